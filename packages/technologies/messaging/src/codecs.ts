import { show, ThenwiseError } from '@thenwise/base/support'
import { parseExactJson, stringifyExactJson } from '@thenwise/formats/bodies'
import { isUtf8 } from 'node:buffer'

/** Turns a message's bytes into its content, and back. Spread one into a handler's options. */
export interface Codec<V> {
  /** Decodes a received body. If it throws, the message is kept as undecodable. */
  readonly consumingBy: (bytes: Buffer) => V
  /** Encodes content for publishing. Text goes out as UTF-8. */
  readonly publishingBy: (content: V) => Uint8Array | string
}

function utf8(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw new ThenwiseError('it is not UTF-8 text')
  return bytes.toString('utf8')
}

/** UTF-8 text, the default. */
export function asText(): Codec<string> {
  return { consumingBy: utf8, publishingBy: (text) => text }
}

/** JSON, with a `bigint` for an integer that a `number` cannot keep. The type is your claim: nothing checks it. */
export function asJson<V = unknown>(): Codec<V> {
  return { consumingBy: (bytes) => parseExactJson(utf8(bytes)) as V, publishingBy: stringifyExactJson }
}

/** The bytes as they are. */
export function asBytes(): Codec<Uint8Array> {
  return { consumingBy: (bytes) => bytes, publishingBy: (bytes) => bytes }
}

export function toBytes(encoded: unknown): Uint8Array {
  if (typeof encoded === 'string') return Buffer.from(encoded)
  if (ArrayBuffer.isView(encoded)) return encoded as Uint8Array
  const fix = 'For objects, open the handler with { ...asJson() }, or give it a publishingBy.'
  throw new ThenwiseError(`A message goes out as text or bytes, but this one is ${show(encoded)}. ${fix}`)
}
