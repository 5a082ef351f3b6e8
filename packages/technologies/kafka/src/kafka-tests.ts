import { AbstractTestsBase, DEFAULTS, type Defaults, type GenericSteps } from '@thenwise/engine/scenario'
import {
  checkHandlerOptions,
  HANDLER_OPTION_NAMES,
  openHandler,
  type HandlerInput,
} from '@thenwise/technologies/messaging'
import { KafkaConfiguration } from './kafka-configuration.ts'
import { KafkaSteps } from './kafka-steps.ts'
import { openKafkaTransport } from './kafka-transport.ts'
import { kafkaReplies } from './replies.ts'
import { TopicHandler } from './topic-handler.ts'
import { TOPIC_OPTION_NAMES, type TopicOptions } from './topic-options.ts'

/** Tests of a system that reads or writes Kafka topics. */
export abstract class KafkaTests<
  K = unknown,
  V = string,
  TSteps extends GenericSteps = KafkaSteps<K, V>,
  TConfiguration extends KafkaConfiguration = KafkaConfiguration,
> extends AbstractTestsBase<TSteps, TConfiguration> {
  /** @internal */
  static readonly [DEFAULTS]: readonly Defaults[] = [{ stepsType: KafkaSteps, configurationType: KafkaConfiguration }]
  /** Only a type: the steps that it has when no class of steps is named. */
  declare readonly '~steps': KafkaSteps<K, V>

  /** Checks `[kafka]`, and connects to nothing. */
  override async setup(): Promise<void> {
    await super.setup()
    void this.configuration.kafkaConnection
  }

  /** Opens a handler for this test. It sees what is written from now on, even if it starts consuming later. */
  async topicHandler<TKey = K, TValue = V>(
    options: TopicOptions & HandlerInput<TKey, TValue> = {},
  ): Promise<TopicHandler<TKey, TValue>> {
    checkHandlerOptions('topicHandler', options, TOPIC_OPTION_NAMES)
    const { configuration } = this
    const own = Object.fromEntries(Object.entries(options).filter(([name]) => !HANDLER_OPTION_NAMES.includes(name)))
    const { topic = configuration.topic, groupId = groupOf(configuration, options) } = options
    return openHandler(this, async () => {
      const transport = await openKafkaTransport(configuration.kafkaConnection, { ...own, topic, groupId })
      return new TopicHandler(
        transport,
        options,
        kafkaReplies(configuration.kafkaConnection, transport.name, options.reconnect),
      )
    })
  }
}

/** Without `exactGroup` it is only a label, which a configuration that has no URL need not have. */
function groupOf(configuration: KafkaConfiguration, { exactGroup }: TopicOptions): string | undefined {
  try {
    return configuration.groupId
  } catch (error) {
    if (exactGroup) throw error
    return undefined
  }
}
