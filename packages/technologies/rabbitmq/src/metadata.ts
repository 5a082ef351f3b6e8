import { checkOptionNames, ThenwiseError } from '@thenwise/base/support'
import { sharedIfEmpty, type MessageMetadata } from '@thenwise/technologies/messaging'
import type { Message, Options } from 'amqplib'
import { fieldValue } from './headers.ts'

// prettier-ignore
const PROPERTIES = [
  'contentType', 'contentEncoding', 'deliveryMode', 'priority', 'correlationId', 'replyTo', 'expiration', 'messageId',
  'timestamp', 'type', 'userId', 'appId',
] as const
const PROPERTY_NAMES = [...PROPERTIES, 'persistent']
export const PERSISTENT = 2
const PLAIN: Options.Publish = { mandatory: true }

/** Refuses what RabbitMQ has no place for, which amqplib would drop. */
export function publishOptions({ key, partition, timestamp, headers, properties }: MessageMetadata): Options.Publish {
  if (key !== undefined) throw new ThenwiseError('RabbitMQ messages have no "key". Use "routingKey" or a header.')
  if (partition !== undefined) throw new ThenwiseError('RabbitMQ messages have no "partition". Leave it out.')
  if (timestamp !== undefined) {
    throw new ThenwiseError(`"timestamp" is a Kafka record's. For RabbitMQ, give "properties.timestamp", in seconds.`)
  }
  if (headers === undefined && properties === undefined) return PLAIN
  if (properties) checkOptionNames('"properties"', properties, PROPERTY_NAMES)
  return { ...properties, headers: headers && fieldValue(headers, 'headers'), mandatory: true }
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

export function isPersistent({ persistent, deliveryMode }: Options.Publish): boolean {
  return persistent ?? (deliveryMode === true || deliveryMode === PERSISTENT)
}
