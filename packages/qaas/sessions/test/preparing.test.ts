import { printTemplate } from '@thenwise/qaas/layers'
import { ConsumerBuilder, ProbeBuilder, PublisherBuilder, SessionBuilder, sessionSchema } from '@thenwise/qaas/sessions'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { prepared } from './plans.ts'

const RABBIT = 'RabbitMq: { Host: mq.test, ExchangeName: x }'
const session = (line: string) => `Sessions:\n  - Name: s\n    ${line}\n`
const publisher = (keys: string) => session(`Publishers: [{ Name: p, DataSourceNames: [abc], ${keys} }]`)
const transaction = (keys: string) =>
  session(`Transactions: [{ Name: t, DataSourceNames: [abc], TimeoutMs: 1, ${keys} }]`)

test.for([
  [
    publisher('Redis: { HostNames: [r] }, Chunk: { ChunkSize: 1 }'),
    'Publishers:0:Redis: the protocol "Redis" is not supported',
  ],
  [session('Consumers: [{ Name: c, TimeoutMs: 1, IbmMqQueue: {} }]'), 'the protocol "IbmMqQueue" is not supported'],
  [publisher('Stage: 1'), 'it needs one of RabbitMq, KafkaTopic, Socket'],
  [publisher(`${RABBIT}, Chunk: { ChunkSize: 2 }`), 'does not send in chunks'],
  [publisher('RabbitMq: { Host: h, ExchangeName: x, QueueName: q }'), 'it has ExchangeName and QueueName'],
  [publisher('RabbitMq: { Host: h, ExchangeName: x, RoutingKy: k }'), 'Did you mean "RoutingKey"?'],
  [publisher('KafkaTopic: { HostNames: [k], TopicName: t }'), 'SaslPlaintext needs Username and Password'],
  [publisher(`${RABBIT}, Policies: [{ LoadBalance: { Rate: 0 } }]`), 'Rate: it must be above 0'],
  [
    publisher(`${RABBIT}, Policies: [{ AdvancedLoadBalance: { Stages: [{ Rate: 1 }, { Rate: 2 }] } }]`),
    'it never ends',
  ],
  [session(`Publishers: [{ Name: p, ${RABBIT} }]`), 'it has nothing to send'],
  [session(`Publishers: [{ Name: p, DataSourceNames: [abd], ${RABBIT} }]`), 'Did you mean "abc"?'],
  [session(`Consumers: [&c { Name: c, TimeoutMs: 1, ${RABBIT} }, *c]`), '"c" is already in use'],
  [transaction('Http: { BaseAddress: shop.test }'), 'BaseAddress: it must be a URL'],
  [
    transaction('Http: { BaseAddress: "http://h", JwtAuth: { Secret: some-key, HierarchicalClaims: text } }'),
    'text of a map',
  ],
  [transaction('Grpc: { Host: h, Port: 1, AssemblyName: Shop, ServiceName: S, RpcName: R }'), 'Add ProtoFile'],
  [session('Probes: [{ Name: p, Probe: PurgeRabbitMqQueue }]'), 'Did you mean "PurgeRabbitMqQueues"?'],
  [
    session('Probes: [{ Name: p, Probe: PurgeRabbitMqQueues, ProbeConfiguration: { Host: h } }]'),
    'QueueNames: it is required',
  ],
])('refuses %s', ([plan, problem]) => {
  expect(() => prepared(plan!)).toThrow(/^plan.yaml:3: Sessions:0:/)
  expect(() => prepared(plan!)).toThrow(problem)
})

test('warns of what has no effect or no end', () => {
  const warnings = (plan: string) => prepared(plan).warnings.join()
  expect(warnings(publisher(`${RABBIT}, Loop: true`))).toContain('until it is interrupted')
  expect(warnings(session('Stages: [{ StageNumber: 1 }]'))).toContain('no action has stage 1')
  const paced = `Consumers: [{ Name: c, TimeoutMs: 1, Policies: [{ LoadBalance: { Rate: 1 } }], ${RABBIT} }]`
  expect(warnings(session(paced))).toContain('no effect on a consumer')
})

test('builders give the same plan as YAML, and its template loads again', () => {
  const RabbitMq = { Host: 'mq.test', ExchangeName: 'x' }
  const built = new SessionBuilder()
    .named('s')
    .atStage(2)
    .addPublisher(new PublisherBuilder().named('p').configure({ RabbitMq }).addDataSource('abc'))
    .addConsumer(new ConsumerBuilder().named('c').atStage(1).configure({ RabbitMq, TimeoutMs: 5 }))
    .addProbe(
      new ProbeBuilder()
        .named('b')
        .hookNamed('PurgeRabbitMqQueues')
        .withConfiguration({ Host: 'h', QueueNames: ['q'] }),
    )
  const written = `${publisher(RABBIT)}
    stage: 2
    RunUntilStage: 3
    Consumers: [{ Name: c, Stage: 1, TimeoutMs: 5, ${RABBIT} }]
    Probes: [{ Name: b, Probe: PurgeRabbitMqQueues, ProbeConfiguration: { host: h, QueueNames: [q] } }]`
  const template = (plan: string | object[]) =>
    printTemplate({ Sessions: prepared(plan).sessions.map(({ config }) => config) }, { showSecrets: true })
  expect(template([built.config])).toBe(template(written))
  expect(template(template(written))).toBe(template(written))
  expect(prepared(written).sessions[0]).toMatchObject({
    inputNames: ['p'],
    outputNames: ['c'],
    config: { Probes: [{ ProbeConfiguration: { Port: 5672 } }] },
  })
})

test('the schema can be written as JSON Schema', () => {
  expect(z.toJSONSchema(sessionSchema, { io: 'input' }).required).toEqual(['Name'])
})
