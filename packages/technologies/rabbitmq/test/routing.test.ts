import { is, yieldsItem } from 'thenwise'
import { Message } from 'thenwise/messaging'
import { beforeAll, expect, test } from 'vitest'
import { BROKER_START_MS, describeWith, sharedRabbitMq } from '../../../../test-support/brokers.ts'
import { openRabbitMqAdmin, openRabbitMqTransport } from '../src/client.ts'
import { failure, rootCause, scenario, unique } from './scenario.ts'

let uri: string
const hello = new Message('hello')
const keyed = (routingKey: string) => new Message(routingKey, { routingKey })
const contents = (handler) => [...handler.received].map((item) => item.body)

describeWith('rabbitmq', 'routing on RabbitMQ', () => {
  beforeAll(async () => void ({ url: uri } = await sharedRabbitMq()), BROKER_START_MS)

  test('publishes and consumes through a temporary queue, and removes it', async () => {
    let queue
    await scenario(uri, async (steps, tests) => {
      const orders = await tests.queueHandler()
      queue = orders.queue
      await steps.given
        .aQueueHandler(orders)
        .when.publishing([hello])
        .and.consuming()
        .then.theReceivedMessages(yieldsItem(is(hello)))
    })
    await expect(scenario(uri, (_, tests) => tests.admin.messageCount(queue))).rejects.toThrow(/NOT_FOUND/)
  })

  test('carries headers and properties', () =>
    scenario(uri, async (steps, tests) => {
      const properties = { contentType: 'text/plain', correlationId: 'é', persistent: true, priority: 3, timestamp: 17 }
      const headers = { text: 'ü', n: 1.5, yes: true, list: [1, 'a'], table: { a: null } }
      await steps.given
        .aQueueHandler(await tests.queueHandler())
        .when.publishing([new Message('', { properties, headers: { ...headers, raw: Uint8Array.of(0, 255) } })])
        .and.consuming()
        .then.theReceivedMessages(
          yieldsItem(is(new Message('', { properties, headers: { ...headers, raw: Buffer.of(0, 255) } }))),
        )
    }))

  test('a tap has what matched its keys since it opened', () =>
    scenario(uri, async (steps, tests) => {
      const exchange = unique()
      const all = await tests.queueHandler({ exchange, declare: true, tap: true })
      const some = await tests.queueHandler({ exchange, routingKeys: ['a.*', 'c'] })
      await steps.given
        .aQueueHandler(all)
        .when.publishing(['a.1', 'b', 'c'].map(keyed))
        .given.aQueueHandler(some)
        .when.consuming()
        .then.theReceivedMessages(yieldsItem(is(new Message('c', { routingKey: 'c', source: exchange }))))
      expect(contents(some)).toEqual(['a.1', 'c'])
    }))

  test.each([{}, { tap: false }])('a handler that only publishes hides no unroutable message: %o', async (options) => {
    const error = await failure(uri, async (steps, tests) => {
      const handler = await tests.queueHandler({ exchange: unique(), routingKey: 'k', declare: true, ...options })
      await steps.given.aQueueHandler(handler).when.publishing([hello])
    })
    expect(error.message).toMatch(/publish 1 message to exchange .*no queue takes the routing key "k" \(312 NO_ROUTE\)/)
  })

  test('a handler that published first keeps no queue, and says why it cannot consume', async () => {
    const error = await failure(uri, async (steps, tests) => {
      const [exchange, queue] = [unique(), unique()]
      await tests.queueHandler({ exchange, queue, routingKey: 'k', declare: true })
      const input = await tests.queueHandler({ exchange, routingKey: 'k' })
      const tap = input.queue!
      await steps.given.aQueueHandler(input).when.publishing([hello, hello])
      expect(await tests.admin.purgeQueue(queue)).toBe(2)
      await expect(tests.admin.messageCount(tap)).rejects.toThrow(/NOT_FOUND/)
      await steps.when.consuming()
    })
    expect(error.message).toMatch(/it published first.*"tap: true"/)
  })

  test('a handler that consumes first hears itself', () =>
    scenario(uri, async (steps, tests) => {
      await steps.given
        .aQueueHandler(await tests.queueHandler({ exchange: 'amq.direct', routingKey: unique() }))
        .when.consuming()
        .and.publishing([hello])
        .then.theReceivedMessages(yieldsItem(is(hello)))
    }))

  test('no key is guessed for an existing exchange', async () => {
    const error = await failure(uri, async (steps, tests) => {
      await steps.given.aQueueHandler(await tests.queueHandler({ exchange: 'amq.direct' })).when.consuming()
    })
    expect(error.message).toContain('give "routingKey" or "routingKeys"')
  })

  test('removes what it declared, and leaves what was there', async () => {
    const [old, fresh, exchange] = [unique(), unique(), unique()]
    const admin = await openRabbitMqAdmin(uri)
    try {
      await admin.declareQueue(old)
      await scenario(uri, async (steps, tests) => {
        await tests.queueHandler({ queue: fresh, exchange, declare: true })
        await steps.given
          .aQueueHandler(await tests.queueHandler({ queue: old, declare: true }))
          .when.publishing([hello])
      })
      expect(await admin.messageCount(old)).toBe(1)
      await expect(admin.messageCount(fresh)).rejects.toThrow(/NOT_FOUND - no queue/)
      await expect(admin.bind(old, exchange)).rejects.toThrow(/NOT_FOUND - no exchange/)
    } finally {
      await admin.close()
    }
  })

  test('a nacked message fails, and the next publish starts afresh', () =>
    scenario(uri, async (_, tests) => {
      const queue = unique()
      await tests.admin.declareQueue(queue, { arguments: { 'x-max-length': 1, 'x-overflow': 'reject-publish' } })
      const transport = await openRabbitMqTransport(uri, { queue })
      tests.scenario.onTeardown(() => transport.close())
      for (let n = 0; n < 3; n++) await transport.send(Buffer.of(n), {})
      await expect(transport.flush()).rejects.toThrow(/publish 2 messages.*nacked/)
      await tests.admin.purgeQueue(queue)
      await transport.send(Buffer.of(4), {})
      await transport.flush()
      expect(await tests.admin.messageCount(queue)).toBe(1)
    }))

  test('asks a fast publisher to wait, and keeps the order', async () => {
    const transport = await openRabbitMqTransport(uri)
    try {
      const sent = Array.from({ length: 5000 }, (_, n) => String(n))
      const received: string[] = []
      await transport.consume({ receive: (body) => received.push(String(body)), fail: expect.unreachable as never })
      let waits = 0
      for (const text of sent) {
        const wait = transport.send(Buffer.from(text), {})
        if (wait) await wait.then(() => waits++)
      }
      await transport.flush()
      expect(waits).toBeGreaterThan(0)
      expect(waits).toBeLessThan(50)
      await expect.poll(() => received.length, { timeout: 10_000 }).toBe(sent.length)
      expect(received).toEqual(sent)
    } finally {
      await transport.close()
    }
  })

  test.each([{ queue: unique() }, { exchange: unique() }])(
    'a missing one fails with the reason: %#',
    async (options) => {
      const error = await failure(uri, (_, tests) => tests.queueHandler(options))
      expect(error.message).toMatch(/NOT_FOUND - no (queue|exchange) 'thenwise-test-/)
      expect(rootCause(error).code).toBe(404)
    },
  )

  test.each([
    [{ key: 'k' }, 'no "key"'],
    [{ partition: 0 }, 'no "partition"'],
    [{ routingKey: 'elsewhere' }, 'past a temporary queue'],
    [{ properties: { corelationId: 'a' } }, 'Did you mean "correlationId"'],
    [{ properties: { priority: 'high' } }, "'priority' is the wrong type"],
    [{ headers: { at: [new Date(0)] } }, 'headers.at[0] must be text'],
  ])('refuses the metadata %o', async (metadata, words) => {
    const error = await failure(uri, async (steps, tests) => {
      await steps.given.aQueueHandler(await tests.queueHandler()).when.publishing([new Message('a', metadata)])
    })
    expect(error.message).toContain(words)
  })

  test('refuses a tombstone', async () => {
    const transport = await openRabbitMqTransport(uri)
    await transport.close()
    expect(() => transport.send(null, {})).toThrow(/no tombstones/)
  })

  test.each([
    [{ qeue: 'a' }, 'Did you mean "queue"'],
    [{ queue: '' }, 'needs a name'],
    [{ queue: 'é'.repeat(128) }, 'at most 255 bytes'],
    [{ routingKey: 'a' }, '"routingKey" needs "exchange"'],
    [{ exchange: 'a', routingKeys: 'a' }, 'must be a list'],
    [{ exchange: 'a', tap: true }, '"tap" needs "routingKey"'],
    [{ exchange: 'a', exchangeType: 'fanout' }, 'needs "declare: true"'],
    [{ exchange: 'a', queue: 'b', routingKeys: ['c'] }, '"routingKeys" needs a tap'],
    [{ queue: 'a', declare: 'no' }, 'must be true or false'],
  ])('refuses the options %#', async (options, words) => {
    expect((await failure(uri, (_, tests) => tests.queueHandler(options as never))).message).toContain(words)
  })
})
