import {
  MessageHandler,
  type HandlerInput,
  type HandlerOptions,
  type ReplyConvention,
} from '@thenwise/technologies/messaging'
import type { RouteOptions } from './route.ts'
import type { RabbitMqTransport } from './transport.ts'

/** Where a queue handler publishes and consumes, and how it reads, writes and indexes messages. */
export interface QueueHandlerOptions<K = unknown, V = string> extends RouteOptions, HandlerOptions<K, V> {}

/** Publishes to and consumes from a RabbitMQ queue or exchange. `tests.queueHandler()` opens one. */
export class QueueHandler<K = unknown, V = string> extends MessageHandler<K, V> {
  readonly #transport: RabbitMqTransport

  /** @internal */
  constructor(transport: RabbitMqTransport, options: HandlerInput<K, V>, replies: ReplyConvention) {
    super(transport, options, replies)
    this.#transport = transport
  }

  /** The name of the queue that is consumed from, such as for `replyTo`. A handler that only publishes has none. */
  get queue(): string | undefined {
    return this.#transport.queue
  }
}
