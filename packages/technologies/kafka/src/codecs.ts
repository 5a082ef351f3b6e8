import { asBuffer, lazyDependency } from '@thenwise/base/support'
import zlib from 'node:zlib'

/** Kafka's number for each codec. */
export const COMPRESSIONS = { none: 0, gzip: 1, snappy: 2, lz4: 3, zstd: 4 } as const

export interface DriverCodec {
  compress(encoder: { buffer: Buffer }): Promise<Buffer>
  decompress(bytes: Buffer): Promise<Buffer>
}

type Convert = (bytes: Buffer) => Uint8Array

const snappy = lazyDependency<{ compress: Convert; uncompress: Convert }>('snappyjs')
const lz4 = lazyDependency<{ decompress: Convert }>('lz4js')
const zstd = lazyDependency<{ decompress: Convert }>('fzstd')

const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1')
const XERIAL_HEADER_BYTES = 16
// Each announces independent blocks of at most 64 KiB, and no checksum.
const LZ4_HEADER = Buffer.from('04224d18604082', 'hex')
const ZSTD_HEADER = Buffer.from('28b52ffd0030', 'hex')
const BLOCK_BYTES = 65_536

/** Java clients wrap Snappy blocks in the xerial framing; librdkafka writes a bare block. */
function unsnappy(bytes: Buffer): Uint8Array {
  if (!bytes.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return snappy().uncompress(bytes)
  const blocks: Uint8Array[] = []
  for (let at = XERIAL_HEADER_BYTES; at < bytes.length;) {
    const end = at + 4 + bytes.readUInt32BE(at)
    blocks.push(snappy().uncompress(bytes.subarray(at + 4, end)))
    at = end
  }
  return Buffer.concat(blocks)
}

/** The bytes as they are, cut into blocks that each start with a little-endian number. */
function storedBlocks(bytes: Buffer, prefixBytes: number, prefix: (size: number, last: boolean) => number): Buffer[] {
  const parts: Buffer[] = []
  for (let at = 0; at < bytes.length; at += BLOCK_BYTES) {
    const block = bytes.subarray(at, at + BLOCK_BYTES)
    const head = Buffer.alloc(prefixBytes)
    head.writeUIntLE(prefix(block.length, at + BLOCK_BYTES >= bytes.length), 0, prefixBytes)
    parts.push(head, block)
  }
  return parts
}

// lz4js writes frames of dependent blocks, which Kafka refuses.
function lz4Frame(bytes: Buffer): Uint8Array {
  return Buffer.concat([LZ4_HEADER, ...storedBlocks(bytes, 4, (size) => 2 ** 31 + size), Buffer.alloc(4)])
}

function zstdFrame(bytes: Buffer): Uint8Array {
  const native = (zlib as { zstdCompressSync?: Convert }).zstdCompressSync
  return native?.(bytes) ?? Buffer.concat([ZSTD_HEADER, ...storedBlocks(bytes, 3, (size, last) => size * 8 + +last)])
}

/** Fills the gaps in the driver's table. A codec that the user has registered there stays. */
export function registerCodecs(table: Record<number, () => unknown>): void {
  const register = (type: number, compress: Convert, decompress: Convert): void => {
    try {
      table[type]!()
    } catch {
      table[type] = () => ({
        compress: async ({ buffer }: { buffer: Buffer }) => asBuffer(compress(buffer)),
        decompress: async (bytes: Buffer) => asBuffer(decompress(bytes)),
      })
    }
  }
  register(COMPRESSIONS.snappy, (bytes) => snappy().compress(bytes), unsnappy)
  register(COMPRESSIONS.lz4, lz4Frame, (bytes) => lz4().decompress(bytes))
  register(COMPRESSIONS.zstd, zstdFrame, (bytes) => zstd().decompress(bytes))
}
