const CASTAGNOLI = 0x82f63b78
const MURMUR_SEED = 0x9747b28c
const MURMUR_FACTOR = 0x5bd1e995

let tables: Int32Array | undefined

/** Table `n` has the effect of each byte when `n` more bytes follow it. */
function crcTables(): Int32Array {
  const table = new Int32Array(8 * 256)
  for (let byte = 0; byte < 256; byte++) {
    let crc = byte
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ CASTAGNOLI : crc >>> 1
    table[byte] = crc
  }
  for (let at = 256; at < table.length; at++) table[at] = (table[at - 256]! >>> 8) ^ table[table[at - 256]! & 255]!
  return table
}

/** The checksum of a record batch, eight bytes at a time. Node has only the other CRC-32. */
export function crc32c(bytes: Uint8Array): number {
  const table = (tables ??= crcTables())
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  let crc = -1
  let at = 0
  for (const last = bytes.length - 8; at <= last; at += 8) {
    const low = crc ^ view.getInt32(at, true)
    const high = view.getInt32(at + 4, true)
    crc =
      table[1792 + (low & 255)]! ^
      table[1536 + ((low >>> 8) & 255)]! ^
      table[1280 + ((low >>> 16) & 255)]! ^
      table[1024 + (low >>> 24)]! ^
      table[768 + (high & 255)]! ^
      table[512 + ((high >>> 8) & 255)]! ^
      table[256 + ((high >>> 16) & 255)]! ^
      table[high >>> 24]!
  }
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ table[(crc ^ bytes[at]!) & 255]!
  return ~crc >>> 0
}

/** The hash by which Java clients choose a key's partition: MurmurHash2, without its sign. */
export function keyHash(key: Buffer): number {
  const whole = key.length & ~3
  let hash = MURMUR_SEED ^ key.length
  for (let at = 0; at < whole; at += 4) {
    const word = Math.imul(key.readInt32LE(at), MURMUR_FACTOR)
    hash = Math.imul(hash, MURMUR_FACTOR) ^ Math.imul(word ^ (word >>> 24), MURMUR_FACTOR)
  }
  if (whole < key.length) hash = Math.imul(hash ^ key.readUIntLE(whole, key.length - whole), MURMUR_FACTOR)
  hash = Math.imul(hash ^ (hash >>> 13), MURMUR_FACTOR)
  return (hash ^ (hash >>> 15)) & 0x7fffffff
}
