import { atLeastOnce, exactlyOnce, latencyPercentiles, orderPerKey } from '@thenwise/engine/traffic'
import type { Problems } from '@thenwise/formats/yaml'
import type { Item } from '@thenwise/qaas/items'
import { z } from 'zod'
import type { AssertionContext } from '../hook.ts'
import {
  amount,
  builtIn,
  InputsAreOutputs,
  inputSide,
  MaximumNegativeDelayBufferMs,
  name,
  readsPair,
  whole,
} from './common.ts'
import { copiesBy, copiesOf, key, keyOf, keysOf } from './keys.ts'

const keyed = z.object({
  InputName: name,
  OutputName: name,
  Key: key.describe('A JSONPath to what identifies an item.'),
  OutputKey: key.optional().describe('For outputs that have their key elsewhere, or several keys.'),
  Copies: whole.optional().describe('How many outputs an input should have. Default: 1.'),
  CopiesBy: copiesBy.optional().describe('A JSONPath to what decides that number for each input.'),
  InputsAreOutputs,
})
const traits = {
  reads: readsPair,
  check({ configuration, problems }: { configuration: z.output<typeof keyed>; problems: Problems }): void {
    const { Copies, CopiesBy } = configuration
    if (Copies === undefined || !CopiesBy || CopiesBy.Values) return
    problems.add(configuration, 'Copies', 'it would be ignored, since CopiesBy has no Values. Remove one of the two.')
  },
}

type KeyedTraffic = Parameters<typeof exactlyOnce<Item, Item>>[0]

function trafficOf({ configuration: config, ...read }: AssertionContext<z.output<typeof keyed>>): KeyedTraffic {
  const { Copies, CopiesBy } = config
  return {
    input: { items: read[inputSide(config)](config.InputName), key: keyOf(config.Key) },
    output: { items: read.output(config.OutputName), key: keysOf(config.OutputKey ?? config.Key) },
    copies: CopiesBy ? copiesOf(CopiesBy, Copies) : Copies === undefined ? undefined : () => Copies,
  }
}

export const AtLeastOnce = builtIn(keyed, traits, (context) => atLeastOnce(trafficOf(context)))

export const ExactlyOnce = builtIn(keyed, traits, (context) => exactlyOnce(trafficOf(context)))

export const OrderPerKey = builtIn(
  keyed.extend({ OrderKey: key.describe('Inputs that share this must keep their order.') }),
  traits,
  (context) => {
    const traffic = trafficOf(context)
    return orderPerKey({ ...traffic, input: { ...traffic.input, orderKey: keyOf(context.configuration.OrderKey) } })
  },
)

const isPercentile = (text: string): boolean => /^p(?:100|(?!0+(?:\.0+)?$)\d\d?(?:\.\d+)?)$/i.test(text)
const limits = z
  .record(z.string(), amount)
  .refine(
    (given) => Object.keys(given).length > 0 && Object.keys(given).every(isPercentile),
    'it must give limits by percentile, such as { p50: 20, p99.9: 200, p100: 500 }.',
  )

export const LatencyPercentiles = builtIn(
  keyed.extend({ MaximumDelayMs: limits, MaximumNegativeDelayBufferMs }),
  traits,
  (context) => {
    const { MaximumDelayMs: given, MaximumNegativeDelayBufferMs: maximumNegativeDelayBufferMs } = context.configuration
    const maximumDelayMs = Object.fromEntries(Object.entries(given).map(([rank, ms]) => [rank.toLowerCase(), ms]))
    return latencyPercentiles({ ...trafficOf(context), maximumDelayMs, maximumNegativeDelayBufferMs })
  },
)
