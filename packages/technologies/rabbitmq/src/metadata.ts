import { asBuffer, checkOptionNames, isPlainObject, show, ThenwiseError } from '@thenwise/base/support'
import { sharedIfEmpty, type MessageMetadata } from '@thenwise/technologies/messaging'
import type { Message, Options } from 'amqplib'

// prettier-ignore
const PROPERTIES = [
  'contentType', 'contentEncoding', 'deliveryMode', 'priority', 'correlationId', 'replyTo', 'expiration', 'messageId',
  'timestamp', 'type', 'userId', 'appId',
] as const
const PROPERTY_NAMES = [...PROPERTIES, 'persistent']
const PERSISTENT = 2
const DEEPEST_HEADER = 32
const PLAIN: Options.Publish = { mandatory: true }

/** Refuses what RabbitMQ has no place for, which amqplib would drop. */
export function publishOptions({ key, partition, headers, properties }: MessageMetadata): Options.Publish {
  if (key !== undefined) throw new ThenwiseError('RabbitMQ messages have no "key". Use "routingKey" or a header.')
  if (partition !== undefined) throw new ThenwiseError('RabbitMQ messages have no "partition". Leave it out.')
  if (headers === undefined && properties === undefined) return PLAIN
  if (properties) checkOptionNames('"properties"', properties, PROPERTY_NAMES)
  return { ...properties, headers: headers && fieldValue(headers, 'headers', 0), mandatory: true }
}

export function receivedMetadata({ fields, properties: received }: Message): MessageMetadata {
  const properties: Record<string, string | number | boolean> = {}
  for (const name of PROPERTIES) {
    const value = received[name] as string | number | undefined
    if (value !== undefined) properties[name] = value
  }
  if (received.deliveryMode !== undefined) properties['persistent'] = received.deliveryMode === PERSISTENT
  return {
    routingKey: fields.routingKey,
    source: fields.exchange,
    headers: sharedIfEmpty<unknown>(received.headers),
    properties: sharedIfEmpty(properties),
  }
}

// amqplib would send a Date or a Map as an empty table, and a Uint8Array as a table of its indexes.
function fieldValue(value: unknown, path: string, depth: number): unknown {
  if (typeof value !== 'object' || value === null) return value
  if (depth > DEEPEST_HEADER) throw new ThenwiseError(`Headers may nest at most ${DEEPEST_HEADER} levels deep.`)
  if (ArrayBuffer.isView(value)) return asBuffer(value as Uint8Array)
  if (Array.isArray(value)) return value.map((item, index) => fieldValue(item, `${path}[${index}]`, depth + 1))
  if (!isPlainObject(value)) {
    const allowed = 'text, a number, a boolean, null, bytes, a list or a plain object'
    throw new ThenwiseError(`${path} must be ${allowed}, but is ${show(value)}.`)
  }
  const entries = Object.entries(value).map(([name, item]) => [name, fieldValue(item, `${path}.${name}`, depth + 1)])
  return Object.fromEntries(entries)
}
