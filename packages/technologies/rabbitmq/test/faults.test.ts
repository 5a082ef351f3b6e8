import { once } from 'node:events'
import { connect, type AddressInfo, type Socket } from 'node:net'
import { createServer } from 'node:tls'
import { is, not, yieldsItem } from 'thenwise'
import { Message } from 'thenwise/messaging'
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { BROKER_START_MS, describeWith, sharedRabbitMq } from '../../../../test-support/brokers.ts'
import { certificates } from '../../../../test-support/certificates.ts'
import { refusedPort, silentServer, tcpServer } from '../../../../test-support/sockets.ts'
import { openRabbitMqTransport } from '../src/client.ts'
import { amqplib } from '../src/driver.ts'
import { blink, changed, failure, faultProxy, rootCause, scenario, testsFor, unique } from './scenario.ts'

let uri: string
let brokerPort: number
const at = (port: number, parts = {}) => changed(uri, { hostname: '127.0.0.1', port: String(port), ...parts })
const hello = new Message('hello')
const opening = (_, tests) => tests.queueHandler()
const roundTrip = async (steps, tests) => {
  await steps.given
    .aQueueHandler(await tests.queueHandler())
    .when.publishing([hello])
    .and.consuming()
    .then.theReceivedMessages(yieldsItem(is(hello)))
}

/** Waits for a message that never comes, and brings about the fault meanwhile. */
const waitingThrough = (fault, options?) => async (steps, tests, run) => {
  const handler = await tests.queueHandler(options)
  await steps.given.aQueueHandler(handler).when.consuming()
  const waiting = async () => void (await steps.then.theReceivedMessages(yieldsItem(is(hello)), { timeoutMs: 60_000 }))
  await Promise.all([waiting(), fault(tests, handler, run)])
}

function relay(client: Socket) {
  const broker = connect({ host: '127.0.0.1', port: brokerPort, noDelay: true })
  for (const [from, to] of [
    [client, broker],
    [broker, client],
  ] as const) {
    from
      .on('error', () => {})
      .on('close', () => to.destroy())
      .pipe(to)
  }
  return broker
}

describeWith('rabbitmq', 'faults of RabbitMQ', () => {
  beforeAll(async () => void ({ url: uri, port: brokerPort } = await sharedRabbitMq()), BROKER_START_MS)

  // First, so that the driver loads under the fake timers.
  test('works under fake timers', async () => {
    const proxy = await tcpServer(relay)
    vi.useFakeTimers()
    onTestFinished(() => void vi.useRealTimers())
    await scenario(at(proxy.port), roundTrip)
    await scenario(at(proxy.port), roundTrip)
    expect(proxy.connections()).toBe(1)
  })

  test('a refused connection', async () => {
    const error = await failure(at(await refusedPort()), opening)
    expect(error.message).toMatch(/Could not connect .*Check that the broker runs there/)
    expect(rootCause(error).code).toBe('ECONNREFUSED')
  })

  test('wrong credentials', async () => {
    const error = await failure(changed(uri, { password: 'not-the-password' }), opening)
    expect(error.message).toMatch(/403 \(ACCESS-REFUSED\).*Check the password/)
    expect(error.message).not.toContain('not-the-password')
  })

  test('a wrong vhost', async () => {
    expect((await failure(changed(uri, { pathname: '/no%2Fsuch' }), opening)).message).toContain('the vhost "no/such"')
  })

  test('a server that never answers, whose socket is then closed', async () => {
    const closed: Promise<unknown>[] = []
    const { port } = await tcpServer((socket) => closed.push(once(socket.resume(), 'close')))
    expect((await failure(testsFor(at(port), 'timeout_ms = 300'), opening)).message).toContain(
      'did not answer for 300 ms',
    )
    await Promise.all(closed)
  })

  test('a TLS handshake that is never answered', async () => {
    const Tests = testsFor(at((await silentServer()).port, { protocol: 'amqps' }), 'timeout_ms = 100')
    expect((await failure(Tests, opening)).message).toContain('did not answer for 100 ms')
  })

  test('a cut in mid-stream fails the publish; what was declared goes, and the next test reconnects', async () => {
    const proxy = await faultProxy(brokerPort)
    const queue = unique()
    async function* endless() {
      for (let n = 0; ; n++) {
        if (n === 3000) blink(proxy)
        yield hello
      }
    }
    const error = await failure(at(proxy.port), async (steps, tests) => {
      await steps.given.aQueueHandler(await tests.queueHandler({ queue, declare: true })).when.publishing(endless())
    })
    expect(error.message).toMatch(/Could not publish to queue .*the connection was lost/)
    await expect(scenario(uri, (_, tests) => tests.admin.messageCount(queue))).rejects.toThrow(/NOT_FOUND/)
    await scenario(at(proxy.port), roundTrip)
  })

  test.each([
    ['did not answer for 1.5 s', Buffer.alloc(0)],
    // The frame of connection.blocked. A real alarm would stop the other tests on this broker.
    [
      'blocked publishers (low on disk) for 1.5 s',
      Buffer.from('\x01\0\0\0\0\0\x10\0\x0a\0\x3c\x0blow on disk\xce', 'latin1'),
    ],
  ])('a publish that is never confirmed: %s', async (words, frame) => {
    let stall = () => {}
    const { port } = await tcpServer((client) => {
      const broker = relay(client)
      stall = () => void client.unpipe(broker).resume().write(frame)
    })
    const error = await failure(testsFor(at(port), 'timeout_ms = 1500'), async (steps, tests) => {
      const handler = await tests.queueHandler()
      stall()
      await steps.given.aQueueHandler(handler).when.publishing([hello])
    })
    expect(error.message).toContain(words)
  })

  test('a cut during a wait', async () => {
    const proxy = await faultProxy(brokerPort)
    expect(
      (
        await failure(
          at(proxy.port),
          waitingThrough(() => proxy.cut()),
        )
      ).message,
    ).toContain('the connection was lost')
  })

  test('a peer that vanishes during a wait', async () => {
    const proxy = await faultProxy(brokerPort)
    const error = await failure(
      at(proxy.port, { search: 'heartbeat=1' }),
      waitingThrough(() => proxy.silence()),
    )
    expect(error.message).toContain('the connection was lost')
  })

  test('a connection that carries nothing any more is not taken for silence', async () => {
    const proxy = await faultProxy(brokerPort)
    const error = await failure(testsFor(at(proxy.port), 'timeout_ms = 1500'), async (steps, tests) => {
      await steps.given
        .aQueueHandler(await tests.queueHandler())
        .when.consuming()
        .then.noMessagesFor(1)
      proxy.silence()
      await steps.then.noMessagesFor(2)
    })
    expect(error.message).toMatch(/the connection was lost: the broker did not answer for 1.5 s/)
  })

  test('a watch sees all that the queue had, however short it is', async () => {
    await scenario(uri, async (steps, tests) => {
      const handler = await tests.queueHandler()
      await steps.given.aQueueHandler(handler).when.publishing(Array(3000).fill(hello)).and.consuming()
      await steps.then.theReceivedMessages(not(yieldsItem(is(new Message('other')))), { watchMs: 0 })
      expect(handler.received.length).toBe(3000)
    })
  })

  test('a consumer that the broker passes over is not taken for silence', async () => {
    const queue = unique()
    const first = await amqplib().connect(uri)
    onTestFinished(() => first.close())
    const error = await failure(testsFor(uri, 'timeout_ms = 1500'), async (steps, tests) => {
      await tests.admin.declareQueue(queue, { arguments: { 'x-single-active-consumer': true } })
      const channel = await first.createChannel()
      await channel.prefetch(1)
      await channel.consume(queue, () => {})
      await steps.given.aQueueHandler(await tests.queueHandler({ queue })).when.publishing([hello, hello])
      await steps.when.consuming().then.noMessagesFor(1)
    })
    expect(error.message).toContain('the broker keeps 1 message from this consumer')
  })

  test('a queue deleted during a wait', async () => {
    const deleting = (tests, handler) => tests.admin.deleteQueue(handler.queue)
    const error = await failure(uri, waitingThrough(deleting, { queue: unique(), declare: true }))
    expect(error.message).toContain('the queue was deleted')
  })

  test('a channel that the broker closes fails with its reason, and its queue still goes', async () => {
    let queue
    const error = await failure(uri, async (steps, tests) => {
      const handler = await tests.queueHandler()
      queue = handler.queue
      await steps.given.aQueueHandler(handler).when.publishing([new Message('a', { properties: { userId: 'other' } })])
    })
    expect(error.message).toMatch(/PRECONDITION_FAILED - user_id/)
    expect(rootCause(error).code).toBe(406)
    await expect(scenario(uri, (_, tests) => tests.admin.messageCount(queue))).rejects.toThrow(/NOT_FOUND/)
  })

  test('an aborted test stops waiting, and leaves no queue', async () => {
    let queue
    const aborting = (_, handler, run) => {
      queue = handler.queue
      run.scenario.abort(new Error('cancelled by the runner'))
    }
    expect((await failure(uri, waitingThrough(aborting))).message).toContain('cancelled by the runner')
    await expect(scenario(uri, (_, tests) => tests.admin.messageCount(queue))).rejects.toThrow(/NOT_FOUND/)
  })

  test("the broker's TLS listener and a second vhost", async () => {
    const { tlsUrl, vhost, ca } = await sharedRabbitMq()
    await scenario(testsFor(`${tlsUrl}/${vhost}`, 'ca_file = ca.pem', { 'ca.pem': ca }), async (steps, tests) => {
      const queue = unique()
      await tests.admin.declareQueue(queue)
      await expect(openRabbitMqTransport(uri, { queue })).rejects.toThrow(/NOT_FOUND/)
      await roundTrip(steps, tests)
    })
  })

  test('TLS with an authority and a client certificate from the ini, which the server demands', async () => {
    const { ca, server: identity, client } = certificates()
    const server = createServer({ ...identity, ca, requestCert: true, rejectUnauthorized: true, noDelay: true }, relay)
    await once(server.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void server.close())
    const secure = at((server.address() as AddressInfo).port, { protocol: 'amqps' })
    const files = { 'ca.pem': ca, 'me.pem': client.cert, 'me.key': client.key }
    await scenario(testsFor(secure, 'ca_file = ca.pem\ncert_file = me.pem\nkey_file = me.key', files), roundTrip)
    expect((await failure(secure, opening)).message).toContain('Give its authority as ca_file')
    expect((await failure(testsFor(secure, 'ca_file = ca.pem', files), opening)).message).toContain('Could not connect')
    expect((await failure(testsFor(uri, 'ca_file = ca.pem', files), opening)).message).toContain('Use amqps://')
  })
})
