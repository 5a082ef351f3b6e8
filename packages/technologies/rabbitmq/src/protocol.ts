import { withoutUndefined } from '@thenwise/base/support'
import { hostAndPort } from '@thenwise/base/system'
import { exactlyOneOf, milliseconds, port, positive, text, valueMap } from '@thenwise/formats/yaml'
import { defineProtocol, withSpelling, type ProtocolContext, type Transport } from '@thenwise/technologies/messaging'
import { z } from 'zod'
import { openRabbitMqTransport } from './client.ts'

export const rabbitMqBroker = {
  Host: text,
  Port: port.default(5672),
  Username: text.default('admin'),
  Password: z.string().default('admin'),
  VirtualHost: text.default('/'),
  ContinuationTimeoutSeconds: positive.default(5),
  RequestedConnectionTimeoutSeconds: positive.default(5),
  HandshakeContinuationTimeoutSeconds: positive.default(10),
}
export type RabbitMqBroker = z.output<z.ZodObject<typeof rabbitMqBroker>>

const rabbitMq = z
  .object({
    ...rabbitMqBroker,
    ExchangeName: z.string().optional().describe('An exchange that exists.'),
    QueueName: z.string().optional().describe('A queue that exists, instead of an exchange.'),
    RoutingKey: z.string().default('/'),
  })
  // An overwrite cannot remove a key, only empty it.
  .superRefine(({ ExchangeName, QueueName }, context) => {
    const given = { ExchangeName: ExchangeName || undefined, QueueName: QueueName || undefined }
    exactlyOneOf(Object.keys(given))(given, context)
  })

const publishing = rabbitMq.safeExtend({
  Headers: valueMap.optional(),
  ContentType: z.string().optional(),
  Type: z.string().optional(),
  Expiration: z.string().regex(/^\d+$/, 'it must be a whole number of milliseconds.').optional(),
})
const consuming = rabbitMq.safeExtend({ CreatedQueueTimeToExpireMs: milliseconds.default(300_000) })

/** A message's metadata, as plans spell it. */
interface Recorded {
  RoutingKey?: string
  Headers?: Readonly<Record<string, unknown>>
  ContentType?: string
  Type?: string
  Expiration?: string
}

export function connectionOf(broker: RabbitMqBroker): { uri: string; timeoutMs: number } {
  const [user, password, vhost] = [broker.Username, broker.Password, broker.VirtualHost].map(encodeURIComponent)
  const seconds = Math.max(
    broker.ContinuationTimeoutSeconds,
    broker.RequestedConnectionTimeoutSeconds,
    broker.HandshakeContinuationTimeoutSeconds,
  )
  return { uri: `amqp://${user}:${password}@${hostAndPort(broker)}/${vhost}`, timeoutMs: seconds * 1000 }
}

function open(settings: z.output<typeof rabbitMq>, { role }: ProtocolContext): Promise<Transport> {
  const { uri, timeoutMs } = connectionOf(settings)
  const { ExchangeName: exchange, QueueName: queue, RoutingKey: routingKey } = settings
  return openRabbitMqTransport(uri, {
    ...(exchange ? { exchange, routingKey, tap: role !== 'publish' } : { queue }),
    timeoutMs,
  })
}

export const rabbitMqProtocol = {
  publish: withSpelling(defineProtocol({ name: 'RabbitMq', only: 'publish', settings: publishing, open }), {
    key: 'RabbitMq',
    complete: (
      own: Recorded = {},
      { ExchangeName, QueueName, RoutingKey, Headers, ContentType, Type, Expiration },
    ): Recorded => ({
      ...withoutUndefined({ RoutingKey, Headers, ContentType, Type, Expiration }),
      ...withoutUndefined(own),
      // A queue is reached under its own name, whatever key an item has.
      ...(!ExchangeName && { RoutingKey: QueueName }),
    }),
    toMessage: (sent) => ({
      routingKey: sent.RoutingKey,
      headers: sent.Headers,
      properties: { contentType: sent.ContentType, type: sent.Type, expiration: sent.Expiration },
    }),
  }),
  consume: withSpelling(defineProtocol({ name: 'RabbitMq', only: 'consume', settings: consuming, open }), {
    key: 'RabbitMq',
    fromMessage: ({ routingKey, headers, properties: { contentType, type, expiration } = {} }) =>
      withoutUndefined({
        RoutingKey: routingKey,
        Headers: headers,
        ContentType: contentType,
        Type: type,
        Expiration: expiration,
      }),
  }),
}
