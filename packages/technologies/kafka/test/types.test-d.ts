import { KafkaConfiguration, KafkaSteps, KafkaTests, type TopicHandler, type TopicHandlerOptions } from 'thenwise/kafka'
import { asJson } from 'thenwise/messaging'
import { expectTypeOf } from 'vitest'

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

declare const coded: KafkaTests

export async function codecs(options: TopicHandlerOptions<string, number>): Promise<void> {
  const decoded = await coded.topicHandler({
    consumingBy: (bytes, { headers }) => Promise.resolve({ size: bytes.length, type: headers?.['type'] }),
  })
  expectTypeOf(decoded.confirmed.where(({ body }) => body.size > 0).items[0]!.body.size).toEqualTypeOf<number>()
  expectTypeOf(options.consumingBy!(Buffer.of())).toEqualTypeOf<number>()
  expectTypeOf((await coded.topicHandler(options)).messages[0]!.content).toEqualTypeOf<number>()
}
