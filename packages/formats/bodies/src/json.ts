import { decodeText, fileError, messageOf, ThenwiseError } from '@thenwise/base/support'
import { types } from 'node:util'
import { marked, unmarked, withBigIntegers } from './exact-json.ts'
import type { Format } from './format.ts'
import { isBytes } from './values.ts'

/** Parses JSON text. A whole number that a `number` would round becomes a `bigint`. */
export function parseJson(text: string, origin: string): unknown {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (error) {
    const line = text.slice(0, faultPosition(text)).split('\n').length
    const problem = messageOf(error).replace(/(?: in JSON)? at position.*|, (?:\.\.\.)?".*is not valid JSON/s, '')
    throw fileError({ file: origin, line }, `it is not JSON: ${problem}.`)
  }
  return withBigIntegers(text, value, () => false)
}

/** As `parseJson`, but text that is not JSON gives undefined. */
export function jsonIn(text: string): unknown {
  try {
    return withBigIntegers(text, JSON.parse(text), () => false)
  } catch {
    return undefined
  }
}

/** The length of the longest start of the text that could still become JSON. Not all of V8's messages tell. */
function faultPosition(text: string): number {
  const couldContinue = (start: string): boolean => {
    try {
      JSON.parse(start)
      return true
    } catch (error) {
      const message = messageOf(error)
      return message.startsWith('Unexpected end') || Number(/at position (\d+)/.exec(message)?.[1]) >= start.length
    }
  }
  let [good, bad] = [0, text.trimEnd().length + 1]
  while (bad - good > 1) {
    const middle = (good + bad) >> 1
    if (couldContinue(text.slice(0, middle))) good = middle
    else bad = middle
  }
  return good
}

/** Writes JSON with `bigint`s as numbers and bytes as base64. Refuses what JSON would turn into null or `{}`. */
export function stringifyJson(value: unknown, indent?: number): string {
  const text = JSON.stringify(value, writable, indent) as string | undefined
  if (text === undefined) throw new ThenwiseError(`JSON cannot hold a value of type ${typeof value}.`)
  return unmarked(text)
}

function writable(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key]
  // Applications often give it a toJSON, which has made it text by now.
  if (typeof original === 'bigint') return marked(original)
  if (isBytes(original)) return Buffer.from(original).toString('base64')
  if (typeof value === 'number' && !Number.isFinite(value)) throw new ThenwiseError(`JSON cannot hold ${value}.`)
  if (types.isMap(value)) return Object.fromEntries(value)
  return types.isSet(value) ? [...value] : marked(value)
}

export function readJson(bytes: Uint8Array, origin: string): unknown {
  return parseJson(decodeText(bytes, origin), origin)
}

/** The object or list in these bytes, if they are JSON. */
export function jsonDocumentIn(bytes: Buffer): object | undefined {
  try {
    const value = readJson(bytes, '')
    return typeof value === 'object' && value !== null ? value : undefined
  } catch {
    return undefined
  }
}

/** A format of text. Bytes are checked and go out as UTF-8, untouched if they are that already. */
export function textFormat(
  parse: (text: string, origin: string) => unknown,
  write: (value: unknown) => string,
): Format {
  return {
    decode: (bytes, origin) => parse(decodeText(bytes, origin), origin),
    encode: (value) => Buffer.from(write(value)),
    encodeBytes(bytes, origin) {
      const text = decodeText(bytes, origin)
      parse(text, origin)
      return bytes.toString().replaceAll('\r\n', '\n') === text ? bytes : Buffer.from(text)
    },
  }
}

export const json: Format = textFormat(parseJson, (value) => stringifyJson(value))
