import { checkArguments } from '@thenwise/base/support'
import { MessagingSteps } from '@thenwise/technologies/messaging'
import type { QueueHandler } from './queue-handler.ts'
import type { RabbitMqConfiguration } from './rabbitmq-configuration.ts'

/** Steps that publish to and consume from RabbitMQ. `K` is what messages are indexed by, and `V` is their content. */
export class RabbitMqSteps<
  K = unknown,
  V = string,
  TConfiguration extends RabbitMqConfiguration = RabbitMqConfiguration,
> extends MessagingSteps<K, V, TConfiguration> {
  /** Makes the following steps use this handler. */
  aQueueHandler(handler: QueueHandler<K, V>): this {
    checkArguments('aQueueHandler', arguments, 1)
    return this.usingHandler('a queue handler', handler)
  }
}
