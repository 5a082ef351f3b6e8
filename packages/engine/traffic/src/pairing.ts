import { show } from '@thenwise/base/support'
import { canonical } from '@thenwise/engine/matchers'
import { reasonOf, requireInput, type Role, type TrafficSide } from './items.ts'
import { KeyIndex, NONE } from './key-index.ts'
import { checkFunction, checkOptions } from './options.ts'
import { Unjudgeable } from './result.ts'
import { listed } from './wording.ts'

/** What identifies an item. `1` and `'1'` differ, but `1` and `1n` do not. */
export type TrafficKey = string | number | bigint

/** Extracts an item's key. No key, or an error, makes the assertion `broken`. */
export type KeyOf<T> = (item: T) => TrafficKey | null | undefined

/** A side whose items are paired by key. */
export interface KeyedSide<T> extends TrafficSide<T> {
  /** Gives the same key for an input and its output. No two inputs share one. */
  readonly key: KeyOf<T>
}

/** Both sides of a keyed assertion. */
export interface KeyedTraffic<TIn, TOut> {
  /** What went in. */
  readonly input: KeyedSide<TIn>
  /** What came out. */
  readonly output: KeyedSide<TOut>
}

export interface Pairing {
  /** By input. */
  readonly keys: readonly TrafficKey[]
  /** By input: the index of its first output, or `NONE`. */
  readonly firstOutput: Int32Array
  /** By input: how many outputs have its key. */
  readonly copies: Uint32Array
  readonly lost: readonly TrafficKey[]
  readonly unexpected: readonly TrafficKey[]
}

export function checkKeyedSides<TIn, TOut>(traffic: KeyedTraffic<TIn, TOut>, ...moreOfInput: string[]): void {
  checkOptions('input', traffic.input, ['items', 'key', ...moreOfInput])
  checkOptions('output', traffic.output, ['items', 'key'])
  checkFunction('input.key', traffic.input.key)
  checkFunction('output.key', traffic.output.key)
}

export function pair<TIn, TOut>(
  { input, output }: KeyedTraffic<TIn, TOut>,
  inputs: readonly TIn[],
  outputs: readonly TOut[],
): Pairing {
  requireInput(inputs.length)
  const keys = keysOf('input', input.key, inputs)
  const inputOf = indexKeys(keys)
  const outputKeys = keysOf('output', output.key, outputs)
  const sources = inputOf.positionsOf(outputKeys)
  const firstOutput = new Int32Array(keys.length).fill(NONE)
  const copies = new Uint32Array(keys.length)
  const unexpected = new Set<TrafficKey>()
  for (let index = 0; index < sources.length; index++) {
    const source = sources[index]!
    if (source === NONE) unexpected.add(outputKeys[index]!)
    else if (copies[source]!++ === 0) firstOutput[source] = index
  }
  const lost: TrafficKey[] = []
  for (let index = 0; index < keys.length; index++) if (copies[index] === 0) lost.push(keys[index]!)
  return { keys, firstOutput, copies, lost, unexpected: [...unexpected] }
}

function keysOf<T>(role: Role, keyOf: KeyOf<T>, items: readonly T[]): TrafficKey[] {
  const keys = new Array<TrafficKey>(items.length)
  for (let index = 0; index < keys.length; index++) keys[index] = readKey('key', role, keyOf, items[index]!, index)
  return keys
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

export function readKey<T>(kind: string, role: Role, keyOf: KeyOf<T>, item: T, index: number): TrafficKey {
  let key: unknown
  try {
    key = keyOf(item)
  } catch (error) {
    throw new Unjudgeable(`The ${kind} of ${role} item ${index + 1} could not be read: ${reasonOf(error)}`)
  }
  if (typeof key === 'string' || typeof key === 'bigint' || Number.isFinite(key)) return canonical(key as TrafficKey)
  throw new Unjudgeable(
    `The ${kind} of ${role} item ${index + 1} is ${show(key, 60)}, not a string or a number. The item: ${show(item)}`,
  )
}

export function showKey(key: TrafficKey): string {
  return show(key, 60)
}

/** The line of a message about some keys, if there are any. */
export function keyLines(label: string, keys: readonly TrafficKey[]): string[] {
  return keys.length === 0 ? [] : [`${label}: ${listed(keys, keys.length, showKey)}.`]
}

/** Names unexpected keys too, since beside losses they show two key functions that disagree. */
export function lossLines({ lost, unexpected }: Pairing): string[] {
  return lost.length === 0 ? [] : [...keyLines('Lost', lost), ...keyLines('Unexpected', unexpected)]
}
