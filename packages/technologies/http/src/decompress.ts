import { codeOf, messageOf, ThenwiseError } from '@thenwise/base/support'
import zlib from 'node:zlib'
import { tooLarge } from './exchange.ts'

export const ACCEPTED_ENCODINGS = 'gzip, deflate, br'
const MAX_ENCODINGS = 5

type Decoder = (bytes: Buffer, options: { maxOutputLength: number }) => Buffer

const DECODERS = new Map<string, Decoder>([
  ['gzip', zlib.gunzipSync],
  ['x-gzip', zlib.gunzipSync],
  ['br', zlib.brotliDecompressSync],
  // Some servers leave out the zlib header.
  ['deflate', (bytes, options) => (bytes[0]! % 16 === 8 ? zlib.inflateSync : zlib.inflateRawSync)(bytes, options)],
])

/** Undoes a `Content-Encoding`. A name that is no compression we know leaves the bytes as they are. */
export function decompress(bytes: Buffer, contentEncoding: string | undefined, maxBytes: number): Buffer {
  if (contentEncoding === undefined || bytes.length === 0) return bytes
  const encodings = contentEncoding.toLowerCase().split(',')
  if (encodings.length > MAX_ENCODINGS) throw new ThenwiseError(`the response has over ${MAX_ENCODINGS} encodings.`)
  return encodings.reduceRight((encoded, name) => {
    try {
      return DECODERS.get(name.trim())?.(encoded, { maxOutputLength: maxBytes }) ?? encoded
    } catch (cause) {
      if (codeOf(cause) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(maxBytes)
      throw new ThenwiseError(`the response is not valid ${name.trim()}: ${messageOf(cause)}.`, { cause })
    }
  }, bytes)
}
