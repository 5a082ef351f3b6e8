import { ThenwiseError } from '@thenwise/base/support'
import type { ReplyConvention, ReplySource } from '@thenwise/technologies/messaging'
import type { Connect } from './connection.ts'
import { DIRECT_REPLY_TO, type RouteOptions } from './route.ts'
import { RabbitMqTransport } from './transport.ts'

/** Request and reply by the properties `replyTo` and `correlationId`. Replies go through the default exchange. */
export function rabbitMqReplies(
  connect: Connect,
  requests: RabbitMqTransport,
  { reconnect, exchange = '', routingKey: usualKey }: RouteOptions,
): ReplyConvention {
  const open = async (route: RouteOptions): Promise<RabbitMqTransport> => {
    await requests.ready()
    return RabbitMqTransport.open(connect, { ...route, reconnect })
  }
  /** The queues that requests have gone to through the default exchange. */
  const queues = new Set<string | undefined>()
  return {
    idOf: ({ properties }) => properties?.['correlationId']?.toString(),
    async openSource(replyTo) {
      if (replyTo === DIRECT_REPLY_TO) return directSource(requests)
      const transport = await open({ queue: replyTo })
      return { transport, address: () => transport.queue! }
    },
    isRequest: ({ properties, source, routingKey }) =>
      properties?.['replyTo'] !== undefined && source === exchange && (exchange !== '' || queues.has(routingKey)),
    asRequest(own, correlationId, replyTo) {
      if (exchange === '') queues.add(own.routingKey ?? usualKey ?? requests.queue)
      if (own.properties?.['replyTo'] === undefined) {
        return { ...own, properties: { ...own.properties, correlationId, replyTo } }
      }
      throw new ThenwiseError('A request must not have its own replyTo. Say requesting(message, { replyTo }).')
    },
    openSink: () => open({ exchange: '' }),
    asReply(own, { properties: { replyTo, correlationId } = {} }) {
      if (!replyTo) throw new ThenwiseError('it has no replyTo')
      return { ...own, routingKey: String(replyTo), properties: { correlationId, ...own.properties } }
    },
  }
}

function directSource({ directReplies }: RabbitMqTransport): ReplySource {
  return {
    address: () => DIRECT_REPLY_TO,
    transport: {
      observe: (observer) => void (directReplies.gap = (text, since) => observer.gap(text, since)),
      consume: (receiver) => directReplies.consume(receiver),
      catchUp: () => directReplies.catchUp(),
      findBlindSpot: async () => directReplies.blindSpot,
      close: async () => directReplies.stop(),
    },
  }
}
