import { count, isPlainObject, show, suggestion, ThenwiseError } from '@thenwise/base/support'
import type { Item } from '@thenwise/qaas/items'
import { z } from 'zod'
import { nonEmpty } from '../recorded.ts'
import { at, builtIn, documentOf, itemName, name } from './common.ts'
import { bothSides, readsBothSides, sidesOf } from './counts.ts'

const schema = bothSides.extend({
  MetricOutputSourceName: name.describe('The collector that gathered the metrics.'),
  InputMetricName: name,
  OutputMetricName: name,
  ProcessMetricName: name.optional(),
  CombineMetricName: name.optional(),
  FilteredMetricName: name.optional(),
  SplitMetricName: name.optional(),
  Tolerance: z.number().positive().default(0.01),
})

function latestValues(items: readonly Item[], source: string): Map<string, { time: number; value: unknown }> {
  const latest = new Map<string, { time: number; value: unknown }>()
  items.forEach((item, index) => {
    const sample = documentOf(item, itemName(index, source))
    if (!isPlainObject(sample) || !isPlainObject(sample.metric)) {
      throw new ThenwiseError(`${itemName(index, source)} is no sample of a collector: ${show(sample)}`)
    }
    const [metric, time] = [String(sample.metric.__name__), item.timestamp ?? -Infinity]
    if (time >= (latest.get(metric)?.time ?? -Infinity)) latest.set(metric, { time, value: sample.value })
  })
  return latest
}

const percent = (value: number): string => `${Number(value.toFixed(5))}%`

export const ValidateHermeticMetricsByInputOutputPercentage = builtIn(
  schema,
  { reads: (config) => [...readsBothSides(config), ...at('output', config, 'MetricOutputSourceName')] },
  (context) => {
    const config = context.configuration
    const source = config.MetricOutputSourceName
    const { input, output } = sidesOf(context)
    const total = (side: typeof input): number => side.reduce((sum, { items }) => sum + items.length, 0)
    const [inputs, outputs] = [total(input), total(output)]
    if (inputs === 0) throw new ThenwiseError('There is no input item, so nothing can be checked.')

    const latest = latestValues(nonEmpty(context.output(source), 'output', source), source)
    for (const metric of [config.InputMetricName, config.OutputMetricName]) {
      if (latest.has(metric)) continue
      throw new ThenwiseError(`"${source}" has no sample of "${metric}".${suggestion(metric, latest.keys())}`)
    }
    const notes: string[] = []
    const valueOf = (metric: string | undefined): number => {
      if (metric === undefined) return 0
      // A counter that never moved is often not exported at all.
      if (!latest.has(metric)) notes.push(`"${metric}" has no sample, and counts as 0.`)
      const { value } = latest.get(metric) ?? { value: 0 }
      if (/^-?\d+$/.test(String(value))) return Number(value)
      throw new ThenwiseError(`The metric "${metric}" is ${show(value)}, not a whole number.`)
    }
    const sum = (...metrics: (string | undefined)[]): number => metrics.map(valueOf).reduce((a, b) => a + b)
    const left = sum(
      config.OutputMetricName,
      config.ProcessMetricName,
      config.CombineMetricName,
      config.FilteredMetricName,
    )
    const entered = sum(config.InputMetricName, config.SplitMetricName)
    if (entered === 0) {
      return { status: 'failed', message: `The metrics counted no input, but there were ${count(inputs, 'item')}.` }
    }
    const [measured, seen] = [(left * 100) / entered, (outputs * 100) / inputs]
    const summary =
      `The metrics give ${percent(measured)} (${left} of ${entered}), and the traffic ${percent(seen)} ` +
      `(${outputs} of ${inputs}); they must differ by less than ${config.Tolerance}.`
    return {
      status: Math.abs(measured - seen) < config.Tolerance ? 'passed' : 'failed',
      message: [summary, ...notes].join('\n'),
    }
  },
)
