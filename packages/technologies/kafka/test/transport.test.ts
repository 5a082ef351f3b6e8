import { closeShared } from '@thenwise/engine/scenario'
import { CompressionCodecs, Partitioners } from 'kafkajs'
import { execFileSync } from 'node:child_process'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { BROKER_START_MS, describeWith, sharedKafka } from '../../../../test-support/brokers.ts'
import { refusedPort } from '../../../../test-support/sockets.ts'
import { COMPRESSIONS } from '../src/codecs.ts'
import { eventually, opened, plainClient, uniqueName, withAdmin } from './helpers.ts'

let broker, connection
const open = (options?) => opened(connection, options)
const groups = () => withAdmin(broker.servers, async (admin) => (await admin.listGroups()).groups.map((g) => g.groupId))
const kcat = (topic, args, input = '') =>
  execFileSync('kcat', ['-q', '-b', broker.servers[0], '-t', topic, ...args], {
    input,
    encoding: 'utf8',
    timeout: 20_000,
  })

describeWith(['kafka', 'kcat'], 'a Kafka transport', () => {
  beforeAll(async () => {
    broker = await sharedKafka()
    connection = { servers: broker.servers }
  }, BROKER_START_MS)
  afterAll(closeShared)

  test('sees all that follows its opening and nothing earlier, unless it starts at the earliest', async () => {
    const writer = await open({ temporary: true, partitions: 3 })
    await writer.publish(['old', 'old', 'old'])
    const [latest, earliest] = [
      await open({ topic: writer.topic }),
      await open({ topic: writer.topic, start: 'earliest' }),
    ]
    await writer.publish(['a', 'b', 'c'])
    await Promise.all([latest.consume(), earliest.consume()])
    await eventually(() => expect(latest.texts.sort()).toEqual(['a', 'b', 'c']))
    await eventually(() => expect(earliest.texts).toHaveLength(6))
  })

  test('carries keys, headers, partitions and tombstones, over its defaults', async () => {
    const topic = await open({ temporary: true, partitions: 3, key: 'k', partition: 2, headers: { a: 1, b: 'x' } })
    const binary = Buffer.of(255, 0)
    await topic.publish(['one'])
    await topic.publish([null], { key: new Uint8Array(binary), headers: { b: ['é', binary], constructor: 'c' } })
    await topic.consume()
    await eventually(() => expect(topic.texts).toEqual(['one', null]))
    const timestamp = expect.any(Number)
    expect(topic.metadata).toEqual([
      { key: 'k', headers: { a: '1', b: 'x' }, partition: 2, source: topic.topic, offset: '0', timestamp },
      {
        key: binary,
        headers: { a: '1', b: ['é', binary], constructor: 'c' },
        partition: 2,
        source: topic.topic,
        offset: '1',
        timestamp,
      },
    ])
  })

  test('puts a key in the partition that Java clients choose', async () => {
    const topic = await open({ temporary: true, partitions: 7 })
    const keys = ['a', 'order-17', 'clé', 'a much longer key']
    for (const key of keys) await topic.publish(['ours'], { key })
    kcat(topic.topic, ['-P', '-K:', '-X', 'partitioner=murmur2'], keys.map((key) => `${key}:theirs\n`).join(''))
    await topic.consume()
    await eventually(() => expect(topic.texts).toHaveLength(8))
    expect(new Set(topic.metadata.map(({ key, partition }) => `${key} ${partition}`)).size).toBe(4)
  })

  test.for(['gzip', 'snappy', 'lz4', 'zstd'])('exchanges %s records with kcat', async (compression) => {
    const topic = await open({ temporary: true, compression })
    const lines = Array.from({ length: 1000 }, (_, index) => `line ${index}`.padEnd(200, '.'))
    kcat(topic.topic, ['-P', '-X', `compression.codec=${compression}`, '-X', 'linger.ms=50'], lines.join('\n'))
    // kcat sends plain batches in silence if it thinks that the broker lacks the codec.
    const codec = vi.spyOn(CompressionCodecs as Record<number, () => unknown>, COMPRESSIONS[compression])
    onTestFinished(() => codec.mockRestore())
    await topic.consume()
    await eventually(() => expect(topic.texts).toHaveLength(1000))
    expect(codec).toHaveBeenCalled()
    await topic.publish(lines)
    await eventually(() => expect(topic.texts).toHaveLength(2000))
    expect(topic.texts).toEqual([...lines, ...lines])
    expect(kcat(topic.topic, ['-C', '-o', '1000', '-c', '1000']).trim().split('\n')).toEqual(lines)
  })

  test.for(['snappy', 'lz4', 'zstd'])("reads %s as the broker's Java library writes it", async (codec) => {
    const topic = uniqueName()
    await withAdmin(broker.servers, async (admin) => {
      const configEntries = [{ name: 'compression.type', value: codec }]
      await admin.createTopics({ topics: [{ topic, configEntries }], waitForLeaders: false })
      const handle = await open({ topic, create: true })
      const lines = Array.from({ length: 500 }, (_, index) => `${index}`.padEnd(300, 'ab'))
      await handle.publish(lines)
      await handle.consume()
      await eventually(() => expect(handle.texts).toHaveLength(500))
      expect(handle.texts).toEqual(lines)
      await handle.transport.close()
      await admin.deleteTopics({ topics: [topic] })
    })
  })

  test('hides aborted transactions and their markers', async () => {
    const { topic, consume, texts } = await open()
    const producer = plainClient(broker.servers).producer({
      transactionalId: uniqueName(),
      createPartitioner: Partitioners.DefaultPartitioner,
      retry: { retries: 100, initialRetryTime: 50, maxRetryTime: 200 },
    })
    await producer.connect()
    for (const [value, ending] of [
      ['a', 'commit'],
      ['b', 'abort'],
      ['c', 'commit'],
    ] as const) {
      const transaction = await producer.transaction()
      await transaction.send({ topic, messages: [{ value }] })
      await transaction[ending]()
    }
    await producer.disconnect()
    await consume()
    await eventually(() => expect(texts).toEqual(['a', 'c']))
  })

  test('finds a partition that is added while it consumes', async () => {
    const { topic, consume, texts } = await open()
    await consume()
    await withAdmin(broker.servers, (admin) => admin.createPartitions({ topicPartitions: [{ topic, count: 2 }] }))
    await eventually(async () => (await open({ topic })).publish(['late'], { partition: 1 }))
    await eventually(() => expect(texts).toEqual(['late']))
  })

  test('uses no group, and removes its temporary topic', async () => {
    const { transport, topic, consume } = await open({ temporary: true, groupId: 'billing' })
    await consume()
    expect(transport.groupId).toMatch(/^billing-\w{12}$/)
    expect(await groups()).not.toContain(transport.groupId)
    await transport.close()
    await eventually(() => expect(open({ topic })).rejects.toThrow(`"${topic}" does not exist`))
    expect(() => transport.send(null, {})).toThrow('is closed')
  })

  test('commits to an exact group, and resumes from it when asked', async () => {
    const writer = await open()
    const options = { topic: writer.topic, groupId: uniqueName(), exactGroup: true }
    const first = await open(options)
    await writer.publish(['a'])
    await first.consume()
    await eventually(() => expect(first.texts).toEqual(['a']))
    await first.transport.close()
    await writer.publish(['b'])
    const second = await open({ ...options, resume: true })
    await second.consume()
    await eventually(() => expect(second.texts).toEqual(['b']))
    await second.transport.close()
    await withAdmin(broker.servers, (admin) => admin.deleteGroups([options.groupId]))
  })

  test('refuses an exact group that has running members', async () => {
    const [{ topic }, groupId] = [await open(), uniqueName()]
    const member = plainClient(broker.servers).consumer({ groupId, maxWaitTimeInMs: 50 })
    await member.subscribe({ topic })
    await member.run({ eachMessage: async () => {} })
    const intruder = await open({ topic, groupId, exactGroup: true })
    await expect(intruder.consume().finally(() => member.disconnect())).rejects.toThrow('has running members')
  })

  test('names a missing topic, and does not create it by asking', async () => {
    const topic = uniqueName()
    await expect(open({ topic })).rejects.toThrow(`The topic "${topic}" does not exist`)
    expect(await withAdmin(broker.servers, (admin) => admin.listTopics())).not.toContain(topic)
  })

  test('fails its consumer when the topic is deleted', async () => {
    const { topic, consume, died } = await open()
    await consume()
    await withAdmin(broker.servers, (admin) => admin.deleteTopics({ topics: [topic] }))
    expect((await died).message).toContain('It was deleted')
  })

  test('fails when records were deleted before it read them', async () => {
    const { topic, consume, publish } = await open()
    await publish(['a', 'b'])
    await withAdmin(broker.servers, async (admin) => {
      // This also loads the metadata that the deletion needs.
      expect(await admin.fetchTopicOffsets(topic)).toMatchObject([{ high: '2' }])
      await admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: '1' }] })
    })
    await expect(consume()).rejects.toThrow('OFFSET_OUT_OF_RANGE')
  })

  test('refuses what Kafka cannot carry', async () => {
    const { publish } = await open()
    await expect(publish(['a'], { routingKey: 'r' })).rejects.toThrow('no "routingKey"')
    await expect(publish(['a'], { properties: {} })).rejects.toThrow('no "properties"')
    await expect(publish(['a'], { partition: 1 })).rejects.toThrow('no partition 1')
    await expect(publish(['a'], { key: 7 })).rejects.toThrow('text or bytes')
    await expect(publish(['a'], { headers: { h: {} } })).rejects.toThrow('header "h"')
    await expect(publish(['a'.repeat(2_000_000), 'b'])).rejects.toThrow('MESSAGE_TOO_LARGE')
  })

  test('sets no negative timeout, for which Node 22 prints a warning', async () => {
    const timers = vi.spyOn(globalThis, 'setTimeout')
    const { consume, publish } = await opened({ ...connection, timeoutMs: 20_001 })
    await consume()
    await publish(['a'])
    const delays = timers.mock.calls.map(([, delay]) => delay!)
    timers.mockRestore()
    expect(Math.min(...delays)).toBeGreaterThanOrEqual(0)
  })

  const sasl = (mechanism) => ({ mechanism, username: broker.username, password: broker.password })
  test.for([
    ['PLAIN', () => ({ servers: broker.saslServers, sasl: sasl('plain') })],
    ['SCRAM-SHA-256', () => ({ servers: broker.saslServers, sasl: sasl('scram-sha-256') })],
    [
      'SCRAM-SHA-512 over TLS',
      () => ({ servers: broker.saslTlsServers, sasl: sasl('scram-sha-512'), tls: { ca: broker.ca } }),
    ],
    ['TLS with a client certificate', () => ({ servers: broker.tlsServers, tls: { ca: broker.ca, ...broker.client } })],
  ] as const)('works with %s', async ([, settings]) => {
    const { consume, publish, texts } = await opened(settings())
    await consume()
    await publish(['a'])
    await eventually(() => expect(texts).toEqual(['a']))
  })
})

test.for([
  [{ topik: 'a' }, 'Did you mean "topic"'],
  [{ topic: 'a b' }, 'not a topic name'],
  [{ topic: 'a', start: 'first' }, 'latest, earliest'],
  [{ topic: 'a', compression: 'zip' }, 'gzip'],
  [{ topic: 'a', partitions: 2 }, 'for a new topic'],
  [{ temporary: true, partitions: 0 }, '1 or more'],
  [{ topic: 'a', resume: true }, 'exactGroup'],
] as const)('refuses the options %j before connecting', async ([options, problem]) => {
  await expect(opened({ servers: [`127.0.0.1:${await refusedPort()}`] }, options as never)).rejects.toThrow(problem)
})
