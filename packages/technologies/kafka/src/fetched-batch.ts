// The format is at https://kafka.apache.org/documentation/#recordbatch.
import { textOrBytes, ThenwiseError } from '@thenwise/base/support'
import { sharedIfEmpty, type MessageMetadata } from '@thenwise/technologies/messaging'
import type { FetchedPartition } from './requests.ts'
import { Unpacker } from './wire.ts'

const PREFIX_BYTES = 12
const [COMPRESSION, LOG_APPEND_TIME, TRANSACTIONAL, CONTROL] = [0x07, 0x08, 0x10, 0x20]
const NO_HEADERS = sharedIfEmpty<unknown>(undefined)

export interface FetchedBatch {
  readonly firstOffset: number
  /** The offset after it. Compaction may have removed any of its records. */
  readonly end: number
  /** That of the leader that wrote it. */
  readonly epoch: number
  readonly compression: number
  /** The time of all its records, if the topic has `LogAppendTime`. */
  readonly appendedAt: number | undefined
  readonly firstTime: number
  readonly inTransaction: boolean
  /** A transaction's marker, or records of an aborted one. */
  readonly isHidden: boolean
  readonly count: number
  readonly records: Buffer
}

/** The whole batches of an answer, which may end in a part of the next one. */
export function batchesOf({ batches: bytes, aborted }: FetchedPartition): FetchedBatch[] {
  const upcoming = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset)
  const aborting = new Set<bigint>()
  const batches: FetchedBatch[] = []
  for (const input = new Unpacker(bytes); input.at + PREFIX_BYTES <= bytes.length;) {
    const firstOffset = input.int64()
    const next = input.int32() + input.at
    if (next > bytes.length) break
    const epoch = input.int32()
    // The format's version, then the checksum.
    if (bytes[input.skip(5)] !== 2) throw new ThenwiseError('its format is from before Kafka 0.11')
    const attributes = input.int16()
    const end = firstOffset + input.int32() + 1
    const [firstTime, lastTime, producerId] = [input.int64(), input.int64(), input.bigint()]
    input.skip(6) // The producer's epoch and sequence number.
    const inTransaction = (attributes & TRANSACTIONAL) !== 0
    while (upcoming.length > 0 && upcoming.at(-1)!.firstOffset < end) aborting.add(upcoming.pop()!.producerId)
    if (attributes & CONTROL) aborting.delete(producerId)
    batches.push({
      firstOffset,
      end,
      epoch,
      compression: attributes & COMPRESSION,
      appendedAt: attributes & LOG_APPEND_TIME ? lastTime : undefined,
      firstTime,
      inTransaction,
      isHidden: (attributes & CONTROL) !== 0 || (inTransaction && aborting.has(producerId)),
      count: input.int32(),
      records: bytes.subarray(input.skip(next - input.at), next),
    })
  }
  return batches
}

/** Hands over a batch's records from an offset on. `records` are its own, decompressed. */
export function readRecords(
  batch: FetchedBatch,
  records: Buffer,
  { source, partition, from }: { source: string; partition: number; from: number },
  receive: (value: Buffer | null, metadata: MessageMetadata, offset: number) => void,
): void {
  const input = new Unpacker(records)
  for (let left = batch.count; left > 0; left--) {
    const next = input.varint() + input.at
    input.skip(1) // A record has no attributes.
    const ownTime = batch.firstTime + input.varint()
    const position = batch.firstOffset + input.varint()
    // A batch comes whole, so it may start before the offset that was asked for.
    if (position >= from) {
      const key = input.bytes(input.varint())
      const value = input.bytes(input.varint())
      const headers = readHeaders(input)
      const offset = String(position)
      const time = batch.appendedAt ?? ownTime
      const timestamp = time < 0 ? undefined : time
      const metadata = key
        ? { key: textOrBytes(key), headers, partition, source, offset, timestamp }
        : { headers, partition, source, offset, timestamp }
      receive(value, metadata, position)
    }
    input.skip(next - input.at)
  }
}

function readHeaders(input: Unpacker): Readonly<Record<string, unknown>> {
  let left = input.varint()
  if (left <= 0) return NO_HEADERS
  // A map, since a header may be called `__proto__`.
  const headers = new Map<string, unknown>()
  for (; left > 0; left--) {
    const name = input.bytes(input.varint())?.toString() ?? ''
    const bytes = input.bytes(input.varint())
    const value = bytes && textOrBytes(bytes)
    const earlier = headers.get(name)
    if (Array.isArray(earlier)) earlier.push(value)
    else headers.set(name, earlier === undefined ? value : [earlier, value])
  }
  return Object.fromEntries(headers)
}
