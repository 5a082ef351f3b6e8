import { connect } from 'node:net'
import { hasSize, isDeliveredExactlyOnce } from 'thenwise'
import { Message } from 'thenwise/messaging'
import { beforeAll, expect, test } from 'vitest'
import { BROKER_START_MS, describeWith, sharedRabbitMq } from '../../../../test-support/brokers.ts'
import { tcpServer } from '../../../../test-support/sockets.ts'
import { amqplib } from '../src/driver.ts'
import { Redeliveries } from '../src/redeliveries.ts'
import { blink, bodies, changed, failure, faultProxy, scenario, testsFor, unique } from './scenario.ts'

let uri: string
const incidents = (capture) => capture.provenance.incidents
const eventually = (read) => expect.poll(read, { timeout: 25_000, interval: 5 })
const numbers = (length) => Array.from({ length }, (_, n) => String(n))

test('a redelivery is unsure if what we saw may have left the queue', () => {
  const delivery = (text, redelivered, properties = {}) =>
    ({ content: Buffer.from(text), fields: { redelivered }, properties }) as never
  const redeliveries = new Redeliveries()
  const tags = numbers(60_000).map((text) => (redeliveries.judge(delivery(text, false)), redeliveries.release()))
  expect(tags.filter(Boolean)).toEqual([10_000])
  redeliveries.judge(delivery('brief', false, { expiration: '5' }))
  redeliveries.turnOver(true)
  const verdicts = (...texts) => texts.map((text) => redeliveries.judge(delivery(text, true)))
  expect(verdicts('9999', '10000', '10000', 'other')).toEqual(['unsure', 'seen', 'new', 'new'])
  expect(redeliveries.judge(delivery('brief', true, { expiration: '5' }))).toBe('unsure')
  redeliveries.turnOver(false)
  expect(verdicts('10001')).toEqual(['seen'])
  redeliveries.turnOver(true)
  expect(verdicts('10002')).toEqual(['unsure'])
})

describeWith('rabbitmq', 'outages of the way to RabbitMQ', () => {
  beforeAll(async () => void ({ url: uri } = await sharedRabbitMq()), BROKER_START_MS)

  const routes = {
    'a named queue': () => ({ queue: unique(), declare: true }),
    'a temporary queue': () => ({}),
    'a tap': () => ({ exchange: unique(), declare: true, tap: true }),
  }

  test.each(Object.keys(routes))('%s has each confirmed message once after cuts, and no gap', async (kind) => {
    const proxy = await faultProxy(uri)
    let queue
    await scenario(proxy.url, async (steps, tests) => {
      const handler = await tests.queueHandler({ ...routes[kind](), reconnect: true })
      queue = handler.queue
      async function* stream() {
        for (const text of numbers(3000)) {
          if (Number(text) % 1000 === 500) {
            await eventually(() => handler.received.length > Number(text) - 400).toBe(true)
            blink(proxy)
          }
          yield text
          if (Number(text) % 1000 === 520)
            await eventually(() => incidents(handler.published).length).toBe(Math.ceil(text / 1000))
        }
      }
      await steps.given.aQueueHandler(handler).and.consuming().when.publishing(stream())
      const once = isDeliveredExactlyOnce({ inputKey: ({ body }) => body, outputKey: ({ body }) => body })
      const confirmed = new Set(bodies(handler.confirmed))
      const output = handler.received.where(({ body }) => confirmed.has(body))
      await steps.then.theTraffic({ input: handler.confirmed, output }, once, { watchMs: 20 })
      expect(new Set(bodies(handler.received)).size).toBe(handler.received.length)
      expect(confirmed.size + handler.confirmed.provenance.unconfirmed().length).toBe(3000)
      expect(confirmed.size).toBeLessThan(3000)
      expect(incidents(handler.received).map(({ outcome }) => outcome)).toEqual(
        Array(3).fill(expect.stringMatching(/reconnected/)),
      )
      expect(handler.received.provenance.lossHints).toEqual([])
    })
    await expect(scenario(uri, (_, tests) => tests.admin.messageCount(queue))).rejects.toThrow(/NOT_FOUND/)
  })

  test.each(['classic', 'quorum'])('a true duplicate on its way to us is kept, on a %s queue', async (type) => {
    const proxy = await faultProxy(uri)
    await scenario(uri, async (_, { admin }) => {
      const queue = unique()
      await admin.declareQueue(queue, { arguments: { 'x-queue-type': type } })
      await scenario(proxy.url, async (steps, tests) => {
        const handler = await tests.queueHandler({ queue, reconnect: true })
        const twin = new Message('twin', { headers: { z: 1, a: 2 } })
        await steps.given
          .aQueueHandler(handler)
          .and.consuming()
          .when.publishing([twin, ...numbers(2500)])
        await steps.then.theReceivedMessages(hasSize(2501), { watchMs: 1 })
        proxy.silence({ direction: 'toClient' })
        await scenario(uri, async (_, direct) => (await direct.queueHandler({ queue })).publish([twin, 'late']))
        blink(proxy)
        await steps.then.theReceivedMessages(hasSize(2503), { watchMs: 1 })
        expect(bodies(handler.received).slice(2501)).toEqual(['twin', 'late'])
      })
      await scenario(uri, async (steps, tests) => {
        await steps.given
          .aQueueHandler(await tests.queueHandler({ queue }))
          .and.consuming()
          .then.noMessagesFor(1)
      })
    })
  })

  test('what a consumer that the broker still believes in has swallowed is not taken for silence', async () => {
    const clients = []
    const { port } = await tcpServer((client) => {
      const broker = connect(Number(new URL(uri).port), '127.0.0.1').on('error', () => {})
      client.pipe(broker, { end: false }).pipe(client)
      client.on('close', () => broker.resume())
      clients.push(client)
    })
    const error = await failure(changed(uri, { port: String(port), search: 'heartbeat=1' }), async (steps, tests) => {
      const handler = await tests.queueHandler({ reconnect: true })
      await steps.given.aQueueHandler(handler).and.consuming()
      clients[0].destroy()
      await scenario(uri, async (_, direct) => (await direct.queueHandler({ queue: handler.queue })).publish(['a']))
      await steps.then.noMessagesFor(1)
    })
    expect(error.message).toContain('Expected 0 messages on a temporary queue, but 1 arrived')
  })

  test('a broker that closes the connection has refused nothing', async () => {
    // The frame of connection.close with 320, as in an orderly shutdown.
    const goodbye = Buffer.from('\x01\0\0\0\0\0\x0e\0\x0a\0\x32\x01\x40\x03bye\0\0\0\0\xce', 'latin1')
    let shutDown = () => {}
    const { port } = await tcpServer((client) => {
      const broker = connect(Number(new URL(uri).port), '127.0.0.1').on('error', () => {})
      client.pipe(broker).pipe(client)
      client.on('close', () => broker.destroy())
      shutDown = () =>
        void client
          .unpipe(broker)
          .once('data', () => client.write(goodbye))
          .resume()
    })
    await scenario(changed(uri, { port: String(port) }), async (_, tests) => {
      const handler = await tests.queueHandler({ reconnect: true })
      await handler.publish(['first'])
      shutDown()
      await handler.publish(['lost'])
      await handler.publish(['kept'])
      expect(bodies(handler.confirmed)).toEqual(['first', 'kept'])
      expect(handler.published.provenance.unsent).toMatchObject([
        { refused: false, reason: expect.stringContaining('320') },
      ])
    })
  })

  test('a silent network is ridden out, and what it left unanswered is not sent again', async () => {
    const proxy = await faultProxy(uri)
    await scenario(testsFor(proxy.url, 'timeout_ms = 1500'), async (steps, tests) => {
      const handler = await tests.queueHandler({ queue: unique(), declare: true, reconnect: true })
      await steps.given.aQueueHandler(handler).and.consuming()
      proxy.silence({ direction: 'toClient' })
      await steps.when.publishing(['unanswered'])
      await steps.and.concurrently(
        () => steps.publishing(['parked', 'next']),
        () => steps.step('restoring', () => proxy.restore()),
      )
      await steps.then.theReceivedMessages(hasSize(3), { watchMs: 20 })
      expect([bodies(handler.confirmed), bodies(handler.received)]).toEqual([
        ['parked', 'next'],
        ['unanswered', 'parked', 'next'],
      ])
    })
  })

  test.each(['cut', 'silence'])('during a %s nothing passes or is blamed, and the test ends', async (fault) => {
    const proxy = await faultProxy(uri)
    const left = []
    await scenario(testsFor(proxy.url, 'timeout_ms = 2500'), async (steps, tests, run) => {
      const handler = await tests.queueHandler({ reconnect: true })
      left.push(handler.queue)
      await steps.given.aQueueHandler(handler).and.consuming()
      proxy[fault]()
      const outcome = (chain) =>
        Promise.resolve(chain()).then(
          () => 'passed',
          ({ code, message }) => `${code} ${message}`,
        )
      const missing = async () => void (await steps.then.theReceivedMessages(hasSize(1), { timeoutMs: 50 }))
      expect(await outcome(missing)).toMatch(/^THENWISE_CANNOT_TELL[^]*(is down|stopped answering)/)
      run.scenario.deadline = Date.now() + 300
      expect(await outcome(async () => void (await steps.then.noMessagesFor(1)))).toMatch(/^THENWISE_CANNOT_TELL/)
      if (fault === 'cut') expect(await outcome(() => handler.publish(['a']))).toContain("outlasted the test's timeout")
    })
    await scenario(uri, (_, tests) => tests.admin.deleteQueue(left[0]))
  })

  test('a queue that goes during a cut is a gap from before the cut', async () => {
    const proxy = await faultProxy(uri)
    let handler
    const error = await failure(proxy.url, async (steps, tests) => {
      await steps.given.aQueueHandler((handler = await tests.queueHandler({ reconnect: true }))).and.consuming()
      proxy.cut()
      await scenario(uri, (_, { admin }) => admin.deleteQueue(handler.queue))
      proxy.restore()
      await steps.when.publishing(['a']).then.noMessagesFor(1, { after: 1 })
    })
    expect(error).toMatchObject({ code: 'THENWISE_CANNOT_TELL', message: expect.stringContaining('has a gap') })
    expect(incidents(handler.received).map(({ isGap }) => Boolean(isGap))).toEqual([true, false])
  })

  test('a message that expires in a tap during a cut is not taken for silence', async () => {
    const proxy = await faultProxy(uri)
    const error = await failure(proxy.url, async (steps, tests) => {
      const exchange = unique()
      await steps.given
        .aQueueHandler(await tests.queueHandler({ exchange, declare: true, tap: true, reconnect: true }))
        .and.consuming()
      proxy.cut()
      const system = await amqplib().connect(uri)
      const channel = await system.createConfirmChannel()
      channel.publish(exchange, 'a', Buffer.from('brief'), { expiration: '20' })
      await channel.waitForConfirms().finally(() => system.close())
      await steps.when.waiting(100).and.step('restoring', proxy.restore).then.noMessagesFor(200)
    })
    // If the broker has not yet noticed the cut, it hands the message to the lost consumer first.
    expect(error.message).toMatch(/1 message expired while waiting|but 1 arrived/)
  })
})
