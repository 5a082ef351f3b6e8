import { closeShared } from '@thenwise/engine/scenario'
import { defineGenerator } from '@thenwise/qaas/data-sources'
import { openKafkaTransport } from '@thenwise/technologies/kafka'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { BROKER_START_MS, describeWith, sharedKafka } from '../../../../test-support/brokers.ts'
import { refusedPort } from '../../../../test-support/sockets.ts'
import { ABC, bodies, expecting, messages, run, unique } from './plans.ts'

describeWith('kafka', 'sessions on Kafka', () => {
  let kafka: Awaited<ReturnType<typeof sharedKafka>>
  beforeAll(async () => void (kafka = await sharedKafka()), BROKER_START_MS)
  afterAll(closeShared)

  async function topic() {
    const created = await openKafkaTransport({ servers: kafka.servers }, { temporary: true })
    onTestFinished(() => created.close())
    return { HostNames: kafka.saslServers, Username: kafka.username, Password: kafka.password, TopicName: created.name }
  }
  const consumer = (KafkaTopic: object, count: number, Name = 'out') => ({
    Name,
    ...expecting(count),
    KafkaTopic: { GroupId: unique('group'), ...KafkaTopic },
  })

  test("publishes and consumes over SCRAM; an item's key and topic win", async () => {
    const [first, second] = [await topic(), await topic()]
    const metadata = { Kafka: { MessageKey: 'own', TopicName: second.TopicName } }
    const routed = defineGenerator({ generate: () => [{ body: 'a' }, { body: 'b', metadata }] })
    const KafkaTopic = { ...first, DefaultKafkaKey: 'usual', Headers: { n: 1 }, CompressionType: 'Gzip' }
    const session = await run(
      {
        Consumers: [consumer(first, 1), consumer(second, 1, 'other')],
        Publishers: [{ Name: 'in', DataSourceNames: ['routed'], KafkaTopic }],
      },
      { hooks: { routed } },
    )
    expect([messages(session), ...session.outputs.map(bodies)]).toEqual(['', ['a'], ['b']])
    expect(session.outputs.map(({ items }) => items[0]!.metadata.Kafka)).toEqual([
      { MessageKey: 'usual', Headers: { n: '1' } },
      { MessageKey: 'own', Headers: { n: '1' } },
    ])
  })

  test('Earliest reads what was there, and a group goes on where it stopped', async () => {
    const KafkaTopic = { ...(await topic()), HostNames: kafka.servers, SecurityProtocol: 'Plaintext' }
    const Publishers = [{ Name: 'in', ...ABC, KafkaTopic }]
    const Consumers = [consumer({ ...KafkaTopic, AutoOffsetReset: 'Earliest' }, 3)]
    await run({ Publishers })
    const earlier = await run({ Consumers })
    await run(
      { Publishers: [{ ...Publishers[0], DataSourceNames: ['d'], Iterations: 3 }] },
      {
        hooks: { d: defineGenerator({ generate: () => [{ body: 'd' }] }) },
      },
    )
    const later = await run({ Consumers })
    expect([bodies(earlier.outputs[0]), bodies(later.outputs[0])]).toEqual([
      ['a', 'b', 'c'],
      ['d', 'd', 'd'],
    ])
  })

  test.for([
    ['a broker that is down', async () => ({ HostNames: [`127.0.0.1:${await refusedPort()}`] }), /refused/i],
    ['a wrong password', async () => ({ Password: 'not-the-password' }), /authentication|credentials/i],
  ] as const)('%s fails both actions', async ([, fault, cause]) => {
    const KafkaTopic = { ...(await topic()), ...(await fault()) }
    const { failures } = await run({
      Consumers: [consumer(KafkaTopic, 3)],
      Publishers: [{ Name: 'in', ...ABC, KafkaTopic }],
    })
    expect(failures.map(({ message }) => message)).toEqual([expect.stringMatching(cause), expect.stringMatching(cause)])
  })
})
