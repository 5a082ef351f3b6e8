import { asBuffer, show } from '@thenwise/base/support'
import { exactlyOnce, type KeyOf, latencyPercentiles, orderPerKey } from '@thenwise/engine/traffic'
import { queryJsonPath, readJson } from '@thenwise/formats/bodies'
import { exactlyOneOf } from '@thenwise/formats/yaml'
import type { Item } from '@thenwise/qaas/items'
import { isUtf8 } from 'node:buffer'
import { types } from 'node:util'
import { z } from 'zod'
import type { AssertionContext } from '../hook.ts'
import {
  amount,
  builtIn,
  InputsAreOutputs,
  inputSide,
  jsonPath,
  MaximumNegativeDelayBufferMs,
  name,
  readsPair,
} from './common.ts'

const key = z
  .object({ Body: jsonPath.optional(), MetaData: jsonPath.optional() })
  .superRefine(exactlyOneOf(['Body', 'MetaData']))
const keyed = z.object({
  InputName: name,
  OutputName: name,
  Key: key.describe('A JSONPath to what identifies an item.'),
  OutputKey: key.optional().describe('For outputs that have their key elsewhere.'),
  InputsAreOutputs,
})
const traits = { reads: readsPair }

/** Keys are text, since a number in a body is text in a header or a CSV file. */
function keyOf({ Body, MetaData }: z.output<typeof key>): KeyOf<Item> {
  const path = (Body ?? MetaData)!
  return ({ body, metadata }) => {
    const root = Body === undefined ? metadata : body
    const encoded = path !== '$' && (types.isUint8Array(root) || typeof root === 'string')
    const document = encoded ? readJson(typeof root === 'string' ? Buffer.from(root) : root, 'the body') : root
    const matches = queryJsonPath(document, path)
    if (matches.length !== 1) throw new Error(`${path} has ${matches.length} matches in ${show(document)}.`)
    const { value } = matches[0]!
    if (types.isUint8Array(value))
      return isUtf8(value) ? asBuffer(value).toString() : `0x${asBuffer(value).toString('hex')}`
    if (/^(?:string|number|bigint|boolean)$/.test(typeof value)) return String(value)
    throw new Error(`${path} is ${show(value, 80)}, not text or a number.`)
  }
}

type Keyed = { items: readonly Item[]; key: KeyOf<Item> }

function trafficOf({ configuration: config, ...read }: AssertionContext<z.output<typeof keyed>>): {
  input: Keyed
  output: Keyed
} {
  return {
    input: { items: read[inputSide(config)](config.InputName), key: keyOf(config.Key) },
    output: { items: read.output(config.OutputName), key: keyOf(config.OutputKey ?? config.Key) },
  }
}

export const ExactlyOnce = builtIn(keyed, traits, (context) => exactlyOnce(trafficOf(context)))

export const OrderPerKey = builtIn(
  keyed.extend({ OrderKey: key.describe('Inputs that share this must keep their order.') }),
  traits,
  (context) => {
    const { input, output } = trafficOf(context)
    return orderPerKey({ input: { ...input, orderKey: keyOf(context.configuration.OrderKey) }, output })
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
