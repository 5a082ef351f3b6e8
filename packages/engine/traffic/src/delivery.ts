import { checkArguments, count } from '@thenwise/base/support'
import { linesAbout, plainKey, showKey, type TrafficKey } from './keys.ts'
import { checkOptions } from './options.ts'
import {
  checkKeyedSides,
  checksAbsence,
  KEYED_OPTIONS,
  lostLines,
  otherLines,
  pair,
  type KeyedTraffic,
  type Pairing,
} from './pairing.ts'
import { failed, passed, type AssertionResult, type Finding } from './result.ts'
import { judgingTraffic } from './sides.ts'
import { share } from './wording.ts'

/** What `exactlyOnce` found. The lists are complete and unmasked, and absent when it is `broken`. */
export interface ExactlyOnceResult extends AssertionResult {
  /** Input keys with too few outputs. */
  readonly lost?: readonly TrafficKey[]
  /** Input keys with too many outputs, most copies first. */
  readonly duplicated?: readonly TrafficKey[]
  /** Output keys without an input, or of an input that should have no output. */
  readonly unexpected?: readonly TrafficKey[]
}

/** What `atLeastOnce` found. */
export interface AtLeastOnceResult extends ExactlyOnceResult {
  /** How many copies came beyond the expected ones. */
  readonly duplicates?: number
  /** @internal Some input should have no output. */
  readonly checksAbsence?: true
}

/** Checks that each input has just its expected outputs, one by default, and that there is no other output. */
export function exactlyOnce<TIn, TOut>(options: KeyedTraffic<TIn, TOut>): ExactlyOnceResult {
  checkArguments('exactlyOnce', arguments, 1)
  checkOptions('exactlyOnce', options, KEYED_OPTIONS)
  checkKeyedSides(options)
  return judgingTraffic(options, (input, output): Finding<ExactlyOnceResult> => {
    const pairing = pair(options, input, output)
    const { certain, lost, leaked } = pairing
    const repeated = repeatedOf(pairing)
    const right = certain - lost.length - [...repeated, ...leaked].filter((index) => index < certain).length
    const message = [
      `${share(right, certain, 'item')} ${options.copies ? 'had just the expected outputs' : 'arrived exactly once'}.`,
      ...lostLines(pairing),
      ...linesAbout('Duplicated', repeated, (index) => nameRepeated(pairing, index)),
      ...otherLines(pairing),
    ].join('\n')
    return findingOf(pairing, repeated, message, repeated.length + leaked.length > 0)
  })
}

/** Checks that each input has at least its expected outputs, and that every output belongs to an input. */
export function atLeastOnce<TIn, TOut>(options: KeyedTraffic<TIn, TOut>): AtLeastOnceResult {
  checkArguments('atLeastOnce', arguments, 1)
  checkOptions('atLeastOnce', options, KEYED_OPTIONS)
  checkKeyedSides(options)
  return judgingTraffic(options, (input, output): Finding<AtLeastOnceResult> => {
    const pairing = pair(options, input, output)
    const { certain, lost, leaked, seen, most } = pairing
    const repeated = repeatedOf(pairing)
    const duplicates = repeated.reduce((sum, index) => sum + seen[index]! - most[index]!, 0)
    const right = certain - lost.length - leaked.filter((index) => index < certain).length
    const held = options.copies ? 'had at least the expected outputs' : 'arrived at least once'
    const message = [
      `${share(right, certain, 'item')} ${held}, with ${count(duplicates, 'duplicate')}.`,
      ...lostLines(pairing),
      ...otherLines(pairing),
      ...linesAbout('Duplicated, which is allowed', repeated, (index) => nameRepeated(pairing, index)),
    ].join('\n')
    const finding = { ...findingOf(pairing, repeated, message, leaked.length > 0), duplicates }
    if (checksAbsence(pairing)) return { ...finding, checksAbsence: true }
    return finding.status === 'passed' ? { ...finding, despite: { unconfirmed: true, outputGap: true } } : finding
  })
}

/** No pass is final, since an output of no input can always follow. */
function findingOf(
  { keys, lost, leaked, unexpected, keyless }: Pairing,
  repeated: readonly number[],
  message: string,
  tooMany: boolean,
): Finding<ExactlyOnceResult> {
  const surplus = tooMany || unexpected.length + keyless.length > 0
  const keyOf = (input: number): TrafficKey => plainKey(keys[input]!)
  return {
    ...(surplus || lost.length > 0 ? failed(message, surplus) : passed(message, false)),
    lost: lost.map(keyOf),
    duplicated: repeated.map(keyOf),
    unexpected: [...unexpected.map(plainKey), ...leaked.map(keyOf)],
    lacksOutput: lost.length > 0,
    // An unexpected key may be that of an input that was missed.
    despite: { unconfirmed: true, outputGap: surplus, inputGap: tooMany || keyless.length > 0 },
  }
}

function repeatedOf({ seen, most }: Pairing): number[] {
  const repeated: number[] = []
  for (let index = 0; index < seen.length; index++) {
    if (seen[index]! > most[index]! && most[index]! > 0) repeated.push(index)
  }
  return repeated.sort((a, b) => seen[b]! - seen[a]!)
}

function nameRepeated({ keys, seen, most }: Pairing, input: number): string {
  return `${showKey(keys[input]!)} (${seen[input]} times${most[input] === 1 ? '' : `, not ${most[input]}`})`
}
