import { openKafkaTransport, type KafkaConnection, type TopicOptions } from '@thenwise/technologies/kafka'
import type { MessageMetadata } from '@thenwise/technologies/messaging'
import { Kafka, logLevel, type Admin } from 'kafkajs'
import { execFile } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { promisify } from 'node:util'
import { startFaultProxy } from 'thenwise/services'
import { onTestFinished, vi } from 'vitest'

export const uniqueName = () => `test-${randomUUID()}`
export const eventually = <T>(check: () => T) => vi.waitFor(check, { timeout: 25_000, interval: 5 })
export const plainClient = (brokers: string[]) => new Kafka({ brokers, logLevel: logLevel.NOTHING })

export const numbers = (length: number, from = 0) => Array.from({ length }, (_, index) => `${from + index}`)

/** What the log holds, by a client that we did not write. Not blocking, since proxies run in this process. */
export async function logOf(server: string, topic: string, format = '%s') {
  const args = ['-C', '-q', '-e', '-b', server, '-t', topic, '-X', 'check.crcs=true', '-f', `${format}\\n`]
  const { stdout } = await promisify(execFile)('kcat', args, { timeout: 60_000, maxBuffer: 2 ** 28 })
  return stdout.split('\n').slice(0, -1)
}

export async function withAdmin<T>(brokers: string[], use: (admin: Admin) => Promise<T>) {
  const admin = plainClient(brokers).admin()
  await admin.connect()
  return use(admin).finally(() => admin.disconnect())
}

export async function proxyTo(address: string) {
  const proxy = await startFaultProxy(address)
  onTestFinished(() => proxy.stop())
  return proxy
}

/** A transport for one test, with what it has received as text. */
export async function opened(connection: KafkaConnection, options: TopicOptions = { temporary: true }) {
  const transport = await openKafkaTransport(connection, options)
  onTestFinished(() => transport.close().catch(() => {}))
  const texts: (string | null)[] = []
  const metadata: MessageMetadata[] = []
  const death = withResolvers()
  /** By ticket, which counts what `publish` was given. */
  const fates: string[] = []
  const outages: { text: string; outcome?: string }[] = []
  let tickets = 0
  transport.observe({
    confirmed: (ticket) => (fates[ticket] ??= 'confirmed'),
    refused: (ticket) => (fates[ticket] ??= 'refused'),
    unanswered: (ticket) => (fates[ticket] ??= 'unanswered'),
    outage(text) {
      const outage = outages[outages.push({ text }) - 1]
      return (outcome) => (outage.outcome = outcome)
    },
    lossHint() {},
  })
  const send = (body: string | null, details = {}) =>
    transport.send(body === null ? null : Buffer.from(body), details, tickets++)
  return {
    transport,
    topic: transport.name,
    texts,
    metadata,
    fates,
    outages,
    send,
    died: death.promise,
    consume: () =>
      transport.consume({
        receive(body, details) {
          texts.push(body && Buffer.from(body).toString())
          metadata.push(details)
        },
        fail: death.resolve,
      }),
    async publish(bodies: (string | null)[], details = {}) {
      for (const body of bodies) await send(body, details)
      await transport.flush()
    },
  }
}

function withResolvers() {
  let resolve!: (reason: Error) => void
  return { promise: new Promise<Error>((settle) => (resolve = settle)), resolve }
}
