import { KafkaConfiguration, KafkaSteps, KafkaTests, type TopicHandler } from 'thenwise/kafka'
import { asJson } from 'thenwise/messaging'

class Tests extends KafkaTests {
  readonly stepsType = KafkaSteps
  readonly configuration = new KafkaConfiguration()
}

export async function handlersKeepTheirTypes(tests: Tests) {
  await tests.steps.given.aTopicHandler(await tests.topicHandler()).when.publishing(['text'])
  const orders = await tests.topicHandler({ ...asJson<{ id: number }>(), indexingBy: ({ content }) => content.id })
  orders satisfies TopicHandler<number, { id: number }>
  // @ts-expect-error These steps carry text.
  await tests.steps.given.aTopicHandler(orders)
  // @ts-expect-error There is no such start.
  await tests.topicHandler({ start: 'first' })
}
