import { now } from '@thenwise/base/support'
import { hasSize, is, not, yieldsItem } from 'thenwise'
import { KafkaConfiguration, KafkaSteps, KafkaTests } from 'thenwise/kafka'
import { Message } from 'thenwise/messaging'
import { startFaultProxy } from 'thenwise/services'
import { scenarios } from 'thenwise/vitest'
import { beforeAll, expect, vi } from 'vitest'
import { BROKER_START_MS, describeWith, sharedKafka } from '../../../../test-support/brokers.ts'
import { failureOf } from '../../../../test-support/failures.ts'
import { messagingContract } from '../../../../test-support/messaging-contract.ts'
import { uniqueName } from './helpers.ts'

const topic = uniqueName()

class Configuration extends KafkaConfiguration {
  reroute = {}
  timeoutMs: number | undefined
  override get kafkaConnection() {
    return { ...super.kafkaConnection, reroute: this.reroute, timeoutMs: this.timeoutMs }
  }
}

class Tests extends KafkaTests<unknown, string, KafkaSteps, Configuration> {
  readonly stepsType = KafkaSteps
  readonly configuration = new Configuration()
}

const test = scenarios(Tests)

describeWith('kafka', 'Kafka steps', () => {
  let server
  beforeAll(async () => {
    server = (await sharedKafka()).servers[0]
    vi.stubEnv('THENWISE_CONFIG', `kafka:url=kafka://${server}/${topic}?group_id=steps`)
    return () => void vi.unstubAllEnvs()
  }, BROKER_START_MS)

  messagingContract({
    test,
    open: (tests, options) => tests.topicHandler({ temporary: true, ...options }),
    given: (steps, handler) => steps.given.aTopicHandler(handler),
  })

  test("uses the URL's topic and group, and indexes by the record key", async ({ steps, tests }) => {
    await expect(tests.topicHandler()).rejects.toThrow(`"${topic}" does not exist`)
    const handler = await tests.topicHandler({ create: true })
    expect(handler).toMatchObject({ topic, groupId: expect.stringMatching(/^steps-/) })
    await steps.given
      .aTopicHandler(handler)
      .when.publishing([new Message('a', { key: 'k1' }), new Message('b', { key: 'k2' })])
      .and.consuming()
      .then.theMessageByKey('k2', is(new Message('b', { partition: 0 })))
  })

  test('refuses a misspelt option', async ({ tests }) => {
    await expect(tests.topicHandler({ indexBy: String } as never)).rejects.toThrow('has no option "indexBy"')
  })

  test('ends a wait as soon as the broker is gone', async ({ steps, tests }) => {
    const direct = await tests.topicHandler({ temporary: true })
    const proxy = await startFaultProxy(server)
    tests.configuration.reroute = { [server]: `127.0.0.1:${proxy.port}` }
    await steps.given.aTopicHandler(await tests.topicHandler({ topic: direct.topic })).when.consuming()
    const waiting = failureOf(steps.then.theReceivedMessages(yieldsItem(is(new Message('a'))), { timeoutMs: 600_000 }))
    await proxy.stop()
    expect((await waiting).message).toContain(`Kafka at 127.0.0.1:${proxy.port}`)
  })

  test('ends a wait when the test is aborted', async ({ steps, tests }) => {
    await steps.given.aTopicHandler(await tests.topicHandler({ temporary: true })).when.consuming()
    const waiting = failureOf(steps.then.theReceivedMessages(hasSize(1), { timeoutMs: 600_000 }))
    tests.scenario.abort(new Error('stopped'))
    expect((await waiting).message).toMatch(/^stopped/)
  })

  test('a connection that carries nothing any more is not taken for silence', async ({ steps, tests }) => {
    const proxy = await startFaultProxy(server)
    const { topic } = await tests.topicHandler({ temporary: true })
    Object.assign(tests.configuration, { reroute: { [server]: `127.0.0.1:${proxy.port}` }, timeoutMs: 2000 })
    await steps.given
      .aTopicHandler(await tests.topicHandler({ topic }))
      .when.consuming()
      .then.noMessagesFor(1)
    proxy.silence()
    const error = await failureOf(steps.then.noMessagesFor(2))
    expect(error.message).toContain('did not answer')
    await proxy.stop()
  })

  test('a check for silence waits out an outage, and sees what came in it', async ({ steps, tests }) => {
    const proxy = await startFaultProxy(server)
    const direct = await tests.topicHandler({ temporary: true })
    tests.configuration.reroute = { [server]: proxy.address }
    await steps.given.aTopicHandler(await tests.topicHandler({ topic: direct.topic, reconnect: true })).when.consuming()
    proxy.cut()
    const watching = failureOf(steps.then.noMessagesFor(1))
    await direct.publish(['forbidden'])
    proxy.restore()
    const error = await watching
    expect(error.code).toBe('THENWISE_MISMATCH')
    expect(error.message).toMatch(/serves partition 0 of .* again/)
  })

  test("an outage that outlasts the test's time fails each step with its cause", async ({ steps, tests }) => {
    const proxy = await startFaultProxy(server)
    const { topic } = await tests.topicHandler({ temporary: true })
    tests.configuration.reroute = { [server]: proxy.address }
    const handler = await tests.topicHandler({ topic, reconnect: true })
    await steps.given.aTopicHandler(handler).when.consuming()
    proxy.cut()
    const { deadline } = tests.scenario
    for (const step of [
      () => steps.when.publishing(['a']),
      () => steps.then.noMessagesFor(1),
      () => tests.topicHandler({ topic, reconnect: true }),
    ]) {
      tests.scenario.deadline = now() + 200
      expect((await failureOf(step())).message).toContain(`Kafka at ${proxy.address}`)
    }
    tests.scenario.deadline = deadline
    expect(handler.confirmed).toHaveLength(0)
  })

  test('an opening that waits for an outage ends when the test is aborted', async ({ tests }) => {
    const proxy = await startFaultProxy(server)
    tests.configuration.reroute = { [server]: proxy.address }
    proxy.cut()
    const opening = failureOf(tests.topicHandler({ temporary: true, reconnect: true }))
    tests.scenario.abort(new Error('stopped'))
    expect((await opening).message).toMatch(/^stopped/)
  })

  test('a failure ends each publish that is under way, and a later one starts afresh', async ({ tests }) => {
    const handler = await tests.topicHandler({ temporary: true })
    async function* afterTheOther() {
      await failing
      yield 'beside'
    }
    const failing = failureOf(handler.publish(['x'.repeat(2_000_000)]))
    for (const error of await Promise.all([failing, failureOf(handler.publish(afterTheOther()))])) {
      expect(error.message).toContain('MESSAGE_TOO_LARGE')
    }
    await handler.publish(['later'])
    expect(handler.confirmed.items.map(({ body }) => body)).toEqual(['later'])
  })

  test('a watch sees all that the topic had, however short it is', async ({ steps, tests }) => {
    const handler = await tests.topicHandler({ temporary: true, partitions: 2 })
    // More than one fetch brings.
    await steps.given
      .aTopicHandler(handler)
      .when.publishing(Array(80).fill('x'.repeat(100_000)))
      .and.consuming()
    await steps.then.theReceivedMessages(not(yieldsItem(is(new Message('other')))), { watchMs: 0 })
    expect(handler.received.length).toBe(80)
  })
})
