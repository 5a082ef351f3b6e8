import { checkArguments, firstIndexWhere } from '@thenwise/base/support'
import type { Timed } from './items.ts'
import { NONE } from './key-index.ts'
import { readKey, showKey, type KeyOf, type TrafficKey } from './keys.ts'
import { checkFunction, checkOptions } from './options.ts'
import {
  checkKeyedSides,
  KEYED_OPTIONS,
  lossLines,
  pair,
  verdictOn,
  type KeyedSide,
  type KeyedTraffic,
  type Pairing,
} from './pairing.ts'
import { broken, type AssertionResult } from './result.ts'
import { judgingTraffic, type Side } from './sides.ts'
import { listed, MOST_NAMED, share } from './wording.ts'

/** What `orderPerKey` takes. */
export interface OrderPerKeyOptions<TIn, TOut> extends KeyedTraffic<TIn, TOut> {
  /** What went in. Items with the same `orderKey`, such as a customer, must keep their order. */
  readonly input: KeyedSide<TIn> & { readonly orderKey: KeyOf<TIn> }
}

/** Checks that every input arrives, and that none overtakes an earlier one with the same order key. */
export function orderPerKey<TIn, TOut>(options: OrderPerKeyOptions<TIn, TOut>): AssertionResult {
  checkArguments('orderPerKey', arguments, 1)
  checkOptions('orderPerKey', options, KEYED_OPTIONS)
  checkKeyedSides(options, 'orderKey')
  checkFunction('input.orderKey', options.input.orderKey)
  return judgingTraffic(options, (input, output) => {
    const pairing = pair(options, input, output)
    const { keys, certain, expecting, fewest, arrivals, lost } = pairing
    const orderKeyOf = (index: number): TrafficKey =>
      readKey('order key', 'input', options.input.orderKey, input.items[index]!, index)
    // By order key: of the inputs so far, the one that arrived last.
    const latest = new Map<TrafficKey, number>()
    const named: string[] = []
    let overtaking = 0
    const compare = (index: number, earlier: number | undefined, orderKey: TrafficKey): void => {
      if (earlier === undefined || arrivals[index] === NONE || arrivals[index]! > arrivals[earlier]!) return
      if (overtaking++ >= MOST_NAMED) return
      named.push(`${showKey(keys[index]!)} overtook ${showKey(keys[earlier]!)} under ${showKey(orderKey)}`)
    }
    const { resent, triedBefore } = firstTries(pairing, input as Side<Timed>)
    for (let index = 0; index < certain; index++) {
      if (resent.size > 0) {
        for (const tried of triedBefore.get(index) ?? [])
          compare(tried, latest.get(orderKeyOf(tried)), orderKeyOf(tried))
      }
      if (fewest[index] === 0) continue
      const orderKey = orderKeyOf(index)
      const earlier = latest.get(orderKey)
      if (earlier === undefined || arrivals[index]! > arrivals[earlier]!) latest.set(orderKey, index)
      else if (!resent.has(index)) compare(index, earlier, orderKey)
    }
    if (latest.size === expecting) {
      const items = expecting === certain ? 'input items' : 'input items that should have output'
      return broken(`Nothing was compared: no two ${items} have the same order key. Send several for each.`)
    }
    const message = [
      `${share(expecting - lost.length - overtaking, expecting, 'item')} arrived in order.`,
      ...(overtaking > 0 ? [`Out of order: ${listed(named, overtaking, String)}.`] : []),
      ...lossLines(pairing),
    ].join('\n')
    return verdictOn(pairing, message, overtaking > 0)
  })
}

/** An input that was sent again may have arrived by its first try, so it has to follow only what was sent before that. */
function firstTries(
  { otherTries, fewest }: Pairing,
  { items, unconfirmed }: Side<Timed>,
): { resent: Set<number>; triedBefore: Map<number, number[]> } {
  const resent = new Set<number>()
  const triedBefore = new Map<number, number[]>()
  for (const [input, [first]] of otherTries) {
    if (fewest[input] === 0) continue
    const triedAt = unconfirmed[first!]!.timestamp!
    const next = firstIndexWhere(input, (index) => items[index]!.timestamp! >= triedAt)
    resent.add(input)
    if (!triedBefore.get(next)?.push(input)) triedBefore.set(next, [input])
  }
  return { resent, triedBefore }
}
