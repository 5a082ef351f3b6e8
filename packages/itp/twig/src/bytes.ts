// A PHP string holds any bytes. Here a byte that is not UTF-8 is kept as a lone surrogate, U+DC80 to U+DCFF,
// so that raw bytes pass through everything that handles text.
import { isUtf8 } from 'node:buffer'

const RAW_BYTES = /([\udc80-\udcff]+)/u
const RAW_OFFSET = 0xdc00

export function fromBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString()
  return bytes
    .toString('latin1')
    .replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(RAW_OFFSET + byte.charCodeAt(0)))
}

export function toBytes(text: string): Buffer {
  // Latin-1 keeps the low byte of each character.
  return Buffer.concat(text.split(RAW_BYTES).map((part, index) => Buffer.from(part, index % 2 ? 'latin1' : 'utf8')))
}

export function hasRawBytes(text: string): boolean {
  return RAW_BYTES.test(text)
}
