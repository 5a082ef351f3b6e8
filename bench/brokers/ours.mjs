import { is, yieldsItem } from '../../dist/index.mjs'
import { KafkaConfiguration, KafkaSteps, KafkaTests } from '../../dist/kafka.mjs'
import { Message } from '../../dist/messaging.mjs'
import { RabbitMqConfiguration, RabbitMqSteps, RabbitMqTests } from '../../dist/rabbitmq.mjs'

/** A tests class for the broker. Classes with another `connection` number share no connection. */
export function testsFor({ kind, url, topic }, connection = 0) {
  const setting = kind === 'kafka' ? `url=${url}/${topic}?group_id=${topic}` : `connection_uri=${url}`
  const configure = (Configuration) => {
    process.env.THENWISE_CONFIG = `${kind}:${setting},timeout_ms=${10_000 + connection}`
    return new Configuration()
  }
  return kind === 'kafka'
    ? class extends KafkaTests {
        stepsType = KafkaSteps
        configuration = configure(KafkaConfiguration)
        handler = (options) => this.topicHandler(options)
        using = (handler) => this.steps.given.aTopicHandler(handler)
      }
    : class extends RabbitMqTests {
        stepsType = RabbitMqSteps
        configuration = configure(RabbitMqConfiguration)
        handler = (options) => this.queueHandler(options)
        using = (handler) => this.steps.given.aQueueHandler(handler)
      }
}

export async function publishThenConsume(tests, handler, text) {
  await tests
    .using(handler)
    .when.publishing([new Message(text)])
    .and.consuming()
    .then.theReceivedMessages(yieldsItem(is(new Message(text))))
}
