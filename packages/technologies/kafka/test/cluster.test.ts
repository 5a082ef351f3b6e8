import { closeShared } from '@thenwise/engine/scenario'
import { setTimeout as pause } from 'node:timers/promises'
import { startKafka } from 'thenwise/services'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import { BROKER_START_MS, describeWith } from '../../../../test-support/brokers.ts'
import { eventually, logOf, numbers, opened, plainClient, proxyTo, uniqueName, withAdmin } from './helpers.ts'

const SLOW = { timeout: 300_000 }
const patiently = <T>(check: () => T) => vi.waitFor(check, { timeout: 120_000, interval: 50 })

describeWith(['kafka', 'kcat'], 'a cluster of two brokers', () => {
  let cluster, servers
  beforeAll(async () => {
    cluster = await startKafka({ brokers: 2, properties: { 'unclean.leader.election.interval.ms': 500 } })
    servers = cluster.servers
  }, BROKER_START_MS)
  afterAll(() => closeShared().finally(() => cluster?.stop()))

  /** Each list has the brokers of one partition, its leader first. */
  async function topicOn(replicas: number[][], settings = {}) {
    const topic = uniqueName()
    const replicaAssignment = replicas.map((brokers, partition) => ({ partition, replicas: brokers }))
    const configEntries = Object.entries<string>(settings).map(([name, value]) => ({ name, value }))
    await withAdmin(servers, (admin) =>
      admin.createTopics({ topics: [{ topic, replicaAssignment, configEntries }], waitForLeaders: false }),
    )
    for (const server of servers) await opened({ servers: [server] }, { topic, awaitMs: 60_000 })
    return topic
  }

  const move = (topic: string, replicas: number[]) =>
    withAdmin(servers, (admin) =>
      admin.alterPartitionReassignments({ topics: [{ topic, partitionAssignment: [{ partition: 0, replicas }] }] }),
    )

  /** Publishes 0, 1, 2… until told to stop, and gives all that it sent. */
  function stream({ send, transport }) {
    let [sent, isStopped] = [0, false]
    const sending = (async () => {
      for (; !isStopped; await pause(2)) await send(`${sent++}`)
      await transport.flush()
      return numbers(sent)
    })()
    sending.catch(() => {})
    return () => ((isStopped = true), sending)
  }

  test('a partition that moves in mid-stream is followed, also by a handler that was idle', SLOW, async () => {
    const topic = await topicOn([[1]])
    const [handler, idle] = [await opened({ servers }, { topic }), await opened({ servers }, { topic })]
    await handler.consume()
    const stop = stream(handler)
    await move(topic, [2])
    await patiently(() => expect(handler.outages[0]?.outcome).toBeDefined())
    const sent = await stop()
    await idle.publish(['last'])
    await handler.transport.catchUp()
    expect(handler.texts).toEqual([...sent, 'last'])
    expect(await logOf(servers[1], topic)).toEqual(handler.texts)
    expect(handler.fates).toEqual(sent.map(() => 'confirmed'))
    const outage = {
      text: `Kafka at ${servers[0]} no longer leads partition 0 of "${topic}".`,
      outcome: `Kafka at ${servers[1]} serves partition 0 of "${topic}".`,
    }
    expect([handler.outages, idle.outages]).toEqual([[outage], [outage]])
  })

  test('a silent leader is left for its successor, which knows the batch whose answer was lost', SLOW, async () => {
    const topic = await topicOn([[1, 2]])
    const proxy = await proxyTo(servers[0])
    // No request times out: the handler must look for the successor by itself.
    const connection = { servers: [servers[0]], reroute: { [servers[0]]: proxy.address }, timeoutMs: 600_000 }
    const { consume, publish, transport, texts } = await opened(connection, { topic })
    await consume()
    await publish(['a'])
    proxy.silence({ direction: 'toClient' })
    const publishing = publish(['b'])
    await patiently(async () => expect(await logOf(servers[1], topic)).toEqual(['a', 'b']))
    await move(topic, [2])
    await publishing
    await publish(['c'])
    await transport.catchUp()
    expect(texts).toEqual(['a', 'b', 'c'])
    expect(await logOf(servers[1], topic)).toEqual(texts)
  })

  test('brokers are killed: one, then both, and an election is unclean', SLOW, async () => {
    const unclean = { 'unclean.leader.election.enable': 'true' }
    const copied = await topicOn([[1, 2], [2, 1]]) // prettier-ignore
    const [single, followed] = [await topicOn([[1], [2]]), await topicOn([[2, 1]])]
    const [shortened, diverged] = [await topicOn([[2, 1]], unclean), await topicOn([[2, 1]], unclean)]
    const guarded = await topicOn([[2, 1]], { 'min.insync.replicas': '2' })
    const proxies = [await proxyTo(servers[0]), await proxyTo(servers[1])]
    const reroute = Object.fromEntries(proxies.map(({ address }, index) => [servers[index], address]))
    const groupId = uniqueName()
    // Its only bootstrap server is the one that dies.
    const handler = await opened({ servers: [servers[0]] }, { topic: copied, groupId, exactGroup: true })
    const rider = await opened({ servers }, { topic: copied, reconnect: true })
    const stranded = await opened({ servers }, { topic: single })
    const watcher = await opened({ servers }, { topic: followed })
    const careful = await opened({ servers }, { topic: guarded })
    const temporary = await opened({ servers: [servers[0]] })
    const doomed = await opened({ servers })
    const behind = await opened({ servers }, { topic: shortened, reconnect: true })
    const misled = await opened({ servers, reroute }, { topic: diverged, reconnect: true })
    for (const { consume } of [handler, rider, stranded, watcher, behind, misled]) await consume()
    const hasty = plainClient([servers[1]]).producer({ createPartitioner: () => () => 0 })
    await hasty.connect()
    const stop = stream(handler)
    await eventually(() => expect(handler.texts.length).toBeGreaterThan(20))

    await cluster.kill(1)
    const latecomer = opened({ servers }, { topic: copied })
    const unsure = careful.publish(['unsure']).catch((error) => error)
    // Acknowledged, and hidden until the dead follower is dropped.
    await hasty.send({ topic: followed, acks: 1, messages: [{ value: 'hidden' }] }).finally(() => hasty.disconnect())
    await watcher.transport.catchUp()
    expect(watcher.texts).toEqual(['hidden'])
    expect((await stranded.died).message).toContain(`Kafka at ${servers[0]}`)
    await patiently(() => expect(handler.outages[0]?.outcome).toContain(`Kafka at ${servers[1]} serves partition 0`))
    const sent = await stop()
    await (await latecomer).publish(['late'])
    await handler.transport.catchUp()
    const all = [...sent, 'late'].sort()
    expect(handler.texts.toSorted()).toEqual(all)
    expect(await logOf(servers[1], copied).then((log) => log.sort())).toEqual(all)
    expect(handler.fates).toEqual(sent.map(() => 'confirmed'))
    expect(handler.outages).toHaveLength(1)
    await Promise.all([handler.transport.close(), temporary.transport.close()])
    const resumed = await opened(
      { servers },
      { topic: copied, groupId, exactGroup: true, resume: true, start: 'earliest' },
    )
    await resumed.consume()
    await resumed.transport.catchUp()
    expect(resumed.texts).toEqual([])
    await eventually(() => expect(opened({ servers }, { topic: temporary.topic })).rejects.toThrow('does not exist'))

    // On a busy machine the follower may be dropped before the first arrives. Then that one is refused too.
    const isWritten = !/NOT_ENOUGH_REPLICAS:/.test((await unsure).message)
    careful.transport.forgetFailure()
    await expect(careful.publish(['refused'])).rejects.toThrow('NOT_ENOUGH_REPLICAS:')
    expect(careful.fates[1]).toBe('refused')
    if (isWritten) expect(careful.fates[0]).toBe('unanswered')

    for (const { publish, transport } of [behind, misled]) await publish(['a', 'b']).then(() => transport.catchUp())
    for (const proxy of proxies) proxy.cut()
    await cluster.kill(2)
    expect((await watcher.died).message).toContain(`Kafka at ${servers[1]}`)
    await expect(watcher.publish(['none'])).rejects.toThrow('refused the connection')
    expect(watcher.fates).toEqual(['refused'])
    await doomed.transport.close()
    const riding = rider.publish(['after the outage'])

    await cluster.restart(1)
    expect((await behind.died).message).toMatch(/was truncated.* 2 records from offset 0 on/)
    await patiently(async () => (await opened({ servers }, { topic: diverged })).publish(['x', 'y', 'z']))
    for (const proxy of proxies) proxy.restore()
    expect((await misled.died).message).toContain('was truncated')
    expect(misled.texts).toEqual(['a', 'b'])

    await cluster.restart(2)
    await riding
    await rider.transport.catchUp()
    expect(rider.texts.toSorted()).toEqual([...all, 'after the outage'].sort())
    expect(rider.outages.filter(({ outcome }) => !outcome)).toEqual([])
  })
})
