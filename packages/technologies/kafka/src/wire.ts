// Kafka's primitive types, as https://kafka.apache.org/protocol gives them.
const HIGH_WORD = 2 ** 32
const PART_BYTES = 256

/** Builds a request, in parts, so that its batches are not copied. */
export class Packer {
  readonly #parts: Buffer[] = []
  #buffer = Buffer.allocUnsafe(PART_BYTES)
  #from = 0
  #at = 0

  int8(value: number): this {
    return this.#int(value, 1)
  }

  int16(value: number): this {
    return this.#int(value, 2)
  }

  int32(value: number): this {
    return this.#int(value, 4)
  }

  int64(value: number): this {
    return this.int32(Math.floor(value / HIGH_WORD)).int32(value | 0)
  }

  text(value: string | null): this {
    if (value === null) return this.int16(-1)
    const size = Buffer.byteLength(value)
    const at = this.int16(size).#reserve(size)
    this.#buffer.write(value, at)
    return this
  }

  bytes(value: Buffer): this {
    this.int32(value.length).finish().push(value)
    return this
  }

  /** A list of one topic, with an entry for each of these partitions. */
  topic<T extends { partition: number }>(name: string, entries: readonly T[], pack: (entry: T) => unknown): this {
    this.int32(1).text(name).int32(entries.length)
    for (const entry of entries) {
      this.int32(entry.partition)
      pack(entry)
    }
    return this
  }

  finish(): Buffer[] {
    if (this.#at > this.#from) this.#parts.push(this.#buffer.subarray(this.#from, this.#at))
    this.#from = this.#at
    return this.#parts
  }

  #int(value: number, size: number): this {
    const at = this.#reserve(size)
    this.#buffer.writeIntBE(value, at, size)
    return this
  }

  #reserve(size: number): number {
    if (this.#at + size > this.#buffer.length) {
      this.finish()
      this.#buffer = Buffer.allocUnsafe(size + PART_BYTES)
      this.#from = this.#at = 0
    }
    return (this.#at += size) - size
  }
}

/** Reads an answer, or the records of a batch. Reading past the end throws. */
export class Unpacker {
  readonly buffer: Buffer
  at = 0

  constructor(buffer: Buffer) {
    this.buffer = buffer
  }

  /** Gives where the skipped bytes begin. */
  skip(size: number): number {
    if (size < 0 || this.at + size > this.buffer.length) throw new RangeError('its data ends too early')
    return (this.at += size) - size
  }

  int16(): number {
    return this.buffer.readInt16BE(this.skip(2))
  }

  int32(): number {
    return this.buffer.readInt32BE(this.skip(4))
  }

  int64(): number {
    return this.int32() * HIGH_WORD + (this.int32() >>> 0)
  }

  /** For an id, which may use all 64 bits. */
  bigint(): bigint {
    return this.buffer.readBigInt64BE(this.skip(8))
  }

  /** Zigzag, with the sign taken off first so that 53 bits stay exact. */
  varint(): number {
    let byte = this.buffer[this.skip(1)]!
    const isNegative = byte & 1
    let size = (byte & 0x7f) >> 1
    for (let scale = 64; byte > 0x7f; scale *= 128) size += ((byte = this.buffer[this.skip(1)]!) & 0x7f) * scale
    return isNegative ? -size - 1 : size
  }

  text(): string {
    return this.bytes(this.int16())?.toString() ?? ''
  }

  /** Not copied. A negative size stands for null. */
  bytes(size: number): Buffer | null {
    return size < 0 ? null : this.buffer.subarray(this.skip(size), this.at)
  }

  list<T>(unpack: () => T): T[] {
    const entries: T[] = []
    for (let left = this.int32(); left > 0; left--) entries.push(unpack())
    return entries
  }

  /** The entries for the partitions of the one topic that was asked about. */
  topic<T>(unpack: () => T): T[] {
    return this.list(() => (this.text(), this.list(unpack)))[0] ?? []
  }
}

export function writeInt64(buffer: Buffer, at: number, value: number): void {
  buffer.writeInt32BE(Math.floor(value / HIGH_WORD), at)
  buffer.writeUInt32BE(value >>> 0, at + 4)
}

/** Gives where it ends. */
export function writeVarint(buffer: Buffer, from: number, value: number): number {
  const size = value < 0 ? -value - 1 : value
  let at = from
  let byte = ((size & 63) << 1) | (value < 0 ? 1 : 0)
  for (let rest = Math.floor(size / 64); rest > 0; rest = Math.floor(rest / 128)) {
    buffer[at++] = byte | 0x80
    byte = rest & 0x7f
  }
  buffer[at] = byte
  return at + 1
}

export function varintSize(value: number): number {
  const size = value < 0 ? -value - 1 : value
  let bytes = 1
  for (let limit = 64; size >= limit; limit *= 128) bytes++
  return bytes
}
