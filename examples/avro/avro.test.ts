import { SchemaRegistry, SchemaType } from '@kafkajs/confluent-schema-registry'
import { hasProperty, hasSize, yieldsItem } from 'thenwise'
import { KafkaTests } from 'thenwise/kafka'
import { asBytes, hasContent, Message, type MessageCodec } from 'thenwise/messaging'
import { serve } from 'thenwise/rest'
import { scenarios } from 'thenwise/vitest'
import { expect } from 'vitest'
import { ShopConfiguration } from '../orders/shop_configuration'
import { mockRegistry } from './registry'

interface Payment {
  readonly order: string
  readonly cents: number
}

const test = scenarios(KafkaTests<unknown, Payment>).runIf(new ShopConfiguration().hasBrokers)
const host = await serve(mockRegistry)

async function asAvro<V>(name: string, fields: Record<string, string>): Promise<MessageCodec<V>> {
  const schema = {
    type: 'record',
    namespace: 'shop',
    name,
    fields: Object.entries(fields).map(([field, type]) => ({ name: field, type })),
  }
  const writer = new SchemaRegistry({ host })
  const { id } = await writer.register({ type: SchemaType.AVRO, schema: JSON.stringify(schema) })
  // A client of its own, which has to ask the registry for each schema.
  const reader = new SchemaRegistry({ host })
  return {
    publishingBy: (content) => writer.encode(id, content),
    // The client gives instances of a class of its own.
    consumingBy: async (bytes) => ({ ...(await reader.decode(bytes)) }) as V,
  }
}

test('reads and writes Avro keys and values', async ({ steps, tests }) => {
  const payments = await tests.topicHandler({
    temporary: true,
    ...(await asAvro<Payment>('Payment', { order: 'string', cents: 'int' })),
    keyCodec: await asAvro('Customer', { id: 'int' }),
  })
  await steps.given.aTopicHandler(payments).and.consuming()
  await steps.when.publishing([new Message({ order: 'order-17', cents: 1250 }, { key: { id: 7 } })])
  await steps.then.theMessageByKey({ id: 7 }, hasContent<Payment>(hasProperty('cents', 1250)))
  await steps.and.theReceivedMessages(hasSize(1))

  // A record whose schema the registry does not know is undecodable.
  const stranger = await tests.topicHandler({ topic: payments.topic, ...asBytes() })
  await stranger.publish([Uint8Array.of(0, 0, 0, 0, 99, 2)])
  await steps.and.eventuallyAssertThat(() => payments.undecodable.items, yieldsItem(hasProperty('metadata.error')))
  expect(payments.undecodable.summary(0)).toContain('Schema not found')
})
