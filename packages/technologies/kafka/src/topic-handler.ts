import {
  MessageHandler,
  type HandlerInput,
  type HandlerOptions,
  type ReplyConvention,
} from '@thenwise/technologies/messaging'
import type { KafkaTransport } from './kafka-transport.ts'
import type { TopicOptions } from './topic-options.ts'

/** The options of `topicHandler`. */
export interface TopicHandlerOptions<K = unknown, V = string> extends TopicOptions, HandlerOptions<K, V> {}

/** Publishes to and consumes from one Kafka topic. `KafkaTests.topicHandler` opens one. */
export class TopicHandler<K = unknown, V = string> extends MessageHandler<K, V> {
  /** The topic, with its suffix if it is temporary. */
  readonly topic: string
  /** The group of `exactGroup`. Otherwise `groupId` with a unique suffix, which the handler does not use. */
  readonly groupId: string

  /** @internal */
  constructor(transport: KafkaTransport, options: HandlerInput<K, V>, replies?: ReplyConvention) {
    super(transport, options, replies)
    this.topic = transport.name
    this.groupId = transport.groupId
  }
}
