import { count, show } from '@thenwise/base/support'
import { requireInput, type TrafficSide } from './items.ts'
import { KeyIndex, NONE } from './key-index.ts'
import { ask, linesAbout, readKeys, readOutputKeys, showKey, type KeyOf, type KeysOf, type TrafficKey } from './keys.ts'
import { checkFunction, checkOptions, refuse } from './options.ts'
import { failed, passed, Unjudgeable, type Finding } from './result.ts'
import type { Side } from './sides.ts'

/** A side whose items are paired by key. */
export interface KeyedSide<T> extends TrafficSide<T> {
  /** Gives the same key for an input and its output. No two inputs share one. */
  readonly key: KeyOf<T>
}

/** How inputs and outputs correspond, where that is not one to one. */
export interface Copies<TIn> {
  /** How many outputs an input should have: 0 for a filter, 3 for a fan-out. Default: 1. */
  readonly copies?: ((input: TIn) => number) | undefined
}

/** Both sides of a keyed assertion. */
export interface KeyedTraffic<TIn, TOut> extends Copies<TIn> {
  /** What went in. */
  readonly input: KeyedSide<TIn>
  /** What came out. Its `key` may give a list, for a batch. */
  readonly output: TrafficSide<TOut> & { readonly key: KeysOf<TOut> }
}

type Counts = Uint8Array | Uint32Array | Float64Array

/** Inputs go by index. After the `certain` ones stand those that may never have reached the system. */
export interface Pairing {
  readonly keys: readonly TrafficKey[]
  readonly certain: number
  /** How many of the certain inputs should have output. */
  readonly expecting: number
  /** By input: how many outputs it must have. */
  readonly fewest: Counts
  /** By input: how many it may have without a duplicate. */
  readonly most: Counts
  /** By input: how many it has. */
  readonly seen: Uint32Array
  /** By input: where its last expected copy stands among all output keys, or `NONE`. */
  readonly arrivals: Int32Array
  /** The index of the output that has such an arrival. */
  readonly outputAt: (arrival: number) => number
  /** By certain input that was also sent without an answer: the indexes of those tries among the unconfirmed. */
  readonly otherTries: ReadonlyMap<number, readonly number[]>
  /** Inputs with too few outputs. */
  readonly lost: readonly number[]
  /** Inputs that have output, and should have none. */
  readonly leaked: readonly number[]
  readonly unexpected: readonly TrafficKey[]
  /** Outputs with an empty list of keys. */
  readonly keyless: readonly number[]
}

export const KEYED_OPTIONS = ['input', 'output', 'copies'] as const
const MOST_COPIES = 2 ** 32 - 1

export function checkKeyedSides<TIn, TOut>(traffic: KeyedTraffic<TIn, TOut>, ...moreOfInput: string[]): void {
  checkOptions('input', traffic.input, ['items', 'key', ...moreOfInput])
  checkOptions('output', traffic.output, ['items', 'key'])
  checkFunction('input.key', traffic.input.key)
  checkFunction('output.key', traffic.output.key)
  if (traffic.copies !== undefined && typeof traffic.copies !== 'function') {
    refuse('copies', 'a function from an input to its number of outputs, such as () => 3', traffic.copies)
  }
}

export function pair<TIn, TOut>(traffic: KeyedTraffic<TIn, TOut>, input: Side<TIn>, output: Side<TOut>): Pairing {
  const certain = input.items.length
  requireInput(certain)
  const certainKeys = readKeys('input', traffic.input.key, input.items)
  const inputOf = indexKeys(certainKeys)
  const expected = copiesOf('input', traffic, input.items)
  const { keys, fewest, most, otherTries, uncertain } = withUnconfirmed(traffic, input, certainKeys, inputOf, expected)
  const { keys: outputKeys, owners, keyless } = readOutputKeys(traffic.output.key, output.items)
  const sources = inputOf.positionsOf(outputKeys)
  const arrivals = new Int32Array(keys.length).fill(NONE)
  const seen = new Uint32Array(keys.length)
  const unexpected = new Set<TrafficKey>()
  for (let index = 0; index < sources.length; index++) {
    const source = sources[index] === NONE ? uncertain.get(outputKeys[index]!) : sources[index]
    if (source === undefined) unexpected.add(outputKeys[index]!)
    else if (++seen[source]! === fewest[source]) arrivals[source] = index
  }
  const lost: number[] = []
  const leaked: number[] = []
  let expecting = 0
  for (let index = 0; index < keys.length; index++) {
    if (fewest[index]! > 0) expecting++
    if (seen[index]! < fewest[index]!) lost.push(index)
    else if (most[index] === 0 && seen[index]! > 0) leaked.push(index)
  }
  const outputAt = (arrival: number): number => (owners ? owners[arrival]! : arrival)
  const strays = { leaked, unexpected: [...unexpected], keyless }
  return { keys, certain, expecting, fewest, most, seen, arrivals, outputAt, otherTries, lost, ...strays }
}

/** Each unanswered publish may add its outputs, to those of a certain input with its key or on its own. */
function withUnconfirmed<TIn>(
  traffic: Pick<KeyedTraffic<TIn, unknown>, 'input' | 'copies'>,
  { unconfirmed }: Side<TIn>,
  certainKeys: readonly TrafficKey[],
  inputOf: KeyIndex,
  expected: Counts,
): Pick<Pairing, 'keys' | 'fewest' | 'most' | 'otherTries'> & { uncertain: ReadonlyMap<TrafficKey, number> } {
  const uncertain = new Map<TrafficKey, number>()
  const otherTries = new Map<number, number[]>()
  if (unconfirmed.length === 0) return { keys: certainKeys, fewest: expected, most: expected, otherTries, uncertain }
  const triedKeys = readKeys('unconfirmed input', traffic.input.key, unconfirmed)
  const copies = copiesOf('unconfirmed input', traffic, unconfirmed)
  const inputs = inputOf.positionsOf(triedKeys).map((known, index) => {
    if (known === NONE) {
      const key = triedKeys[index]!
      if (!uncertain.has(key)) uncertain.set(key, certainKeys.length + uncertain.size)
      return uncertain.get(key)!
    }
    if (!otherTries.get(known)?.push(index)) otherTries.set(known, [index])
    return known
  })
  const keys = [...certainKeys, ...uncertain.keys()]
  const [fewest, most] = [new Uint32Array(keys.length), new Float64Array(keys.length)]
  fewest.set(expected)
  most.set(expected)
  inputs.forEach((input, index) => (most[input]! += copies[index]!))
  return { keys, fewest, most, otherTries, uncertain }
}

function copiesOf<T>(role: string, { copies }: Copies<T>, items: readonly T[]): Counts {
  if (!copies) return new Uint8Array(items.length).fill(1)
  const expected = new Uint32Array(items.length)
  for (let index = 0; index < items.length; index++) {
    const given = ask('number of copies', role, copies, items[index]!, index) as number
    if (!Number.isInteger(given) || given < 0 || given > MOST_COPIES) {
      const problem = `The number of copies of ${role} item ${index + 1} is ${show(given, 60)}`
      throw new Unjudgeable(`${problem}, not a whole number, 0 or more. The item: ${show(items[index])}`)
    }
    expected[index] = given
  }
  return expected
}

function indexKeys(keys: readonly TrafficKey[]): KeyIndex {
  const inputOf = new KeyIndex(keys)
  if (!inputOf.repeat) return inputOf
  const [earlier, later] = inputOf.repeat
  throw new Unjudgeable(
    `Input items ${earlier + 1} and ${later + 1} have the same key, ${showKey(keys[later]!)}, ` +
      'so their outputs cannot be told apart. Use a key that is unique to each item.',
  )
}

/** Whether some input should have no output. Later output can then undo any pass. */
export function checksAbsence({ most }: Pairing): boolean {
  return most.includes(0)
}

/** Of an assertion that allows further output, and has found this fault of its own or not. */
export function verdictOn(pairing: Pairing, message: string, faulty: boolean): Finding {
  const [lacksOutput, leaks] = [pairing.lost.length > 0, pairing.leaked.length > 0]
  if (faulty || leaks || lacksOutput) {
    const despite = { unconfirmed: true, outputGap: leaks, inputGap: leaks }
    return { ...failed(message, faulty || leaks), lacksOutput, despite }
  }
  const final = !checksAbsence(pairing)
  return { ...passed(message, final), despite: { unconfirmed: true, outputGap: final } }
}

export function lostLines({ keys, fewest, seen, lost }: Pairing): string[] {
  const part = (input: number): string => (fewest[input] === 1 ? '' : ` (${seen[input]} of ${fewest[input]} came)`)
  return linesAbout('Lost', lost, (input) => showKey(keys[input]!) + part(input))
}

/** About output that should not be there, and inputs that may not have been. */
export function otherLines(pairing: Pairing, unexpected = pairing.unexpected): string[] {
  const { keys, certain, seen, leaked, keyless } = pairing
  const came = seen.subarray(certain).filter((copies) => copies > 0).length
  const unconfirmed = `Not required: ${count(keys.length - certain, 'unconfirmed item')}, of which ${came} came.`
  return [
    ...linesAbout('Unexpected', unexpected, showKey),
    ...linesAbout('Should have no output', leaked, (input) => showKey(keys[input]!)),
    ...linesAbout('With an empty list of keys', keyless, (output) => `output item ${output + 1}`),
    ...(keys.length > certain ? [unconfirmed] : []),
  ]
}

/** For an assertion that allows unexpected keys. Beside losses they show two key functions that disagree. */
export function lossLines(pairing: Pairing): string[] {
  return [...lostLines(pairing), ...otherLines(pairing, pairing.lost.length > 0 ? pairing.unexpected : [])]
}
