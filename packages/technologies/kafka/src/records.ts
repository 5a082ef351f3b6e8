import { asBuffer, show, textOrBytes, ThenwiseError } from '@thenwise/base/support'
import { sharedIfEmpty, type MessageMetadata } from '@thenwise/technologies/messaging'
import { isUint8Array } from 'node:util/types'
import type { FetchedPartition, FetchedRecord, OutgoingRecord } from './driver.ts'

const RECORD_OVERHEAD_BYTES = 24

/** What a message gets unless it has its own. */
export type RecordDefaults = Pick<MessageMetadata, 'key' | 'partition' | 'headers'>

export function toRecord(body: Uint8Array | null, metadata: MessageMetadata, defaults: RecordDefaults): OutgoingRecord {
  if (metadata.routingKey !== undefined) throw notKafka('routingKey', 'key')
  if (metadata.properties !== undefined) throw notKafka('properties', 'headers')
  const key = metadata.key ?? defaults.key ?? null
  if (key !== null && typeof key !== 'string' && !isUint8Array(key)) {
    throw new ThenwiseError(`A Kafka key is text or bytes, but this one is ${show(key)}.`)
  }
  return {
    key: key === null || typeof key === 'string' ? key : asBuffer(key),
    value: body && asBuffer(body),
    headers: (metadata.headers ?? defaults.headers) && toHeaders({ ...defaults.headers, ...metadata.headers }),
    offsetDelta: 0,
    timestampDelta: 0,
  }
}

function notKafka(field: string, instead: string): ThenwiseError {
  return new ThenwiseError(`Kafka has no "${field}": that is RabbitMQ's. Use "${instead}".`)
}

function toHeaders(headers: Record<string, unknown>): OutgoingRecord['headers'] {
  const encode = (name: string, value: unknown): Buffer | string => {
    if (isUint8Array(value)) return asBuffer(value)
    if (['string', 'number', 'bigint', 'boolean'].includes(typeof value)) return String(value)
    throw new ThenwiseError(`The Kafka header "${name}" must be text, bytes or a list of them, but is ${show(value)}.`)
  }
  const present = Object.entries(headers).filter(([, value]) => value !== undefined)
  return Object.fromEntries(present.map(([name, value]) => [name, [value].flat().map((one) => encode(name, one))]))
}

export function sizeOf({ key, value, headers }: OutgoingRecord): number {
  let size = RECORD_OVERHEAD_BYTES + (value?.length ?? 0) + (key === null ? 0 : Buffer.byteLength(key))
  for (const name in headers) {
    for (const one of headers[name]!) size += RECORD_OVERHEAD_BYTES + Buffer.byteLength(name) + Buffer.byteLength(one)
  }
  return size
}

export function metadataOf(record: FetchedRecord, source: string, partition: number): MessageMetadata {
  const named: Record<string, unknown> = {}
  for (const name in record.headers) {
    // For a name such as `constructor`, the driver puts the inherited function first.
    const values = [record.headers[name]].flat().filter((value) => value === null || isUint8Array(value))
    const decoded = values.map((value) => value && textOrBytes(value))
    named[name] = decoded.length === 1 ? decoded[0] : decoded
  }
  const headers = sharedIfEmpty(named)
  const { key, offset } = record
  return key ? { key: textOrBytes(key), headers, partition, source, offset } : { headers, partition, source, offset }
}

/** The records from an offset on, without transaction markers and what was aborted. */
export function committedRecords({ messages, abortedTransactions }: FetchedPartition, from: bigint): FetchedRecord[] {
  const upcoming = [...abortedTransactions].sort((a, b) => Number(BigInt(b.firstOffset) - BigInt(a.firstOffset)))
  const aborting = new Set<string>()
  let reached = false
  return messages.filter(({ offset, isControlRecord, batchContext: { producerId, inTransaction } }) => {
    while (upcoming.length > 0 && BigInt(upcoming.at(-1)!.firstOffset) <= BigInt(offset)) {
      aborting.add(upcoming.pop()!.producerId)
    }
    if (isControlRecord) aborting.delete(producerId)
    // A batch comes whole, so it may start before the offset that was asked for.
    reached ||= BigInt(offset) >= from
    return reached && !isControlRecord && !(inTransaction && aborting.has(producerId))
  })
}
