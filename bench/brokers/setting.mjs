import { spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { startKafka, startRabbitMq } from '../../dist/services.mjs'
import { withKafkaAdmin } from './by-hand-kafka.mjs'

export const TITLES = { rabbitmq: 'RabbitMQ', kafka: 'Kafka' }

/** Gives `use` a running broker as `{ kind, url, servers, topic }`, and tidies up afterwards. */
export async function withBroker(kind, use) {
  const file = process.env.THENWISE_TEST_BROKERS
  const running = file && JSON.parse(readFileSync(file, 'utf8'))[kind]
  const { url, servers, stop } = running || (await { rabbitmq: startRabbitMq, kafka: startKafka }[kind]())
  const broker = { kind, url, servers, topic: `bench-${randomUUID()}` }
  try {
    return await (kind === 'kafka' ? withTopic(broker, use) : use(broker))
  } finally {
    await stop?.()
  }
}

function withTopic(broker, use) {
  const { topic } = broker
  return withKafkaAdmin(broker, async (admin) => {
    await admin.createTopics({ topics: [{ topic }], waitForLeaders: false })
    try {
      await awaitCoordinator(admin, topic)
      return await use(broker)
    } finally {
      await admin.deleteTopics({ topics: [topic] })
      const groups = (await admin.listGroups()).groups.map(({ groupId }) => groupId)
      await admin.deleteGroups(groups.filter((id) => id.startsWith(topic)))
    }
  })
}

/** A new broker sets groups up on first use. A kafkajs consumer that meets that restarts, and forgets its seek. */
async function awaitCoordinator(admin, topic, attempts = 100) {
  try {
    await admin.fetchOffsets({ groupId: topic, topics: [topic] })
  } catch (error) {
    if (attempts === 1) throw error
    await sleep(200)
    await awaitCoordinator(admin, topic, attempts - 1)
  }
}

/** Runs a file of this folder in Vitest, and gives what it reported. */
export async function inVitest(file, broker, { mayFail = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'thenwise-bench-'))
  try {
    const [config, result] = ['vitest.config.mjs', 'result.json'].map((name) => join(folder, name))
    const test = { include: [file], testTimeout: 60_000, server: { deps: { external: ['/dist/'] } } }
    writeFileSync(config, `export default ${JSON.stringify({ cacheDir: folder, test })}`)
    const vitest = join(dirname(createRequire(import.meta.url).resolve('vitest/package.json')), 'vitest.mjs')
    const env = { ...process.env, BENCH_BROKER: JSON.stringify(broker), BENCH_RESULT: result }
    const words = [vitest, 'run', '--root', import.meta.dirname, '--config', config, '--reporter', 'dot']
    const child = spawn(process.execPath, words, { env, stdio: ['ignore', 'pipe', 'pipe'], timeout: 300_000 })
    const output = []
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => output.push(chunk))
    const [status] = await once(child, 'close')
    if (status !== 0) process.stderr.write(Buffer.concat(output))
    if (status !== 0 && !mayFail) throw new Error(`${file} failed.`)
    return { ...JSON.parse(readFileSync(result, 'utf8')), passed: status === 0 }
  } finally {
    rmSync(folder, { recursive: true })
  }
}

/** For a file that `inVitest` runs. */
export const givenBroker = () => JSON.parse(process.env.BENCH_BROKER)
export const report = (figures) => writeFileSync(process.env.BENCH_RESULT, JSON.stringify(figures))
