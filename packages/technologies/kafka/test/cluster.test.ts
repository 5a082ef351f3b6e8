import { closeShared } from '@thenwise/engine/scenario'
import { startKafka } from 'thenwise/services'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { BROKER_START_MS, describeWith } from '../../../../test-support/brokers.ts'
import { eventually, opened } from './helpers.ts'

describeWith('kafka', 'a cluster of two brokers', () => {
  let cluster
  beforeAll(async () => void (cluster = await startKafka({ brokers: 2 })), BROKER_START_MS)
  afterAll(() => closeShared().finally(() => cluster?.stop()))

  test('is read whole from one server, until a broker is killed', { timeout: 120_000 }, async () => {
    const connection = { servers: [cluster.servers[0]], timeoutMs: 30_000 }
    const { consume, publish, texts, died } = await opened(connection, { temporary: true, partitions: 4 })
    await consume()
    for (const partition of [0, 1, 2, 3]) await publish([`p${partition}`], { partition })
    await eventually(() => expect(texts.sort()).toEqual(['p0', 'p1', 'p2', 'p3']))
    await cluster.kill(2)
    expect((await died).message).toContain(`Kafka at ${cluster.servers[1]}`)
    await cluster.kill(1)
  })
})
