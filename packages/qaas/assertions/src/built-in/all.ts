import { HttpStatus, OutputDeserializableTo } from './bodies.ts'
import type { BuiltIn } from './common.ts'
import {
  HermeticByExpectedOutputCount,
  HermeticByExpectedOutputCountInRange,
  HermeticByInputOutputPercentage,
  HermeticByInputOutputPercentageInRange,
} from './counts.ts'
import { OutputContentByExpectedCsvResults } from './csv-results.ts'
import { DelayByAverage, DelayByChunks } from './delays.ts'
import { ObjectOutputJsonSchema } from './json-schema.ts'
import { AtLeastOnce, ExactlyOnce, LatencyPercentiles, OrderPerKey } from './keyed.ts'
import { ValidateHermeticMetricsByInputOutputPercentage } from './metrics.ts'

export const BUILT_IN: Readonly<Record<string, BuiltIn>> = {
  AtLeastOnce,
  DelayByAverage,
  DelayByChunks,
  ExactlyOnce,
  HermeticByExpectedOutputCount,
  HermeticByExpectedOutputCountInRange,
  HermeticByInputOutputPercentage,
  HermeticByInputOutputPercentageInRange,
  HttpStatus,
  LatencyPercentiles,
  ObjectOutputJsonSchema,
  OrderPerKey,
  OutputContentByExpectedCsvResults,
  OutputDeserializableTo,
  ValidateHermeticMetricsByInputOutputPercentage,
}
