import { Transport } from '@nestjs/microservices'
import { logLevel } from 'kafkajs'
import { lastValueFrom } from 'rxjs'
import { KafkaTests } from 'thenwise/kafka'
import { asJson, hasContent, Message } from 'thenwise/messaging'
import { scenarios } from 'thenwise/vitest'
import { beforeAll, expect, vi } from 'vitest'
import { BROKER_START_MS, describeWith, sharedKafka } from '../../../../test-support/brokers.ts'
import { failureOf } from '../../../../test-support/failures.ts'
import { nestClient, nestService } from '../../../../test-support/nest.ts'
import { uniqueName } from './helpers.ts'

const test = scenarios(KafkaTests)

describeWith('kafka', 'request and reply on Kafka', () => {
  let brokers
  beforeAll(async () => {
    brokers = (await sharedKafka()).servers
    vi.stubEnv('THENWISE_CONFIG', `kafka:url=kafka://${brokers[0]}/requests?group_id=replies`)
    vi.stubEnv('KAFKAJS_NO_PARTITIONER_WARNING', '1')
    return () => void vi.unstubAllEnvs()
  }, BROKER_START_MS)

  const nest = () => ({
    transport: Transport.KAFKA,
    options: {
      client: { brokers, logLevel: logLevel.NOTHING },
      consumer: { groupId: uniqueName(), maxWaitTimeInMs: 100 },
      subscribe: { fromBeginning: true },
    },
  })

  test('asks a NestJS microservice', { timeout: 60_000 }, async ({ steps, tests }) => {
    const handler = await tests.topicHandler({ topic: uniqueName(), create: true, ...asJson() })
    await nestService(nest(), handler.topic, ({ a, b }) => ({ sum: a + b }))
    await steps.given.aTopicHandler(handler).when.requesting({ a: 1, b: 2 }, { timeoutMs: 30_000 })
    await steps.then.theReply(hasContent({ sum: 3 }))
  })

  test('answers a NestJS client', { timeout: 60_000 }, async ({ steps, tests }) => {
    const handler = await tests.topicHandler({ topic: uniqueName(), create: true, ...asJson() })
    await tests.topicHandler({ topic: `${handler.topic}.reply`, create: true, partitions: 2 })
    await steps.given.aTopicHandler(handler).and.replyingWith(({ content }) => ({ twice: 2 * content.n }))
    const client = nestClient(nest())
    client.subscribeToResponseOf(handler.topic)
    await client.connect()
    expect(await lastValueFrom(client.send(handler.topic, { n: 4 }))).toEqual({ twice: 8 })
  })

  test("echoes an id of bytes to a partition in Spring's form, and takes no other's reply", async ({
    steps,
    tests,
  }) => {
    const handler = await tests.topicHandler({ temporary: true })
    const replies = await tests.topicHandler({ temporary: true, partitions: 3 })
    const headers = { kafka_correlationId: Buffer.of(0xff, 0), kafka_replyPartition: Buffer.of(0, 0, 0, 2) }
    await steps.given
      .aTopicHandler(handler)
      .and.replyingWith(({ content }) =>
        content === 'ping' ? 'pong' : new Message('pong', { headers: { kafka_correlationId: 'other' } }),
      )
    await steps.when.requesting(new Message('ping', { headers }), { replyTo: replies.topic })
    await steps.then.theReply(
      new Message('pong', { partition: 2, headers: { kafka_correlationId: Buffer.of(0xff, 0) } }),
    )
    const asking = async () => void (await steps.when.requesting('stray', { replyTo: replies.topic, timeoutMs: 500 }))
    expect((await failureOf(asking())).message).toContain('No reply came')
  })
})
