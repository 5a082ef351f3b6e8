import { now, sleep } from '@thenwise/base/support'
import { defineGenerator } from '@thenwise/qaas/data-sources'
import { openRabbitMqAdmin } from '@thenwise/technologies/rabbitmq'
import { defineProbe } from 'thenwise/hooks'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { BROKER_START_MS, describeWith, sharedRabbitMq } from '../../../../test-support/brokers.ts'
import { refusedPort, silentServer, proxyTo } from '../../../../test-support/sockets.ts'
import { ABC, bodies, expecting, giving, messages, run, runAll, unique } from './plans.ts'

describeWith('rabbitmq', 'sessions on RabbitMQ', () => {
  let url: string
  let broker: { Host: string; Port: number; Username: string; Password: string }
  beforeAll(async () => {
    const shared = await sharedRabbitMq()
    url = shared.url
    broker = { Host: '127.0.0.1', Port: shared.port, Username: shared.username, Password: shared.password }
  }, BROKER_START_MS)

  async function admin() {
    const opened = await openRabbitMqAdmin(url)
    onTestFinished(() => opened.close())
    return opened
  }

  async function exchange(type = 'fanout') {
    const ExchangeName = unique('exchange')
    await (await admin()).declareExchange(ExchangeName, type)
    return { ...broker, ExchangeName }
  }

  const both = (RabbitMq: object, consumer: object = expecting(3), publisher: object = ABC) => ({
    Consumers: [{ Name: 'out', RabbitMq, ...consumer }],
    Publishers: [{ Name: 'in', RabbitMq, ...publisher }],
  })
  const probe = (Probe: string, Stage: number, more: object) => ({
    Name: Probe,
    Probe,
    Stage,
    ProbeConfiguration: { ...broker, ...more },
  })

  test('records bodies before serializing and after deserializing, with their properties', async () => {
    const RabbitMq = await exchange('direct')
    const orders = defineGenerator({
      generate: () => [
        { body: { id: 1 }, metadata: { RabbitMq: null } },
        { body: { id: 2 }, metadata: { RabbitMq: { Type: 'own' } } },
      ],
    })
    const properties = { Type: 'order', ContentType: 'application/json', Expiration: 60_000, Headers: { n: 1 } }
    const session = await run(
      both(
        RabbitMq,
        { ...expecting(2), Deserialize: { Deserializer: 'Json' } },
        { DataSourceNames: ['orders'], Serialize: { Serializer: 'Json' }, RabbitMq: { ...RabbitMq, ...properties } },
      ),
      { hooks: { orders } },
    )
    const [input, output] = [session.inputs[0]!, session.outputs[0]!]
    expect(session.failures).toEqual([])
    expect([bodies(input), bodies(output)]).toEqual(Array(2).fill([{ id: 1 }, { id: 2 }]))
    expect(output).toMatchObject({ name: 'out', serialization: 'Json' })
    expect(output.items[0]!.metadata).toEqual({ RabbitMq: { ...properties, Expiration: '60000', RoutingKey: '/' } })
    expect(output.items[1]!.metadata.RabbitMq!.Type).toBe('own')
    expect(output.items[0]!.timestamp).toBeGreaterThan(input.items[0]!.timestamp!)
  })

  test('idle time counts only once a slow source has given its first item', async () => {
    const slow = defineGenerator({ generate: () => sleep(1200).then(() => [{ body: 'late' }]) })
    const plan = both(await exchange(), { ...expecting(1), TimeoutMs: 1000 }, { DataSourceNames: ['slow'] })
    expect(bodies((await run(plan, { hooks: { slow } })).outputs[0])).toEqual(['late'])
  })

  test('a publisher waits for a consumer of its own stage, and of another session', async () => {
    const { Consumers, Publishers } = both(await exchange(), { ...expecting(3), Stage: 1 })
    expect(bodies((await run({ Consumers, Publishers })).outputs[0])).toEqual(['a', 'b', 'c'])
    const together = await runAll([
      { Name: 'sends', Stage: 0, Publishers },
      { Name: 'listens', Stage: 0, Consumers },
    ])
    expect(bodies(together[1]!.outputs[0])).toEqual(['a', 'b', 'c'])
    const background = await runAll([
      { Name: 'listens', RunUntilStage: 9, Consumers },
      { Name: 'sends', Publishers },
    ])
    expect(bodies(background[0]!.outputs[0])).toEqual(['a', 'b', 'c'])
  })

  test('probes build the route before the consumer starts, and remove it after the messages are through', async () => {
    const [input, output, queue] = [unique('input'), unique('output'), unique('queue')]
    const Bindings = [
      { SourceName: input, DestinationName: output, BindingType: 'ExchangeToExchange' },
      { SourceName: output, DestinationName: queue },
    ]
    const session = await run({
      Probes: [
        probe('CreateRabbitMqExchanges', 0, { Exchanges: [{ Name: input }, { Name: output, Type: 'Direct' }] }),
        probe('CreateRabbitMqQueues', 0, {
          Queues: [{ Name: queue, AutoDelete: false, Arguments: { 'x-max-length': 2 } }],
        }),
        probe('CreateRabbitMqBindings', 0, { Bindings }),
        probe('DeleteRabbitMqExchanges', 3, { ExchangeNames: [input, output] }),
      ],
      Consumers: [{ Name: 'out', Stage: 1, ...expecting(3), RabbitMq: { ...broker, ExchangeName: output } }],
      Publishers: [{ Name: 'in', Stage: 2, ...ABC, RabbitMq: { ...broker, ExchangeName: input } }],
    })
    expect([messages(session), bodies(session.outputs[0])]).toEqual(['', ['a', 'b', 'c']])
    const own = await admin()
    await expect(own.bind(queue, output)).rejects.toThrow('no exchange')
    expect(await own.messageCount(queue)).toBe(2)
    await run({ Probes: [probe('PurgeRabbitMqQueues', 0, { QueueNames: [queue] })] })
    expect(await own.messageCount(queue)).toBe(0)
    await run({ Probes: [probe('DeleteRabbitMqQueues', 0, { QueueNames: [queue] })] })
    await expect(own.messageCount(queue)).rejects.toThrow('no queue')
  })

  test('uses a queue by name', async () => {
    const QueueName = unique('queue')
    await (await admin()).declareQueue(QueueName)
    expect(bodies((await run(both({ ...broker, QueueName }))).outputs[0])).toEqual(['a', 'b', 'c'])
  })

  test('an undecodable message fails the consumer, which goes on and keeps it as bytes', async () => {
    const consumer = { ...expecting(3), Deserialize: { Deserializer: 'Json' } }
    const plan = both(await exchange(), consumer, { DataSourceNames: ['mixed'] })
    const session = await run(plan, { hooks: { mixed: giving('1', 'oops', '3') } })
    expect(bodies(session.outputs[0])).toEqual([1, 'oops', 3])
    expect(messages(session)).toMatch(/^out: 1 of 3 messages could not be decoded. Message 2.*It is: oops$/s)
  })

  test('a message that no queue takes fails the publisher', async () => {
    const { Publishers } = both(await exchange())
    expect(messages(await run({ Publishers }))).toContain('no queue takes the routing key "/"')
  })

  test.for([
    ['a broker that is down', async () => ({ Port: await refusedPort() }), 'Check that the broker runs there'],
    ['a wrong password', async () => ({ Password: 'not/the@pass' }), 'Check the password'],
    ['a missing exchange', async () => ({ ExchangeName: 'missing' }), "no exchange 'missing'"],
  ] as const)('%s fails both actions at once', async ([, fault, cause]) => {
    const session = await run(both({ ...broker, ExchangeName: 'amq.fanout', ...(await fault()) }))
    const message = expect.stringContaining(cause)
    expect(session.failures).toEqual([
      { name: 'out', actionType: 'Consumer', message },
      { name: 'in', actionType: 'Publisher', message },
    ])
    expect(messages(session)).not.toContain('the@pass')
  })

  /** Gives three items, waits until a second session has seen them, and goes on without end. */
  async function interrupted(RabbitMq: object, interrupt: () => void, signal?: AbortSignal) {
    let seen = () => {}
    const allSeen = new Promise<void>((resolve) => (seen = resolve))
    const endless = defineGenerator({
      async *generate() {
        for (let sent = 0; ; sent++) {
          if (sent === 3) await allSeen
          if (sent === 50) interrupt()
          yield { body: 'x' }
        }
      },
    })
    const publisher = { DataSourceNames: ['endless'], Policies: [{ LoadBalance: { Rate: 500 } }] }
    const [session] = await runAll(
      [
        { Name: 'main', Stage: 0, ...both(RabbitMq, { TimeoutMs: 60_000 }, publisher) },
        { Name: 'witness', Stage: 0, Consumers: both(RabbitMq).Consumers },
      ],
      { hooks: { endless }, log: (line) => line.includes('"witness" ended') && seen(), ...(signal && { signal }) },
    )
    expect(session!.inputs[0]!.items.length).toBeGreaterThanOrEqual(50)
    expect(session!.outputs[0]!.items.length).toBeGreaterThanOrEqual(3)
    return messages(session!)
  }

  test('a connection cut in mid-stream fails both actions and keeps their items', async () => {
    const proxy = await proxyTo(broker.Port)
    const failures = await interrupted({ ...(await exchange()), Port: proxy.port }, proxy.cut)
    expect(failures).toMatch(/^out: .*connection was lost.*\nin: .*connection was lost/)
  })

  test('a connection that silently drops traffic is not taken for silence', async () => {
    const proxy = await proxyTo(broker.Port)
    const limits = {
      ContinuationTimeoutSeconds: 2,
      RequestedConnectionTimeoutSeconds: 2,
      HandshakeContinuationTimeoutSeconds: 2,
    }
    const { Consumers } = both({ ...(await exchange()), ...limits, Port: proxy.port }, { TimeoutMs: 500 })
    const plan = { Name: 'main', Consumers, Probes: [{ Name: 'cutting', Probe: 'Swallow' }] }
    const [session] = await runAll([plan], { hooks: { Swallow: defineProbe({ probe: () => proxy.silence() }) } })
    expect(messages(session!)).toMatch(/^out: .*(answer|respon)/)
  })

  test('an abort keeps the items so far', async () => {
    const stop = new AbortController()
    const failures = await interrupted(await exchange(), () => stop.abort(new Error('Ctrl-C')), stop.signal)
    expect(failures).toBe('out: The run was aborted: Ctrl-C\nin: The run was aborted: Ctrl-C')
  })

  test('an abort does not wait for a broker that never answers', async () => {
    const startedAt = now()
    const plan = both({ ...broker, Port: (await silentServer()).port, ExchangeName: 'any' })
    expect(messages(await run(plan, { signal: AbortSignal.timeout(50) }))).toContain('The run was aborted')
    expect(now() - startedAt).toBeLessThan(9000)
  })
})
