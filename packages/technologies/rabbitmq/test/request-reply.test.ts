import { Transport } from '@nestjs/microservices'
import { lastValueFrom } from 'rxjs'
import { hasLatencyPercentiles, hasProperties, isDeliveredExactlyOnce } from 'thenwise'
import { asJson, hasContent, Message, MessagingTests } from 'thenwise/messaging'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { BROKER_START_MS, describeWith, sharedRabbitMq } from '../../../../test-support/brokers.ts'
import { memoryProtocol } from '../../../../test-support/memory-protocol.ts'
import { nestClient, nestService } from '../../../../test-support/nest.ts'
import { amqplib } from '../src/driver.ts'
import { blink, failure, faultProxy, scenario, unique } from './scenario.ts'

const DIRECT = 'amq.rabbitmq.reply-to'
const id = ({ metadata }) => metadata.properties.correlationId
const byId = { inputKey: id, outputKey: id }
let uri: string

async function plainChannel() {
  const connection = await amqplib().connect(uri)
  onTestFinished(() => connection.close())
  return connection.createChannel()
}

/** A handler on a queue whose consumer, on plain amqplib, is given each request and a way to reply. */
async function served(tests, serve, options = {}) {
  const handler = await tests.queueHandler({ queue: unique(), declare: true, ...options })
  const channel = await plainChannel()
  const onRequest = ({ content, properties: { replyTo, correlationId } }) =>
    serve(String(content), (text, own = { correlationId }) => channel.sendToQueue(replyTo, Buffer.from(text), own))
  await channel.consume(handler.queue, (request) => request && onRequest(request), { noAck: true })
  return handler
}

test('other protocols say that they have no request and reply', async () => {
  class Tests extends MessagingTests {}
  for (const step of [(steps) => steps.requesting('a'), (steps) => steps.replyingWith(() => 'a')]) {
    const error = await failure(Tests as never, async (steps, tests) => {
      await step(steps.given.aHandler(await tests.messageHandler(memoryProtocol().protocol, { Channel: 'a' })))
    })
    expect(error.message).toContain('not supported on memory')
  }
})

describeWith('rabbitmq', 'request and reply on RabbitMQ', () => {
  beforeAll(async () => void ({ url: uri } = await sharedRabbitMq()), BROKER_START_MS)
  const nest = (queue, more = {}) => ({ transport: Transport.RMQ, options: { urls: [uri], queue, ...more } })

  test.each([undefined, DIRECT, 'named'])('asks a NestJS microservice, with replies to %s', (kind) =>
    scenario(uri, async (steps, tests) => {
      const handler = await tests.queueHandler({ queue: unique(), declare: true, ...asJson() })
      const replyTo = kind === 'named' ? unique() : kind
      if (kind === 'named') await tests.admin.declareQueue(replyTo)
      await nestService(nest(handler.queue), 'sum', ([a, b]) => a + b)
      await steps.given.aQueueHandler(handler)
      for (const n of [1, 2]) {
        await steps.when.requesting({ pattern: 'sum', data: [n, 10], id: 'a' }, { replyTo })
        await steps.then.theReply(hasContent(hasProperties({ response: n + 10 })))
      }
      const traffic = { input: handler.confirmed, output: handler.replies }
      await steps.then.theTraffic(traffic, isDeliveredExactlyOnce(byId), { watchMs: 20 })
    }),
  )

  test.each([DIRECT, 'exclusive'])('answers a NestJS client, with replies to %s', (kind) =>
    scenario(uri, async (steps, tests) => {
      const handler = await tests.queueHandler({ queue: unique(), declare: true, ...asJson() })
      await steps.given.aQueueHandler(handler).and.replyingWith(async ({ content }) => ({ twice: 2 * content.data }))
      const client = nestClient(nest(handler.queue))
      if (kind !== DIRECT) {
        await client.connect()
        // NestJS declares no reply queue of its own.
        const channel = client.channel
        client.replyQueue = (await channel.assertQueue('', { exclusive: true })).queue
        await client.consumeChannel(channel._channel)
      }
      const answers = await Promise.all([1, 2, 3].map((n) => lastValueFrom(client.send('double', n))))
      expect(answers).toEqual([{ twice: 2 }, { twice: 4 }, { twice: 6 }])
      expect(handler.received.items[0].metadata.properties.replyTo).toMatch(kind === DIRECT ? DIRECT : 'amq.gen-')
      const inTime = hasLatencyPercentiles({ ...byId, maximumDelayMs: { p99: 20_000 } })
      await steps.then.theTraffic({ input: handler.received, output: handler.sentReplies }, inTime)
    }),
  )

  test.each([DIRECT, 'exclusive'])('a handler publishes to a replyTo that is %s, and cannot consume it', (kind) =>
    scenario(uri, async (steps, tests) => {
      const [requests, caller, answers] = [await tests.queueHandler(), await plainChannel(), []]
      const replyTo = kind === DIRECT ? kind : (await caller.assertQueue('', { exclusive: true })).queue
      await caller.consume(replyTo, (message) => answers.push(String(message?.content)), { noAck: true })
      caller.sendToQueue(requests.queue!, Buffer.from('ping'), { replyTo })
      const request = await steps.given.aQueueHandler(requests).and.consuming().returningMessage()
      const address = String(request.metadata.properties!.replyTo)
      const replies = await tests.queueHandler({ queue: address })
      await replies.publish(['pong'])
      await (await tests.queueHandler({ exchange: '' })).publish([new Message('again', { routingKey: address })])
      await expect.poll(() => answers, { timeout: 10_000 }).toEqual(['pong', 'again'])
      await expect(replies.consume()).rejects.toThrow('can only publish')
    }),
  )

  test('each branch gets its own reply, also when they come in another order', () =>
    scenario(uri, async (steps, tests) => {
      const waiting = []
      const handler = await served(tests, (text, reply) => {
        if (waiting.unshift(() => reply(text.toUpperCase())) === 3) waiting.forEach((send) => send())
      })
      const asking = (text) => async () => {
        const reply = await steps.requesting(text).then.theReply(hasContent(text.toUpperCase())).returningMessage()
        expect(reply.content).toBe(text.toUpperCase())
      }
      await steps.given.aQueueHandler(handler).when.concurrently(asking('a'), asking('b'), asking('c'))
    }))

  test('a reply with another id is never ours, and a wrong one fails', async () => {
    const asking = (serve, timeoutMs?) => async (steps, tests) => {
      await steps.given.aQueueHandler(await served(tests, serve)).when.requesting('ping', { timeoutMs })
      await steps.then.theReply(hasContent('pong'))
    }
    const stray = (_, reply) => reply('pong', { correlationId: 'other' })
    const none = await failure(uri, asking(stray, 1000))
    expect(none.code).toBe('THENWISE_MISMATCH')
    expect(none.message).toMatch(
      /No reply came to "amq.gen-.*1 message came there without that id. The last had .other/,
    )
    const wrong = await failure(
      uri,
      asking((_, reply) => (stray(_, reply), reply('pang'))),
    )
    expect(wrong.message).toMatch(/pang[^]*the replies of queue/)
  })

  test('a failed request leaves no reply to check, and an undecodable reply fails at once', async () => {
    const error = await failure(uri, async (steps, tests) => {
      await steps.given.aQueueHandler(await served(tests, (text, reply) => reply(text === '1' ? '1' : '{'), asJson()))
      await steps.when.requesting(1)
      await expect(async () => void (await steps.requesting(2, { timeoutMs: 600_000 }))).rejects.toThrow(
        'could not be decoded',
      )
      await steps.then.theReply(hasContent(1))
    })
    expect(error.message).toContain('There is no reply to check')
  })

  test.each([
    ['replyingWith failed on the request .ping.*no stock', () => Promise.reject(new Error('no stock')), 'somewhere'],
    ['Could not reply to .*it has no replyTo', () => 'pong', undefined],
    ['Could not reply to .*no queue takes', () => 'pong', 'a-caller-that-has-left'],
  ])('the test fails at once: %s', async (words, reply, replyTo) => {
    const error = await failure(uri, async (steps, tests) => {
      await steps.given.aQueueHandler(await tests.queueHandler()).and.replyingWith(reply)
      await steps.when.publishing([new Message('ping', { properties: { replyTo } })]).and.waiting(600_000)
    })
    expect(error.message).toMatch(new RegExp(words))
  })

  test('an error that no step meets fails the test at its end', async () => {
    const passing = scenario(uri, async (steps, tests) => {
      const handler = await tests.queueHandler()
      await handler.publish(['early'])
      await steps.given.aQueueHandler(handler).and.consuming().returningMessage()
      let fail
      await steps.and.replyingWith(() => new Promise((_, reject) => (fail = reject)))
      tests.scenario.onTeardown(() => fail(new Error('too late')))
    })
    await expect(passing).rejects.toMatchObject({ actual: [{ message: expect.stringContaining('too late') }] })
  })

  test('a reply that an earlier run has left is not ours, whatever its id', async () => {
    const error = await failure(uri, async (steps, tests) => {
      const replies = await tests.queueHandler({ queue: unique(), declare: true })
      const properties = { correlationId: 'fixed' }
      await replies.publish(Array(500).fill(new Message('old', { properties })))
      await steps.given.aQueueHandler(await tests.queueHandler())
      await steps.when.requesting(new Message('ping', { properties }), { replyTo: replies.queue, timeoutMs: 200 })
    })
    expect(error.message).toContain('No reply came')
  })

  test('a request that an outage may have swallowed is not blamed on the service', async () => {
    const proxy = await faultProxy(uri)
    const error = await failure(proxy.url, async (steps, tests) => {
      const handler = await tests.queueHandler({ reconnect: true })
      await steps.given
        .aQueueHandler(handler)
        .and.replyingWith(() => 'pong')
        .when.requesting('first')
      await steps.then.noMessagesFor(1, { after: 1 })
      proxy.silence()
      handler.published.subscribe(() => queueMicrotask(() => blink(proxy)))
      await steps.when.requesting('second', { timeoutMs: 500 })
    })
    expect(error).toMatchObject({ code: 'THENWISE_CANNOT_TELL', message: expect.stringContaining('answer was lost') })
  })

  test.each([undefined, DIRECT])('both sides go on after a cut, with replies to %s', async (replyTo) => {
    const proxy = await faultProxy(uri)
    await scenario(proxy.url, async (steps, tests) => {
      const handler = await tests.queueHandler({ reconnect: true })
      await steps.given.aQueueHandler(handler).and.replyingWith(({ content }) => `re ${content}`)
      await steps.when.requesting('a', { replyTo })
      blink(proxy)
      await steps.then.noMessagesFor(1, { after: 1 })
      await steps.when.requesting('b', { replyTo }).then.theReply(hasContent('re b'))
      expect(handler.sentReplies.length).toBe(2)
    })
  })

  test.each(['its own queue', 'a queue on its exchange'])(
    'a request that reaches %s is not its own reply',
    async (kind) => {
      const queue = unique()
      const error = await failure(uri, async (steps, tests) => {
        const route = kind === 'its own queue' ? {} : { exchange: unique(), routingKey: 'a' }
        await steps.given.aQueueHandler(await tests.queueHandler({ queue, declare: true, ...route }))
        await steps.when.requesting('a', { replyTo: queue, timeoutMs: 300 })
      })
      expect(error.message).toContain('No reply came')
    },
  )

  test('a replying function may await steps, also when the test ends', () =>
    scenario(uri, async (steps, tests) => {
      const service = await tests.queueHandler()
      await steps.given.aQueueHandler(service).and.replyingWith(async ({ content }) => {
        await steps.waiting(Number(content))
        return 'done'
      })
      await steps.when.publishing(['60000']).and.requesting('5').then.theReply(hasContent('done'))
    }))

  test('two stand-ins on one queue answer nothing twice after a cut', async () => {
    const proxy = await faultProxy(uri)
    await scenario(proxy.url, async (steps, tests) => {
      const route = { queue: unique(), declare: true, reconnect: true }
      const [one, other, caller] = [
        await tests.queueHandler(route),
        await tests.queueHandler(route),
        await tests.queueHandler(route),
      ]
      for (const service of [one, other])
        await steps.given.aQueueHandler(service).and.replyingWith(({ content }) => content)
      await steps.when.aQueueHandler(caller).repeating(10, (n) => steps.requesting(String(n)))
      blink(proxy)
      await expect.poll(() => caller.published.provenance.incidents[0]?.until, { timeout: 20_000 }).toBeDefined()
      await steps.and
        .requesting('after')
        .then.theTraffic({ input: caller.confirmed, output: caller.replies }, isDeliveredExactlyOnce(byId))
      expect(one.received.length + other.received.length).toBe(11)
    })
  })
})
