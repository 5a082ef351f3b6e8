import { closeShared } from '@thenwise/engine/scenario'
import { afterAll, afterEach, beforeAll, expect, test, vi } from 'vitest'
import { BROKER_START_MS, describeWith, sharedKafka } from '../../../../test-support/brokers.ts'
import { refusalFor } from '../src/refusals.ts'
import * as requests from '../src/requests.ts'
import { eventually, logOf, numbers, opened, proxyTo } from './helpers.ts'

describeWith(['kafka', 'kcat'], 'publishing through faults', () => {
  let server
  beforeAll(async () => void (server = (await sharedKafka()).servers[0]), BROKER_START_MS)
  afterEach(() => void vi.restoreAllMocks())
  afterAll(closeShared)

  async function proxied(options = {}, topicOptions = {}) {
    const proxy = await proxyTo(server)
    const direct = await opened({ servers: [server] }, { temporary: true, ...topicOptions })
    const connection = { servers: [server], reroute: { [server]: proxy.address } }
    const handler = await opened(connection, { topic: direct.topic, ...options })
    const log = () => logOf(server, direct.topic)
    /** The broker writes 'lost', and its answer never comes. */
    async function loseAnswer(details = {}) {
      await handler.publish(['first'])
      proxy.silence({ direction: 'toClient' })
      const outcome = handler.publish(['lost'], details).catch((error) => error)
      await eventually(async () => expect(await log()).toEqual(['first', 'lost']))
      return { outcome }
    }
    return { ...handler, proxy, direct, connection, log, loseAnswer }
  }

  test.for(['none', 'gzip'])('a batch whose answer was lost is written once, with %s', async (compression) => {
    const { proxy, loseAnswer, consume, publish, transport, log, fates, texts, outages } = await proxied({
      reconnect: true,
      compression,
    })
    await consume()
    const { outcome } = await loseAnswer()
    proxy.cut()
    await eventually(() => expect(outages).toHaveLength(1))
    proxy.restore()
    expect(await outcome).toBeUndefined()
    await publish(['next'])
    await transport.catchUp()
    expect(await log()).toEqual(['first', 'lost', 'next'])
    expect(texts).toEqual(['first', 'lost', 'next'])
    expect(fates).toEqual(['confirmed', 'confirmed', 'confirmed'])
    expect(outages).toEqual([
      { text: expect.stringContaining(proxy.address), outcome: expect.stringMatching(/serves partition 0 .* again/) },
    ])
  })

  test('without reconnect it is unanswered, what waited behind it is refused, and publishing can go on', async () => {
    const { proxy, loseAnswer, send, publish, transport, log, fates } = await proxied()
    const { outcome } = await loseAnswer()
    await send('behind')
    proxy.cut()
    expect((await outcome).message).toContain(`Kafka at ${proxy.address}`)
    proxy.restore()
    expect(() => transport.send(null, {})).toThrow('failed')
    transport.forgetFailure()
    await publish(['next'])
    expect(fates).toEqual(['confirmed', 'unanswered', 'refused', 'confirmed'])
    expect(await log()).toEqual(['first', 'lost', 'next'])
  })

  test.for([
    ['no producer id', {}],
    ['timestamps are old', { timestamp: 1000 }],
  ] as const)('nothing is sent again where that could duplicate it: %s', async ([reason, details]) => {
    if (reason === 'no producer id') vi.spyOn(requests, 'initProducer').mockRejectedValue(refusalFor(31))
    const { proxy, loseAnswer, log, fates } = await proxied({ reconnect: true }, { settings: { 'retention.ms': -1 } })
    const { outcome } = await loseAnswer(details)
    proxy.cut()
    proxy.restore()
    expect((await outcome).message).toContain(reason)
    expect(fates).toEqual(['confirmed', 'unanswered'])
    expect(await log()).toEqual(['first', 'lost'])
  })

  // A healthy broker cannot be made to give these answers.
  test.for([
    ['NOT_ENOUGH_REPLICAS', [19], 'refused'],
    ['NOT_ENOUGH_REPLICAS_AFTER_APPEND', [20], 'unanswered'],
    ['UNKNOWN_SERVER_ERROR', [-1], 'unanswered'],
    ['REQUEST_TIMED_OUT', [7], 'confirmed'],
    ['REQUEST_TIMED_OUT, then UNKNOWN_PRODUCER_ID', [7, 59], 'unanswered'],
    ['NOT_LEADER_OR_FOLLOWER, then NOT_ENOUGH_REPLICAS', [6, 19], 'unanswered'],
    ['UNKNOWN_PRODUCER_ID', [59], 'confirmed'],
  ] as const)('the answer %s', async ([, codes, fate]) => {
    const { publish, fates, topic } = await opened({ servers: [server] })
    const produce = vi.spyOn(requests, 'produce')
    for (const code of codes) produce.mockResolvedValueOnce(new Map([[0, { code, firstOffset: -1 }]]))
    const error = await publish(['a']).catch((error) => error)
    expect([fates, error === undefined]).toEqual([[fate], fate === 'confirmed'])
    expect(await logOf(server, topic)).toEqual(error ? [] : ['a'])
  })

  test('one answer confirms a partition and refuses another', async () => {
    const { send, transport, fates, topic } = await opened({ servers: [server] }, { temporary: true, partitions: 2 })
    void send('x'.repeat(2_000_000), { partition: 0 })
    void send('fits', { partition: 1 })
    await expect(transport.flush()).rejects.toThrow('MESSAGE_TOO_LARGE')
    expect(fates).toEqual(['refused', 'confirmed'])
    expect(await logOf(server, topic)).toEqual(['fits'])
  })

  test('a stream that is cut again and again is whole, in order, and there once', async () => {
    const { proxy, consume, send, transport, texts, fates, log } = await proxied({ reconnect: true }, { partitions: 3 })
    await consume()
    const sent = numbers(30_000)
    for (const [index, text] of sent.entries()) {
      await send(text.padEnd(200))
      if (index % 500 === 0) await new Promise(setImmediate)
      if (index % 2500 !== 1500) continue
      proxy.cut()
      proxy.restore()
    }
    await transport.flush()
    await transport.catchUp()
    expect(fates).toEqual(sent.map(() => 'confirmed'))
    for (const found of [texts, await log()]) {
      const inTurn = (first) => found.map(Number).filter((number) => number % 3 === first)
      for (const first of [0, 1, 2]) expect(inTurn(first)).toEqual(sent.map(Number).filter((n) => n % 3 === first))
    }
  })

  test('catching up and opening wait for the end of an outage', async () => {
    const { proxy, direct, connection, topic, consume, transport, texts, outages } = await proxied({ reconnect: true })
    await consume()
    proxy.cut()
    await eventually(() => expect(outages).toHaveLength(1))
    const [catchingUp, opening] = [
      transport.catchUp().then(() => [...texts]),
      opened(connection, { topic, reconnect: true }),
    ]
    await direct.publish(['meanwhile'])
    expect((await transport.findBlindSpot()).reason).toContain('cannot be read whole')
    proxy.restore()
    expect(await catchingUp).toEqual(['meanwhile'])
    await (await opening).publish(['later'])
  })

  test.for(['cut', 'silence'])('closing waits for no outage, and its clean-up only warns: %s', async (fault) => {
    const proxy = await proxyTo(server)
    const connection = { servers: [server], reroute: { [server]: proxy.address }, timeoutMs: 600_000 }
    const { consume, publish, transport, fates } = await opened(connection, { temporary: true, reconnect: true })
    await consume()
    proxy[fault]()
    const publishing = publish(['a']).catch((error) => error)
    await transport.close()
    expect((await publishing).message).toContain('closed before all messages were sent')
    expect(fates).toEqual(['refused'])
  })
})
