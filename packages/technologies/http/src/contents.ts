import { messageOf, show, tagOf, ThenwiseError } from '@thenwise/base/support'
import { types } from 'node:util'

// By tag, because Jest, jsdom and undici each have classes of their own.
export function isBlob(value: unknown): value is Blob {
  return /^(?:Blob|File)$/.test(tagOf(value))
}

/** The package `form-data` has the same tag, but is a stream. */
export function isFormData(value: unknown): value is FormData {
  return tagOf(value) === 'FormData' && Symbol.iterator in (value as object)
}

export async function readBlob(blob: Blob, what: string): Promise<Uint8Array> {
  if (typeof blob.arrayBuffer !== 'function') {
    throw new ThenwiseError(`"${what}" is a blob that cannot be read. Make it with the Blob or File of node:buffer.`)
  }
  try {
    return new Uint8Array(await blob.arrayBuffer())
  } catch (cause) {
    throw new ThenwiseError(`"${what}" could not be read: ${messageOf(cause)}`, { cause })
  }
}

export function toBytes(content: unknown, what: string): Uint8Array {
  if (typeof content === 'string' || types.isUint8Array(content)) return Buffer.from(content)
  const kinds = 'text, a Uint8Array or a Blob'
  throw new ThenwiseError(`"${what}" must be ${kinds}, but is ${show(content)}. For JSON, use "json".`)
}
