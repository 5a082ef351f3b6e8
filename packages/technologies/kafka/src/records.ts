import { asBuffer, show, ThenwiseError } from '@thenwise/base/support'
import { isReceived, type MessageMetadata } from '@thenwise/technologies/messaging'
import { isUint8Array } from 'node:util/types'

/** The latest that a Date can be. */
export const LAST_TIME = 8.64e15
const NO_HEADERS: OutgoingRecord['headers'] = []
// Taken at load, before fake timers. Not our monotonic clock, since users compare a record's time with this one.
const wallClock = Date.now

export interface OutgoingRecord {
  readonly key: Buffer | null
  readonly value: Uint8Array | null
  /** Each name, followed by its value. */
  readonly headers: readonly Buffer[]
  readonly timestamp: number
}

/** What a message gets unless it has its own. */
export type RecordDefaults = Pick<MessageMetadata, 'key' | 'partition' | 'headers'>

export function toRecord(body: Uint8Array | null, metadata: MessageMetadata, defaults: RecordDefaults): OutgoingRecord {
  if (metadata.routingKey !== undefined) throw notKafka('routingKey', 'key')
  if (metadata.properties !== undefined) throw notKafka('properties', 'headers')
  const hasHeaders = metadata.headers ?? defaults.headers
  return {
    key: toKey(metadata.key ?? defaults.key ?? null),
    value: body && asBuffer(body),
    headers: hasHeaders ? toHeaders({ ...defaults.headers, ...metadata.headers }) : NO_HEADERS,
    // A received message that is published again is a new record.
    timestamp:
      metadata.timestamp === undefined || isReceived(metadata) ? wallClock() : checkTimestamp(metadata.timestamp),
  }
}

function notKafka(field: string, instead: string): ThenwiseError {
  return new ThenwiseError(`Kafka has no "${field}": that is RabbitMQ's. Use "${instead}".`)
}

function toKey(key: unknown): Buffer | null {
  if (key === null) return null
  if (typeof key === 'string') return Buffer.from(key)
  if (isUint8Array(key)) return asBuffer(key)
  throw new ThenwiseError(`A Kafka key is text or bytes, but this one is ${show(key)}.`)
}

function toHeaders(headers: Record<string, unknown>): Buffer[] {
  const encode = (name: string, value: unknown): Buffer => {
    if (isUint8Array(value)) return asBuffer(value)
    if (['string', 'number', 'bigint', 'boolean'].includes(typeof value)) return Buffer.from(String(value))
    throw new ThenwiseError(`The Kafka header "${name}" must be text, bytes or a list of them, but is ${show(value)}.`)
  }
  const parts: Buffer[] = []
  for (const [name, value] of Object.entries(headers)) {
    if (value === undefined) continue
    for (const one of Array.isArray(value) ? value : [value]) parts.push(Buffer.from(name), encode(name, one))
  }
  return parts
}

function checkTimestamp(timestamp: number): number {
  if (Number.isInteger(timestamp) && timestamp >= 0 && timestamp <= LAST_TIME) return timestamp
  const rule = 'A Kafka timestamp is a whole number of milliseconds since 1970, as date.getTime() gives'
  throw new ThenwiseError(`${rule}, but this one is ${show(timestamp)}.`)
}
