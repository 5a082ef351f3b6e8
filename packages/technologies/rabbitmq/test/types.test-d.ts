import { is, yieldsItem } from 'thenwise'
import { asJson, Message } from 'thenwise/messaging'
import { RabbitMqConfiguration, RabbitMqSteps, RabbitMqTests, type QueueHandler } from 'thenwise/rabbitmq'

class DefaultTests extends RabbitMqTests {
  readonly stepsType = RabbitMqSteps
  readonly configuration = new RabbitMqConfiguration()
}

class OwnConfiguration extends RabbitMqConfiguration {
  readonly queue = 'orders'
}

class KeyedTests extends RabbitMqTests<
  number,
  string,
  RabbitMqSteps<number, string, OwnConfiguration>,
  OwnConfiguration
> {
  readonly stepsType = RabbitMqSteps
  readonly configuration = new OwnConfiguration()
}

export async function scenario(tests: DefaultTests | KeyedTests, plain: DefaultTests, keyed: KeyedTests) {
  const orders = await plain.queueHandler({
    queue: keyed.steps.configured.queue,
    indexingBy: (message) => message.content.length,
    consumingBy: (bytes) => bytes.toString(),
    publishingBy: (text) => Buffer.from(text),
  })
  await plain.steps.given
    .aQueueHandler(orders)
    .when.publishing([new Message('hello')])
    .and.consuming()
    .then.theReceivedMessages(yieldsItem(is(new Message('hello'))))
  await tests.admin.purgeQueue('orders')

  const own: QueueHandler<number, string> = await keyed.queueHandler()
  const other = await keyed.queueHandler({ ...asJson<{ id: string }>(), indexingBy: ({ content }) => content.id })
  other.messagesWithKey('a')[0]?.content.id.toUpperCase()
  // @ts-expect-error: the steps are for text
  await keyed.steps.aQueueHandler(other)
  // @ts-expect-error: the keys are numbers
  await keyed.steps.aQueueHandler(own).theMessageByKey('a', new Message('a'))
  // @ts-expect-error: not awaited
  await plain.steps.aQueueHandler(plain.queueHandler())
}
