import { checkArguments } from '@thenwise/base/support'
import { MessagingSteps } from '@thenwise/technologies/messaging'
import type { KafkaConfiguration } from './kafka-configuration.ts'
import type { TopicHandler } from './topic-handler.ts'

/** Steps on Kafka topics. `K` is what messages are indexed by, and `V` is their content. */
export class KafkaSteps<
  K = unknown,
  V = string,
  TConfiguration extends KafkaConfiguration = KafkaConfiguration,
> extends MessagingSteps<K, V, TConfiguration> {
  /** The following steps use this handler. */
  aTopicHandler(handler: TopicHandler<K, V>): this {
    checkArguments('aTopicHandler', arguments, 1)
    return this.usingHandler('a topic handler', handler)
  }
}
