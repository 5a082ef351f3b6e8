// The format is at https://kafka.apache.org/documentation/#recordbatch.
import { codecOf } from './driver.ts'
import { crc32c } from './hashes.ts'
import type { OutgoingRecord } from './records.ts'
import type { Producer } from './requests.ts'
import { varintSize, writeInt64, writeVarint } from './wire.ts'

// A quarter of what a broker accepts by default.
const BATCH_BYTES = 256 * 1024
const HEADER_BYTES = 61
const CHECKED_FROM = 21
const NO_PRODUCER: Producer = { id: -1n, epoch: -1 }

/** Records for one partition, written into one buffer as they come. */
export class OutgoingBatch {
  readonly tickets: number[] = []
  count = 0
  size = HEADER_BYTES
  lastTime = 0
  /** It takes no more records. */
  isClosed = false
  #firstTime = 0
  #buffer: Buffer

  /** Takes over the buffer of a batch that nothing uses any more. */
  constructor(spent: OutgoingBatch | undefined) {
    this.#buffer = spent ? spent.#buffer : Buffer.allocUnsafe(1024)
  }

  get recordBytes(): number {
    return this.size - HEADER_BYTES
  }

  /** Gives the bytes that it took, or 0 if the record belongs in the next batch. An empty batch takes any. */
  add({ key, value, headers, timestamp }: OutgoingRecord, ticket: number | undefined): number {
    if (this.isClosed) return 0
    if (this.count === 0) this.#firstTime = timestamp
    const timeDelta = timestamp - this.#firstTime
    let length = 1 + varintSize(timeDelta) + varintSize(this.count) + sizeOf(key) + sizeOf(value)
    length += varintSize(headers.length / 2)
    for (const part of headers) length += sizeOf(part)
    const bytes = varintSize(length) + length
    if (this.count > 0 && this.size + bytes > BATCH_BYTES) return 0
    const buffer = this.#reserve(bytes)
    let at = writeVarint(buffer, this.size, length)
    buffer[at++] = 0 // A record has no attributes.
    at = writeVarint(buffer, writeVarint(buffer, at, timeDelta), this.count++)
    at = writeVarint(buffer, write(buffer, write(buffer, at, key), value), headers.length / 2)
    for (const part of headers) at = write(buffer, at, part)
    this.size = at
    if (timestamp > this.lastTime) this.lastTime = timestamp
    if (ticket !== undefined) this.tickets.push(ticket)
    return bytes
  }

  /** The batch as it is sent. By the producer and the sequence number, a broker knows one that it has already. */
  async seal(compression: number, producer: Producer | undefined, sequence: number): Promise<Buffer> {
    let batch = this.#buffer.subarray(0, this.size)
    if (compression !== 0) {
      const records = await codecOf(compression).compress({ buffer: batch.subarray(HEADER_BYTES) })
      batch = Buffer.concat([batch.subarray(0, HEADER_BYTES), records])
    }
    const { id, epoch } = producer ?? NO_PRODUCER
    writeInt64(batch, 0, 0) // The broker sets the offset, and the leader's epoch.
    batch.writeInt32BE(batch.length - 12, 8)
    batch.writeInt32BE(-1, 12)
    batch.writeInt8(2, 16) // The format's version.
    batch.writeInt16BE(compression, 21)
    batch.writeInt32BE(this.count - 1, 23)
    writeInt64(batch, 27, this.#firstTime)
    writeInt64(batch, 35, this.lastTime)
    batch.writeBigInt64BE(id, 43)
    batch.writeInt16BE(epoch, 51)
    batch.writeInt32BE(producer ? sequence : -1, 53)
    batch.writeInt32BE(this.count, 57)
    batch.writeUInt32BE(crc32c(batch.subarray(CHECKED_FROM)), 17)
    return batch
  }

  #reserve(bytes: number): Buffer {
    const needed = this.size + bytes
    if (needed <= this.#buffer.length) return this.#buffer
    const larger = Buffer.allocUnsafe(Math.max(needed, Math.min(4 * needed, BATCH_BYTES)))
    this.#buffer.copy(larger, 0, 0, this.size)
    return (this.#buffer = larger)
  }
}

function sizeOf(bytes: Uint8Array | null): number {
  return bytes ? varintSize(bytes.length) + bytes.length : 1
}

function write(buffer: Buffer, from: number, bytes: Uint8Array | null): number {
  const at = writeVarint(buffer, from, bytes ? bytes.length : -1)
  if (!bytes) return at
  buffer.set(bytes, at)
  return at + bytes.length
}
