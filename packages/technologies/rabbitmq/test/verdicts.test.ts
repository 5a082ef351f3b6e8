import { hasDelayByChunks, hasOutputCount, hasSize, isDeliveredExactlyOnce, yieldsItem } from 'thenwise'
import { hasContent, Message } from 'thenwise/messaging'
import { beforeAll, expect, test } from 'vitest'
import { BROKER_START_MS, describeWith, sharedRabbitMq } from '../../../../test-support/brokers.ts'
import { leniently } from '../../../../test-support/scenarios.ts'
import { openRabbitMqAdmin, openRabbitMqTransport } from '../src/client.ts'
import { Connection } from '../src/connection.ts'
import { failure, scenario, unique } from './scenario.ts'

let uri: string
const once = isDeliveredExactlyOnce({ inputKey: ({ body }) => body, outputKey: ({ body }) => body })
const within = (maximumDelayMs) => hasDelayByChunks({ maximumDelayMs })

describeWith('rabbitmq', 'verdicts on RabbitMQ', () => {
  beforeAll(async () => void ({ url: uri } = await sharedRabbitMq()), BROKER_START_MS)

  /** A queue in which an earlier run has left three messages. */
  async function usedQueue(tests) {
    const queue = unique()
    await tests.admin.declareQueue(queue)
    const connection = await Connection.open({ uri })
    const channel = await connection.confirmChannel(() => {})
    for (const body of 'abc') channel.sendToQueue(queue, Buffer.from(body))
    await channel.waitForConfirms()
    await connection.close()
    return queue
  }

  test.each(['before', 'after'])(
    'a dead service does not pass on old messages, consumed %s publishing',
    async (when) => {
      leniently()
      for (const matcher of [within(5000), once, hasOutputCount(3)]) {
        const error = await failure(uri, async (steps, tests) => {
          const [input, output] = [
            await tests.queueHandler(),
            await tests.queueHandler({ queue: await usedQueue(tests) }),
          ]
          if (when === 'before') await output.consume()
          await steps.given.aQueueHandler(input).when.publishing([...'abc'])
          await steps.and.aQueueHandler(output).and.consuming().and.waiting(50)
          await steps.then.theTraffic({ input: input.published, output: output.received }, matcher, { timeoutMs: 300 })
        })
        expect(error.message).toContain('Not counted: 3 output items')
      }
    },
  )

  test('old messages do not fail a service that works, purged or not', async () => {
    for (const purges of [false, true]) {
      await scenario(uri, async (steps, tests) => {
        const queue = await usedQueue(tests)
        const handler = await tests.queueHandler({ queue })
        if (purges) await tests.admin.purgeQueue(queue)
        const traffic = { input: handler.published, output: handler.received }
        await steps.given
          .aQueueHandler(handler)
          .when.publishing([...'abc'])
          .and.consuming()
        await steps.then.theTraffic(traffic, once, { watchMs: 20 }).and.theTraffic(traffic, within(20_000))
      })
    }
  })

  test('what came between the opening and the first input is old too, and what has expired is not', async () => {
    const publishing = (meanwhile, check) => async (steps, tests) => {
      const handler = await tests.queueHandler({ queue: await usedQueue(tests) })
      await meanwhile(handler, await openRabbitMqAdmin(uri), await openRabbitMqTransport(uri, { queue: handler.queue }))
      await steps.given.aQueueHandler(handler).when.publishing(['d']).and.consuming()
      await steps.then.theTraffic({ input: handler.published, output: handler.received }, check, {
        watchMs: 20,
        timeoutMs: 500,
      })
    }
    const adding = async (_, admin, other) => {
      other.send(Buffer.from('d'), {})
      await other.flush().finally(() => Promise.all([admin.close(), other.close()]))
    }
    const purging = ({ queue }, admin, other) =>
      admin.purgeQueue(queue).finally(() => Promise.all([admin.close(), other.close()]))
    for (const meanwhile of [adding, purging]) await scenario(uri, publishing(meanwhile, once))
    expect((await failure(uri, publishing(purging, hasOutputCount(0)))).message).toContain('Got 1 output item')
  })

  test('a message that an earlier run has left is a doubt', async () => {
    const error = await failure(uri, async (steps, tests) => {
      await steps.given.aQueueHandler(await tests.queueHandler({ queue: await usedQueue(tests) })).and.consuming()
      await steps.when.publishing(['other']).then.theReceivedMessages(yieldsItem(hasContent('a')))
    })
    expect(error.message).toContain('Doubt (backlog)')
  })

  test('a consumer that starts late has no times to blame the system with, or to excuse it', async () => {
    const late = await failure(uri, async (steps, tests) => {
      const handler = await tests.queueHandler()
      await steps.given.aQueueHandler(handler).when.publishing(['a']).and.waiting(300).and.consuming()
      await steps.then.theTraffic({ input: handler.published, output: handler.received }, within(200))
    })
    expect(late).toMatchObject({
      code: 'THENWISE_CANNOT_TELL',
      message: expect.stringContaining('when consuming began'),
    })
    const unknown = await failure(uri, async (steps, tests) => {
      const [input, queue] = [await tests.queueHandler(), await usedQueue(tests)]
      await steps.given.aQueueHandler(input).when.publishing([...'abc'])
      const output = await tests.queueHandler({ queue })
      await steps.and.aQueueHandler(output).and.consuming()
      await steps.then.theTraffic({ input: input.published, output: output.received }, within(20_000))
    })
    expect(unknown.message).toContain('Nothing can be judged of their age')
  })

  test.each(['before', 'after'])(
    'silence beside a consumer that came %s ours is a doubt, and a loss is not blamed',
    async (when) => {
      const competing = (check) =>
        failure(uri, async (steps, tests) => {
          const queue = unique()
          const [ours, theirs] = [
            await tests.queueHandler({ queue, declare: true }),
            await tests.queueHandler({ queue }),
          ]
          for (const handler of when === 'before' ? [theirs, ours] : [ours, theirs]) await handler.consume()
          await check(steps.given.aQueueHandler(ours))
        })
      expect((await competing((steps) => steps.then.noMessagesFor(10))).message).toContain('Doubt (competing-consumer)')
      const halved = await competing((steps) =>
        steps.when.publishing([...'ab']).then.theReceivedMessages(hasSize(2), { timeoutMs: 200 }),
      )
      expect(halved).toMatchObject({
        code: 'THENWISE_CANNOT_TELL',
        message: expect.stringContaining('1 other consumer'),
      })
    },
  )

  const silenceOn = (type, routingKey, { before = () => {}, durable = true } = {}) =>
    scenario(uri, async (steps, tests) => {
      const exchange = unique()
      await tests.admin.declareExchange(exchange, type, { durable })
      await steps.given.aQueueHandler(await tests.queueHandler({ exchange, routingKey })).and.consuming()
      await before(tests.admin, exchange)
      await steps.then.noMessagesFor(10)
    })

  test('a binding that can never match proves no silence', async () => {
    leniently()
    for (const durable of [true, false]) {
      await expect(silenceOn('direct', '#', { durable })).rejects.toThrow('is direct, so "#" is no wildcard')
      await expect(silenceOn('topic', 'orders*', { durable })).rejects.toThrow('a wildcard inside a word')
      await silenceOn('topic', 'orders.*', { durable })
    }
    await silenceOn('fanout', '#')
    await silenceOn('direct', 'orders')
  })

  test('a dead binding is also found if the test has made it, or it hears its own handler', async () => {
    const bound = await failure(uri, async (steps, tests) => {
      const queue = await usedQueue(tests)
      await tests.admin.purgeQueue(queue)
      await tests.admin.bind(queue, 'amq.direct', '#')
      await steps.given
        .aQueueHandler(await tests.queueHandler({ queue }))
        .and.consuming()
        .then.noMessagesFor(10)
    })
    const echoed = await failure(uri, async (steps, tests) => {
      await steps.given.aQueueHandler(await tests.queueHandler({ exchange: 'amq.direct', routingKey: `${unique()}.*` }))
      await steps.and.consuming().when.publishing(['own']).then.noMessagesFor(10, { after: 1 })
    })
    for (const { message } of [bound, echoed]) expect(message).toContain('is direct')
  })

  test('an exchange that is removed once it has served leaves its output standing', async () => {
    await scenario(uri, async (steps, tests) => {
      const exchange = unique()
      await steps.given.aQueueHandler(await tests.queueHandler({ exchange, declare: true })).and.consuming()
      await steps.when.publishing(['a']).and.step('tidying up', () => tests.admin.deleteExchange(exchange))
      await steps.then.theReceivedMessages(hasSize(1), { watchMs: 10 })
    })
  })

  test('an exchange that was deleted proves no silence, whether or not it was made again', async () => {
    leniently()
    const deleting = (admin, exchange) => admin.deleteExchange(exchange)
    const remaking = async (admin, exchange) => (
      await deleting(admin, exchange),
      admin.declareExchange(exchange, 'topic')
    )
    for (const before of [deleting, remaking]) {
      await expect(silenceOn('topic', '#', { before })).rejects.toThrow('was deleted after the handler was opened')
    }
  })

  test('a message that the broker refused is not lost', async () => {
    await scenario(uri, async (steps, tests) => {
      const handler = await tests.queueHandler({ exchange: unique(), declare: true, routingKeys: ['bound'] })
      const to = (routingKey) => [new Message(routingKey, { routingKey })]
      await steps.given.aQueueHandler(handler).and.consuming().when.publishing(to('bound'))
      await steps.and.safely(() => steps.publishing(to('nowhere')))
      await steps.then.theTraffic({ input: handler.published, output: handler.received }, once, { watchMs: 20 })
    })
  })
})
