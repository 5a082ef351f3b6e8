import { hasSize, isDeliveredAtLeastOnce, isDeliveredExactlyOnce } from 'thenwise'
import { Message } from 'thenwise/messaging'
import { startRabbitMq, type RabbitMqService } from 'thenwise/services'
import { beforeAll, expect, test, vi } from 'vitest'
import { BROKER_START_MS, describeWith } from '../../../../test-support/brokers.ts'
import { failureOf } from '../../../../test-support/failures.ts'
import { Sandbox } from '../../services/src/sandbox.ts'
import { bodies, changed, failure, faultProxy, scenario, testsFor, unique } from './scenario.ts'

let broker: RabbitMqService
const PASSWORD = 'password-of-a-limited-user'
const hints = (capture) => capture.provenance.lossHints.join(' ')
const persistent = (text) => new Message(text, { properties: { persistent: true } })

/** The user `limited` may configure nothing, and write only to some exchanges. */
function limitUsers() {
  const { write } = Sandbox.prototype
  return vi.spyOn(Sandbox.prototype, 'write').mockImplementation(function (this: Sandbox, name, text) {
    if (name !== 'definitions.json') return write.call(this, name, text)
    const definitions = JSON.parse(text)
    const limited = definitions.permissions.find(({ user }) => user === 'limited')
    Object.assign(limited, { configure: '^$', write: '^exchange-' })
    return write.call(this, name, JSON.stringify(definitions))
  })
}

describeWith('rabbitmq', 'a private RabbitMQ', () => {
  beforeAll(async () => {
    const spy = limitUsers()
    broker = await startRabbitMq({ users: { limited: PASSWORD } }).finally(() => spy.mockRestore())
    return () => broker.stop()
  }, BROKER_START_MS)

  test('a user who may not configure or bind uses what exists, and proves no silence on an unknown binding', () =>
    scenario(broker.url, async (_, { admin }) => {
      const route = { exchange: `exchange-${unique()}`, queue: unique(), declare: true, reconnect: true }
      await admin.declareExchange(route.exchange, 'fanout')
      await admin.declareQueue(route.queue)
      const limited = changed(broker.url, { username: 'limited', password: PASSWORD })
      const silence = await failure(limited, async (steps, tests) => {
        await steps.given
          .aQueueHandler(await tests.queueHandler(route))
          .and.consuming()
          .then.noMessagesFor(1)
      })
      expect(silence.message).toContain('may not bind')
      await admin.bind(route.queue, route.exchange)
      await scenario(limited, async (steps, tests) => {
        await steps.given.aQueueHandler(await tests.queueHandler(route)).and.consuming()
        await steps.when.publishing(['a']).then.theReceivedMessages(hasSize(1), { watchMs: 1 })
      })
      const missing = await failure(limited, (_, tests) => tests.queueHandler({ queue: unique(), declare: true }))
      expect(missing.message).toContain('ACCESS_REFUSED')
    }))

  // One restart serves every case, since it takes many seconds.
  test('a crash in mid-stream', { timeout: BROKER_START_MS }, async () => {
    const [durable, transient, plain, exchange, fleeting] = [unique(), unique(), unique(), unique(), unique()]
    await scenario(broker.url, async (steps, tests) => {
      const open = (options) => tests.queueHandler({ reconnect: true, ...options })
      const stream = await open({ exchange, queue: durable, declare: true })
      const idle = await open({ queue: transient, declare: true })
      const once = await open({ queue: plain, declare: true, reconnect: false })
      await tests.admin.declareExchange(`${fleeting}-x`, 'topic', { durable: false })
      const tap = await open({ exchange: `${fleeting}-x`, declare: true, tap: true })
      await tests.admin.declareQueue(fleeting, { durable: false })
      const remade = await open({ queue: fleeting, declare: true })
      const beside = await open({ queue: fleeting })
      // This one comes back only when the queue has been declared again.
      const proxy = await faultProxy(broker.url)
      const foreign = unique()
      await tests.admin.declareQueue(foreign, { durable: false })
      const overtaken = await new (testsFor(proxy.url))().queueHandler({ queue: foreign, reconnect: true })
      proxy.cut()
      await Promise.all([stream.consume(), tap.consume(), idle.publish(['a']), once.publish(['a'])])
      await remade.publish([persistent('a')])

      const messages = Array.from({ length: 600 }, (_, n) => persistent(String(n)))
      await steps.given.aQueueHandler(stream).when.concurrently(
        () => steps.publishing(messages, { pace: { perSecond: 300 } }),
        async () => {
          await expect.poll(() => stream.confirmed.length, { timeout: 25_000, interval: 5 }).toBeGreaterThan(50)
          await broker.restart()
        },
      )
      const confirmed = new Set(bodies(stream.confirmed))
      const output = stream.received.where(({ body }) => confirmed.has(body))
      const exactly = isDeliveredExactlyOnce({ inputKey: ({ body }) => body, outputKey: ({ body }) => body })
      await steps.then.theTraffic({ input: stream.confirmed, output }, exactly, { watchMs: 20 })
      expect(confirmed).toContain('599')
      expect(stream.received.provenance.incidents).toMatchObject([
        { outcome: expect.stringContaining('had restarted') },
      ])
      expect(hints(stream.confirmed)).toBe('')

      await steps.given.aQueueHandler(tap).when.publishing(['after'])
      const silence = await failureOf((async () => void (await steps.then.noMessagesFor(1, { after: 1 })))())
      expect(silence).toMatchObject({ code: 'THENWISE_CANNOT_TELL', message: expect.stringContaining('has a gap') })

      await steps.given.aQueueHandler(idle).and.consuming()
      const lost = await failureOf(
        (async () => void (await steps.then.theReceivedMessages(hasSize(1), { timeoutMs: 50 })))(),
      )
      expect(lost.message).toMatch(/The broker restarted\. .*were transient/)
      const anew = await open({ queue: plain, reconnect: false })
      await anew.consume()
      const atLeastOnce = isDeliveredAtLeastOnce({ inputKey: ({ body }) => body, outputKey: ({ body }) => body })
      const judging = async () =>
        void (await steps.then.theTraffic({ input: once.confirmed, output: anew.received }, atLeastOnce, {
          timeoutMs: 50,
        }))
      expect((await failureOf(judging())).message).toMatch(/perhaps in a restart.*were transient/)
      expect(hints(remade.confirmed)).toContain('is not durable')
      expect(beside.received.provenance.gapSince(0).text).toContain('was gone')

      await tests.admin.declareQueue(foreign, { durable: false })
      proxy.restore()
      await overtaken.consume()
      expect(overtaken.received.provenance.gapSince(0).text).toMatch(
        /The broker restarted, and queue .* is not durable/,
      )
    })
    for (const queue of [durable, transient, plain, fleeting]) {
      await expect(scenario(broker.url, (_, { admin }) => admin.messageCount(queue))).rejects.toThrow(/NOT_FOUND/)
    }
  })
})
