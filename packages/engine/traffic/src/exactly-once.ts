import { checkArguments } from '@thenwise/base/support'
import { checkOptions } from './options.ts'
import { checkKeyedSides, keyLines, pair, showKey, type KeyedTraffic, type TrafficKey } from './pairing.ts'
import { failed, passed, type AssertionResult } from './result.ts'
import { judgingTraffic } from './sides.ts'
import { listed, share } from './wording.ts'

/** What `exactlyOnce` found. The lists are complete and unmasked, and absent when it is `broken`. */
export interface ExactlyOnceResult extends AssertionResult {
  /** Input keys without an output. */
  readonly lost?: readonly TrafficKey[]
  /** Input keys with several outputs, most copies first. */
  readonly duplicated?: readonly TrafficKey[]
  /** Output keys without an input. */
  readonly unexpected?: readonly TrafficKey[]
}

/** Checks that each input has one output with its key, and that there is no other output. */
export function exactlyOnce<TIn, TOut>(options: KeyedTraffic<TIn, TOut>): ExactlyOnceResult {
  checkArguments('exactlyOnce', arguments, 1)
  checkOptions('exactlyOnce', options, ['input', 'output'])
  checkKeyedSides(options)
  return judgingTraffic(options, (input, output): ExactlyOnceResult => {
    const { keys, copies, lost, unexpected } = pair(options, input.items, output.items)
    const repeated: number[] = []
    for (let index = 0; index < copies.length; index++) if (copies[index]! > 1) repeated.push(index)
    repeated.sort((a, b) => copies[b]! - copies[a]!)
    const nameRepeated = (index: number): string => `${showKey(keys[index]!)} (${copies[index]} times)`
    const message = [
      `${share(keys.length - lost.length - repeated.length, keys.length, 'item')} arrived exactly once.`,
      ...keyLines('Lost', lost),
      ...(repeated.length > 0 ? [`Duplicated: ${listed(repeated, repeated.length, nameRepeated)}.`] : []),
      ...keyLines('Unexpected', unexpected),
    ].join('\n')
    const surplus = repeated.length + unexpected.length > 0
    const result = surplus || lost.length > 0 ? failed(message, surplus) : passed(message, false)
    return { ...result, lost, duplicated: repeated.map((index) => keys[index]!), unexpected }
  })
}
