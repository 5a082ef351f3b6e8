import { shorten, show, textOrBytes } from '@thenwise/base/support'
import { canonical } from '@thenwise/engine/matchers'
import { types } from 'node:util'
import { reasonOf } from './items.ts'
import { Unjudgeable } from './result.ts'
import { listed } from './wording.ts'

/** What identifies an item. `1` and `'1'` differ, but `1` and `1n` do not. */
export type TrafficKey = string | number | bigint

/** Extracts an item's key. UTF-8 bytes equal their text. No key, or an error, makes the assertion `broken`. */
export type KeyOf<T> = (item: T) => TrafficKey | Uint8Array | null | undefined

/** Extracts the key of an output's input, or a list of keys from a batch. */
export type KeysOf<T> = (item: T) => ReturnType<KeyOf<T>> | readonly ReturnType<KeyOf<T>>[]

/** The keys of all outputs, with those of a batch in its order. */
export interface OutputKeys {
  readonly keys: readonly TrafficKey[]
  /** By key: the index of its output. Absent where each output has one key. */
  readonly owners?: readonly number[]
  /** The indexes of the outputs whose list is empty. */
  readonly keyless: readonly number[]
}

// Leads the hex digits of bytes that are not UTF-8. It is half a character, so no text has it.
const BYTES = '\udc00'

export function readKey<T>(kind: string, role: string, keyOf: KeyOf<T>, item: T, index: number): TrafficKey {
  return asKey(ask(kind, role, keyOf, item, index), kind, role, item, index)
}

export function readKeys<T>(role: string, keyOf: KeyOf<T>, items: readonly T[]): TrafficKey[] {
  const keys = new Array<TrafficKey>(items.length)
  for (let index = 0; index < keys.length; index++) keys[index] = readKey('key', role, keyOf, items[index]!, index)
  return keys
}

export function readOutputKeys<T>(keysOf: KeysOf<T>, items: readonly T[]): OutputKeys {
  const keys = new Array<TrafficKey>(items.length)
  const keyless: number[] = []
  let owners: number[] | undefined
  for (let index = 0; index < items.length; index++) {
    const item = items[index]!
    const given = ask('key', 'output', keysOf, item, index)
    if (!owners && !Array.isArray(given)) {
      keys[index] = asKey(given, 'key', 'output', item, index)
      continue
    }
    if (!owners) owners = Array.from({ length: (keys.length = index) }, (_, at) => at)
    const batch: readonly unknown[] = Array.isArray(given) ? given : [given]
    if (batch.length === 0) keyless.push(index)
    for (const key of batch) {
      keys.push(asKey(key, 'key', 'output', item, index))
      owners.push(index)
    }
  }
  return { keys, keyless, ...(owners && { owners }) }
}

/** Calls a function of the user's on an item. */
export function ask<T>(kind: string, role: string, read: (item: T) => unknown, item: T, index: number): unknown {
  try {
    return read(item)
  } catch (error) {
    throw new Unjudgeable(`The ${kind} of ${role} item ${index + 1} could not be read: ${reasonOf(error)}`)
  }
}

function asKey(key: unknown, kind: string, role: string, item: unknown, index: number): TrafficKey {
  if (typeof key === 'string' || typeof key === 'bigint' || Number.isFinite(key)) return canonical(key as TrafficKey)
  if (!types.isUint8Array(key)) {
    const problem = `The ${kind} of ${role} item ${index + 1} is ${show(key, 60)}, not a string or a number.`
    throw new Unjudgeable(`${problem} The item: ${show(item)}`)
  }
  const text = textOrBytes(key)
  return typeof text === 'string' ? text : BYTES + text.toString('hex')
}

/** As a result lists it. */
export function plainKey(key: TrafficKey): TrafficKey {
  return typeof key === 'string' && key.startsWith(BYTES) ? `0x${key.slice(1)}` : key
}

export function showKey(key: TrafficKey): string {
  const plain = plainKey(key)
  return plain === key ? show(key, 60) : shorten(String(plain), 60)
}

/** The line of a message about some things, if there are any. */
export function linesAbout<T>(label: string, things: readonly T[], name: (thing: T) => string): string[] {
  return things.length === 0 ? [] : [`${label}: ${listed(things, things.length, name)}.`]
}
