import { isPlainObject, ThenwiseError } from '@thenwise/base/support'
import { types } from 'node:util'

export const DEEPEST_VALUE = 200
export const MAX_ITEM_BYTES: number = 256 * 1024 * 1024

export const isBytes: (value: unknown) => value is Uint8Array = types.isUint8Array

/** Rebuilds the lists and plain objects of a value, with every other part passed through `convert`. */
export function mapLeaves(value: unknown, convert: (leaf: unknown) => unknown, depth = 0): unknown {
  if (depth > DEEPEST_VALUE) {
    throw new ThenwiseError(`The value contains itself, or nests more than ${DEEPEST_VALUE} levels deep.`)
  }
  if (Array.isArray(value)) return value.map((part) => mapLeaves(part, convert, depth + 1))
  if (!isPlainObject(value)) return convert(value)
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, mapLeaves(part, convert, depth + 1)]))
}

/** A deep copy that, unlike `structuredClone`, keeps Buffers and classes. */
export function copyOf<T>(value: T, depth = 0): T {
  const copyLeaf = (leaf: unknown): unknown => {
    if (typeof leaf !== 'object' || leaf === null) return leaf
    if (isBytes(leaf)) return Buffer.from(leaf)
    if (types.isDate(leaf)) return new Date(leaf.getTime())
    if (types.isMap(leaf)) return new Map(copyOf([...leaf], depth + 2))
    if (types.isSet(leaf)) return new Set(copyOf([...leaf], depth + 2))
    // What an object keeps in private fields, as a URL does, cannot be copied.
    if (Object.keys(leaf).length === 0) return leaf
    return Object.setPrototypeOf(copyOf({ ...leaf }, depth + 1), Object.getPrototypeOf(leaf) as object)
  }
  return mapLeaves(value, copyLeaf, depth) as T
}

/** A whole number as a `number` where that is exact. */
export function narrowInteger(leaf: unknown): unknown {
  return typeof leaf === 'bigint' && Number.isSafeInteger(Number(leaf)) ? Number(leaf) : leaf
}

/** The bytes of strict base64, which Node alone would read from any text. */
export function fromBase64(text: unknown): Buffer | undefined {
  if (typeof text !== 'string') return undefined
  const packed = text.replace(/\s+/g, '')
  return packed.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(packed) ? Buffer.from(packed, 'base64') : undefined
}
