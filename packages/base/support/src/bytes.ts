import { isUtf8 } from 'node:buffer'

/** The same bytes as a Buffer, not copied. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)
}

/** Text if the bytes are UTF-8, and else the bytes. Either way, equal bytes give equal results. */
export function textOrBytes(bytes: Uint8Array): string | Buffer {
  const buffer = asBuffer(bytes)
  return isUtf8(buffer) ? buffer.toString() : buffer
}
