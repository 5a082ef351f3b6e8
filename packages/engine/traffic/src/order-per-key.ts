import { checkArguments } from '@thenwise/base/support'
import { NONE } from './key-index.ts'
import { checkFunction, checkOptions } from './options.ts'
import {
  checkKeyedSides,
  lossLines,
  pair,
  readKey,
  showKey,
  type KeyedSide,
  type KeyedTraffic,
  type KeyOf,
  type TrafficKey,
} from './pairing.ts'
import { broken, failed, passed, type AssertionResult } from './result.ts'
import { judgingTraffic } from './sides.ts'
import { listed, MOST_NAMED, share } from './wording.ts'

/** What `orderPerKey` takes. */
export interface OrderPerKeyOptions<TIn, TOut> extends KeyedTraffic<TIn, TOut> {
  /** What went in. Items with the same `orderKey`, such as a customer, must keep their order. */
  readonly input: KeyedSide<TIn> & { readonly orderKey: KeyOf<TIn> }
}

/** Checks that every input arrives, and that none overtakes an earlier one with the same order key. */
export function orderPerKey<TIn, TOut>(options: OrderPerKeyOptions<TIn, TOut>): AssertionResult {
  checkArguments('orderPerKey', arguments, 1)
  checkOptions('orderPerKey', options, ['input', 'output'])
  checkKeyedSides(options, 'orderKey')
  checkFunction('input.orderKey', options.input.orderKey)
  return judgingTraffic(options, ({ items: inputs }, output) => {
    const pairing = pair(options, inputs, output.items)
    const { keys, firstOutput, lost } = pairing
    // By order key: of the inputs so far, the one that arrived last.
    const latest = new Map<TrafficKey, number>()
    const named: string[] = []
    let overtaking = 0
    for (let index = 0; index < inputs.length; index++) {
      const orderKey = readKey('order key', 'input', options.input.orderKey, inputs[index]!, index)
      const earlier = latest.get(orderKey)
      const arrival = firstOutput[index]!
      if (earlier === undefined || arrival > firstOutput[earlier]!) latest.set(orderKey, index)
      else if (arrival !== NONE && overtaking++ < MOST_NAMED) {
        named.push(`${showKey(keys[index]!)} overtook ${showKey(keys[earlier]!)} under ${showKey(orderKey)}`)
      }
    }
    if (latest.size === inputs.length) {
      return broken('Nothing was compared: no two input items have the same order key. Send several for each.')
    }
    const message = [
      `${share(keys.length - lost.length - overtaking, keys.length, 'item')} arrived in order.`,
      ...(overtaking > 0 ? [`Out of order: ${listed(named, overtaking, String)}.`] : []),
      ...lossLines(pairing),
    ].join('\n')
    return overtaking + lost.length === 0 ? passed(message, true) : failed(message, overtaking > 0)
  })
}
