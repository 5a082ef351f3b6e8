import type { ItemMetadata } from '@thenwise/qaas/items'
import type { Transport } from '@thenwise/technologies/messaging'
import { openRabbitMqTransport } from '@thenwise/technologies/rabbitmq'
import type { z } from 'zod'
import type { ActionContext } from '../action.ts'
import type { RabbitMqBroker, rabbitMqConsumer, rabbitMqPublisher } from '../schemas/protocols.ts'
import { defined, hostAndPort, owned, type ConfirmSilence, type Listener, type Outlet } from './ends.ts'

type Publishing = z.output<typeof rabbitMqPublisher>
type Consuming = z.output<typeof rabbitMqConsumer>

export function connectionOf(broker: RabbitMqBroker): { uri: string; timeoutMs: number } {
  const [user, password, vhost] = [broker.Username, broker.Password, broker.VirtualHost].map(encodeURIComponent)
  const seconds = Math.max(
    broker.ContinuationTimeoutSeconds,
    broker.RequestedConnectionTimeoutSeconds,
    broker.HandshakeContinuationTimeoutSeconds,
  )
  return { uri: `amqp://${user}:${password}@${hostAndPort(broker)}/${vhost}`, timeoutMs: seconds * 1000 }
}

function open(config: Publishing | Consuming, tap: boolean, context: ActionContext): Promise<Transport> {
  const { uri, timeoutMs } = connectionOf(config)
  const { ExchangeName: exchange, QueueName: queue, RoutingKey: routingKey } = config
  const route = exchange ? { exchange, routingKey, tap } : { queue }
  return owned(openRabbitMqTransport(uri, { ...route, timeoutMs }), context)
}

export async function openRabbitMqOutlet(config: Publishing, context: ActionContext): Promise<Outlet> {
  const transport = await open(config, false, context)
  const { RoutingKey, Headers, ContentType, Type, Expiration } = config
  const configured = defined({ RoutingKey, Headers, ContentType, Type, Expiration })
  // A queue is reached under its own name, whatever key an item has.
  const fixed = config.ExchangeName ? {} : { RoutingKey: config.QueueName! }
  return {
    complete: (own) => ({ ...own, RabbitMq: { ...configured, ...(own.RabbitMq && defined(own.RabbitMq)), ...fixed } }),
    send: (body, { RabbitMq: sent = {} }) =>
      transport.send(body, {
        routingKey: sent.RoutingKey,
        headers: sent.Headers,
        properties: { contentType: sent.ContentType, type: sent.Type, expiration: sent.Expiration },
      }),
    flush: () => transport.flush(),
  }
}

export async function listenToRabbitMq(
  config: Consuming,
  listener: Listener,
  context: ActionContext,
): Promise<ConfirmSilence> {
  const transport = await open(config, true, context)
  await transport.consume({
    fail: listener.fail,
    receive(body, { routingKey, headers, properties = {} }) {
      const { contentType: ContentType, type: Type, expiration: Expiration } = properties
      const RabbitMq = defined({ RoutingKey: routingKey, Headers: headers, ContentType, Type, Expiration })
      listener.receive(body, { RabbitMq } as ItemMetadata)
    },
  })
  return () => transport.catchUp()
}
