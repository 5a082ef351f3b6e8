import { closeShared } from '@thenwise/engine/scenario'
import { execFileSync } from 'node:child_process'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { BROKER_START_MS, describeWith, sharedKafka } from '../../../../test-support/brokers.ts'
import * as batches from '../src/fetched-batch.ts'
import { eventually, logOf, numbers, opened } from './helpers.ts'

describeWith(['kafka', 'kcat'], 'Kafka records', () => {
  let servers
  beforeAll(async () => void ({ servers } = await sharedKafka()), BROKER_START_MS)
  afterAll(closeShared)

  const open = (settings = {}, options = {}) => opened({ servers }, { temporary: true, settings, ...options })
  const kcat = (topic, args, input) => execFileSync('kcat', ['-P', '-b', servers[0], '-t', topic, ...args], { input })

  test('have the timestamps that were set, in any order, and else the time of publishing', async () => {
    const { send, publish, consume, transport, metadata, topic } = await open({
      'retention.ms': -1,
      'message.timestamp.after.max.ms': '9223372036854775807',
    })
    const times = [1_700_000_000_123, 0, 8.64e15 - 1, 63, 2 ** 32]
    for (const timestamp of times) void send('set', { timestamp })
    const before = Date.now()
    await publish(['ours'])
    kcat(topic, [], 'theirs')
    await consume()
    await transport.catchUp()
    const read = metadata.map(({ timestamp }) => timestamp)
    expect(read).toEqual((await logOf(servers[0], topic, '%T')).map(Number))
    expect(read.slice(0, times.length)).toEqual(times)
    for (const time of read.slice(times.length)) expect(time >= before && time <= Date.now()).toBe(true)
  })

  test("have the broker's time on a topic with LogAppendTime", async () => {
    const { publish, consume, transport, metadata, topic } = await open({ 'message.timestamp.type': 'LogAppendTime' })
    const before = Date.now()
    await publish(['a', 'b'], { timestamp: 5 })
    await consume()
    await transport.catchUp()
    expect(metadata.map(({ timestamp }) => `${timestamp}`)).toEqual(await logOf(servers[0], topic, '%T'))
    expect(metadata[1].timestamp).toBeGreaterThanOrEqual(before)
  })

  test('are refused with a timestamp that is none, or that the topic does not take', async () => {
    const { publish, fates } = await open({ 'message.timestamp.before.max.ms': 60_000 })
    for (const timestamp of [-1, 1.5, NaN, Infinity, '5', 5n, null, new Date()]) {
      await expect(publish(['a'], { timestamp })).rejects.toThrow('whole number of milliseconds')
    }
    await expect(publish(['a'], { timestamp: 5 })).rejects.toThrow('INVALID_TIMESTAMP')
    expect(fates.at(-1)).toBe('refused')
  })

  test.for(['none', 'gzip', 'snappy', 'lz4', 'zstd'])('are read from one batch of 300,000, with %s', async (codec) => {
    const { consume, transport, texts, topic } = await open({ 'max.message.bytes': 9e6 })
    const sent = numbers(300_000)
    const settings = ['batch.num.messages=300000', 'queue.buffering.max.messages=300000', 'linger.ms=60000']
    const sizes = ['batch.size=20000000', 'message.max.bytes=20000000', `compression.codec=${codec}`]
    kcat(topic, ['-p', '0', ...[...settings, ...sizes].flatMap((setting) => ['-X', setting])], sent.join('\n'))
    const reading = vi.spyOn(batches, 'readRecords')
    onTestFinished(() => reading.mockRestore())
    await consume()
    await transport.catchUp()
    expect(texts.join()).toBe(sent.join())
    expect(reading.mock.calls.map(([{ count, compression }]) => [count, compression > 0])).toEqual([
      [300_000, codec !== 'none'],
    ])
  })

  test('may have very many headers, and any name for one', async () => {
    const { publish, consume, transport, metadata, topic } = await open()
    await publish(['a'], { headers: { h: Array(200_000).fill('') } })
    kcat(topic, ['-H', '__proto__=p', '-H', 'empty=', '-H', 'null'], 'b')
    await consume()
    await transport.catchUp()
    expect(metadata[0].headers.h).toHaveLength(200_000)
    expect(Object.entries(metadata[1].headers)).toEqual([['__proto__', 'p'], ['empty', ''], ['null', null]]) // prettier-ignore
  })

  test('are read from many small batches, of which a fetch cuts the last', async () => {
    const { consume, transport, texts, topic } = await open()
    const sent = numbers(3000).map((text) => text.padEnd(500, '.'))
    kcat(topic, ['-X', 'batch.num.messages=1', '-X', 'linger.ms=0'], sent.join('\n'))
    await consume()
    await transport.catchUp()
    expect(texts).toEqual(sent)
  })

  test('are read from the middle of a batch', async () => {
    const { send, transport, topic } = await open()
    const start = Date.now()
    for (const age of [2, 1, 0]) void send(`${age}`, { timestamp: start - age })
    await transport.flush()
    const { consume, texts } = await opened({ servers }, { topic, start: start - 1 })
    await consume()
    await eventually(() => expect(texts).toEqual(['1', '0']))
  })
})
