import { hasSize } from 'thenwise'
import { Message } from 'thenwise/messaging'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { BROKER_START_MS, describeWith, sharedRabbitMq } from '../../../../test-support/brokers.ts'
import { amqplib } from '../src/driver.ts'
import { bodies, failure, scenario, unique } from './scenario.ts'

let uri: string

async function plainChannel() {
  const connection = await amqplib().connect(uri)
  onTestFinished(() => connection.close())
  return connection.createConfirmChannel()
}

describeWith('rabbitmq', 'fates, what exists, and header values on RabbitMQ', () => {
  beforeAll(async () => void ({ url: uri } = await sharedRabbitMq()), BROKER_START_MS)

  test('a return is matched to its own message, also where only a header differs', () =>
    scenario(uri, async (_, tests) => {
      const [exchange, queue] = [unique(), unique()]
      await tests.admin.declareExchange(exchange, 'headers')
      await tests.admin.declareQueue(queue)
      await tests.admin.bind(queue, exchange, '', { kept: true })
      const handler = await tests.queueHandler({ exchange, tap: false })
      // Persistent ones are confirmed after the later ones have been returned.
      const messages = [true, true, false, true, false].map(
        (kept) => new Message('same', { headers: { kept, big: 2n ** 60n }, properties: { persistent: true } }),
      )
      await expect(handler.publish(messages)).rejects.toThrow(/publish \d messages?.*no queue takes/)
      const kept = handler.confirmed.items.map(({ metadata }) => metadata.headers!.kept)
      expect(kept).toEqual(Array(await tests.admin.messageCount(queue)).fill(true))
      expect(kept.length).toBeGreaterThanOrEqual(2)
      expect(handler.published.provenance.unsent[0]).toMatchObject({ from: 2, refused: true })
      expect(handler.confirmed.provenance.unconfirmed()).toEqual([])
    }))

  test('a nack refuses that message alone', () =>
    scenario(uri, async (_, tests) => {
      const queue = unique()
      await tests.admin.declareQueue(queue, { arguments: { 'x-max-length': 2, 'x-overflow': 'reject-publish' } })
      const handler = await tests.queueHandler({ queue })
      await expect(handler.publish([...'abcd'])).rejects.toThrow('nacked')
      expect(bodies(handler.confirmed)).toEqual(['a', 'b'])
      expect(handler.confirmed.provenance.unconfirmed()).toEqual([])
    }))

  test.each([{ durable: false }, { arguments: { 'x-max-length': 5 } }, { arguments: { 'x-queue-type': 'quorum' } }])(
    'declare takes a queue with %o and a fanout exchange as they are, and leaves them',
    (settings) =>
      scenario(uri, async (_, { admin }) => {
        const [exchange, queue] = [unique(), unique()]
        await admin.declareExchange(exchange, 'fanout', { durable: false })
        await admin.declareQueue(queue, settings)
        await scenario(uri, async (steps, tests) => {
          await steps.given.aQueueHandler(await tests.queueHandler({ exchange, queue, declare: true })).and.consuming()
          await steps.when.publishing(['a']).then.theReceivedMessages(hasSize(1), { watchMs: 1 })
        })
        await admin.bind(queue, exchange)
      }),
  )

  test('a clean-up that is not permitted fails no test', () =>
    scenario(uri, async (_, tests) => {
      const [queue, other] = [unique(), await plainChannel()]
      await tests.queueHandler({ queue, declare: true })
      await other.deleteQueue(queue)
      await other.assertQueue(queue, { exclusive: true })
      await expect(tests.admin.deleteQueue(queue)).rejects.toThrow('RESOURCE_LOCKED')
    }))

  const [LONG, TIME] = [2n ** 53n + 1n, 2n ** 64n - 3n]
  const exact = {
    id: LONG,
    text: 'between',
    deep: { list: [1.5, -LONG, { least: -(2n ** 63n) }, Buffer.of(1), null], '€': 2n ** 63n - 1n },
    time: { '!': 'timestamp', value: TIME },
    price: { '!': 'decimal', value: { places: 2, digits: 1999 } },
    double: 1e300,
    small: 2 ** 40,
  }

  test('64-bit integers keep their digits, out and in', () =>
    scenario(uri, async (steps, tests) => {
      const message = new Message('a'.repeat(200_000), { headers: exact, properties: { contentType: 'text/plain' } })
      await steps.given.aQueueHandler(await tests.queueHandler()).when.publishing([message, message])
      for (let n = 0; n < 2; n++) expect((await steps.consuming().returningMessage()).metadata.headers).toEqual(exact)
    }))

  test("the broker reads our digits as we do, and another client's come in whole", () =>
    scenario(uri, async (steps, tests) => {
      const [exchange, queue, channel] = [unique(), unique(), await plainChannel()]
      const long = (value) => ({ '!': 'long', value })
      await tests.admin.declareExchange(exchange, 'headers')
      await tests.admin.declareQueue(queue)
      await channel.bindQueue(queue, exchange, '', { id: long(LONG) })
      const handler = await tests.queueHandler({ exchange, queue })
      await expect(handler.publish([new Message('a', { headers: { id: LONG - 1n } })])).rejects.toThrow(
        'no queue takes',
      )
      await handler.publish([new Message('a', { headers: { id: LONG } })])
      await tests.admin.purgeQueue(queue)
      channel.sendToQueue(queue, Buffer.of(), { headers: { id: long(LONG) }, priority: 1, timestamp: 2 ** 60 })
      const { metadata } = await steps.given.aQueueHandler(handler).and.consuming().returningMessage()
      expect(metadata).toMatchObject({ headers: { id: LONG }, properties: { timestamp: String(2n ** 60n) } })
    }))

  test.each([
    [{ timestamp: 1 }, "is a Kafka record's"],
    [{ headers: { a: [2n ** 63n] } }, "headers.a[0] is 9223372036854775808, which does not fit AMQP's signed 64 bits"],
    [{ headers: { a: { '!': 'timestamp', value: 1.5 } } }, 'must be a whole number'],
    [{ headers: { a: { '!': 'decimal', value: { places: 1, digits: 1.5 } } } }, 'is a decimal'],
  ])('refuses the metadata %#', async (metadata, words) => {
    const error = await failure(uri, async (_, tests) =>
      (await tests.queueHandler()).publish([new Message('a', metadata)]),
    )
    expect(error.message).toContain(words)
  })
})
