import { Partitioners } from 'kafkajs'
import { execFileSync } from 'node:child_process'
import { hasDelayByChunks, hasOutputCount, hasSize } from 'thenwise'
import { KafkaConfiguration, KafkaSteps, KafkaTests } from 'thenwise/kafka'
import { scenarios } from 'thenwise/vitest'
import { beforeAll, expect, onTestFinished, vi } from 'vitest'
import { BROKER_START_MS, describeWith, sharedKafka } from '../../../../test-support/brokers.ts'
import { failureOf } from '../../../../test-support/failures.ts'
import { Cluster } from '../src/cluster.ts'
import { Topic } from '../src/topic.ts'
import { eventually, plainClient, uniqueName, withAdmin } from './helpers.ts'

class Tests extends KafkaTests {
  stepsType = KafkaSteps
  configuration = new KafkaConfiguration()
}
const test = scenarios(Tests)
const within = (maximumDelayMs) => hasDelayByChunks({ maximumDelayMs, maximumNegativeDelayBufferMs: 1000 })

describeWith('kafka', 'verdicts on Kafka', () => {
  let servers
  beforeAll(async () => {
    ;({ servers } = await sharedKafka())
    vi.stubEnv('THENWISE_CONFIG', `kafka:url=kafka://${servers[0]}/verdicts?group_id=verdicts`)
    return () => void vi.unstubAllEnvs()
  }, BROKER_START_MS)

  async function topicWith(timestampType, topic = uniqueName()) {
    const configEntries = [{ name: 'message.timestamp.type', value: timestampType }]
    await withAdmin(servers, (admin) =>
      eventually(async () =>
        expect(await admin.createTopics({ topics: [{ topic, configEntries }], waitForLeaders: false })).toBe(true),
      ),
    )
    await new Topic(new Cluster({ servers }), topic).awaitLeaders()
    return topic
  }

  test.for([
    ['CreateTime', 'THENWISE_CANNOT_TELL'],
    ['LogAppendTime', 'THENWISE_MISMATCH'],
  ])('a delay between two late consumers does not pass, with %s', async ([type, code], { steps, tests }) => {
    const [input, output] = [
      await tests.topicHandler({ topic: await topicWith(type) }),
      await tests.topicHandler({ topic: await topicWith(type) }),
    ]
    await steps.given
      .aTopicHandler(input)
      .when.publishing(['x'])
      .and.waiting(1000)
      .and.aTopicHandler(output)
      .and.publishing(['x'])
    await Promise.all([input.consume(), output.consume()])
    const check = steps.then.theTraffic({ input: input.received, output: output.received }, within(800), {
      timeoutMs: 100,
    })
    expect((await failureOf(check)).code).toBe(code)
  })

  test("a prompt output that is consumed late passes by the broker's time, and is not blamed without one", async ({
    steps,
    tests,
  }) => {
    const consumingLate = async (type) => {
      const handler = await tests.topicHandler({ topic: await topicWith(type) })
      await steps.given.aTopicHandler(handler).when.publishing(['x']).and.waiting(2000).and.consuming()
      await steps.then.theTraffic({ input: handler.published, output: handler.received }, within(1900))
    }
    await consumingLate('LogAppendTime')
    await expect(consumingLate('CreateTime')).rejects.toThrow('stamped when consuming began')
  })

  test('records of an earlier run are not the output of this one', async ({ steps, tests }) => {
    const earlier = await tests.topicHandler({ temporary: true })
    await earlier.publish([...'abc'])
    const [input, output] = [
      await tests.topicHandler({ temporary: true }),
      await tests.topicHandler({ topic: earlier.topic, start: 'earliest' }),
    ]
    await steps.given
      .aTopicHandler(input)
      .when.publishing([...'abc'])
      .and.aTopicHandler(output)
      .and.consuming()
    const check = steps.then.theTraffic({ input: input.published, output: output.received }, hasOutputCount(3), {
      timeoutMs: 100,
    })
    expect((await failureOf(check)).message).toContain('Not counted: 3 output items')
  })

  test('nor are those that came between the opening and the first input', async ({ steps, tests }) => {
    const [input, output] = [
      await tests.topicHandler({ temporary: true }),
      await tests.topicHandler({ temporary: true }),
    ]
    await output.publish([...'abc'])
    await steps.given
      .aTopicHandler(input)
      .when.publishing([...'abc'])
      .and.aTopicHandler(output)
      .and.consuming()
    const check = steps.then.theTraffic({ input: input.published, output: output.received }, within(5000), {
      timeoutMs: 100,
    })
    expect((await failureOf(check)).message).toContain('Not counted: 3 output items')
  })

  test('an open transaction is a doubt, and no silence holds with a record behind it', async ({ steps, tests }) => {
    const handler = await tests.topicHandler({ temporary: true })
    const producer = plainClient(servers).producer({
      transactionalId: uniqueName(),
      createPartitioner: Partitioners.DefaultPartitioner,
      retry: { retries: 100, initialRetryTime: 50, maxRetryTime: 200 },
    })
    await producer.connect()
    onTestFinished(() => producer.disconnect())
    const transaction = await producer.transaction()
    await transaction.send({ topic: handler.topic, messages: [{ value: 'undecided' }] })
    await steps.given.aTopicHandler(handler).and.consuming()
    expect((await failureOf(steps.then.noMessagesFor(10))).message).toContain('Doubt (open-transaction)')

    await steps.given.expectingDoubt('open-transaction').when.publishing(['forbidden'])
    for (const check of [
      () => steps.then.noMessagesFor(10),
      () => steps.then.theReceivedMessages(hasSize(1), { timeoutMs: 10 }),
    ]) {
      expect(await failureOf(check())).toMatchObject({
        code: 'THENWISE_CANNOT_TELL',
        message: expect.stringContaining('hides 1 record of others'),
      })
    }
    await transaction.abort()
    await steps.then.noMessagesFor(10, { after: 1 })
  })

  test.for(['before', 'after'])(
    'a topic that was made again %s consuming began proves no silence',
    async (when, { steps, tests }) => {
      // A name whose length needs two bytes on the wire.
      const topic = await topicWith('CreateTime', uniqueName().padEnd(200, 'x'))
      const handler = await tests.topicHandler({ topic })
      if (when === 'after') await handler.consume()
      await withAdmin(servers, (admin) => admin.deleteTopics({ topics: [topic] }))
      await topicWith('CreateTime', topic)
      const error = await failureOf(steps.given.aTopicHandler(handler).and.consuming().then.noMessagesFor(10))
      expect(error.message).toMatch(when === 'before' ? /was deleted and made again/ : /was deleted/)
    },
  )

  test('a stall of this process is named beside a late item', async ({ steps, tests }) => {
    const handler = await tests.topicHandler({ temporary: true })
    async function* thenBlocking() {
      yield 'x'
      execFileSync(process.execPath, ['-e', 'setTimeout(() => {}, 1500)'])
    }
    await steps.given.aTopicHandler(handler).and.consuming().when.publishing(thenBlocking())
    const error = await failureOf(
      steps.then.theTraffic({ input: handler.published, output: handler.received }, within(1400)),
    )
    expect(error.message).toContain('the test process was blocked for')
  })
})
