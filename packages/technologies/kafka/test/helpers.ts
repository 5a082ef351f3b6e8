import { openKafkaTransport, type KafkaConnection, type TopicOptions } from '@thenwise/technologies/kafka'
import type { MessageMetadata } from '@thenwise/technologies/messaging'
import { Kafka, logLevel, type Admin } from 'kafkajs'
import { randomUUID } from 'node:crypto'
import { onTestFinished, vi } from 'vitest'

export const uniqueName = () => `test-${randomUUID()}`
export const eventually = <T>(check: () => T) => vi.waitFor(check, { timeout: 25_000, interval: 5 })
export const portOf = (address: string) => Number(address.split(':')[1])
export const plainClient = (brokers: string[]) => new Kafka({ brokers, logLevel: logLevel.NOTHING })

export async function withAdmin<T>(brokers: string[], use: (admin: Admin) => Promise<T>) {
  const admin = plainClient(brokers).admin()
  await admin.connect()
  return use(admin).finally(() => admin.disconnect())
}

/** A transport for one test, with what it has received as text. */
export async function opened(connection: KafkaConnection, options: TopicOptions = { temporary: true }) {
  const transport = await openKafkaTransport(connection, options)
  onTestFinished(() => transport.close().catch(() => {}))
  const texts: (string | null)[] = []
  const metadata: MessageMetadata[] = []
  const death = withResolvers()
  return {
    transport,
    topic: transport.name,
    texts,
    metadata,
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
      for (const body of bodies) await transport.send(body === null ? null : Buffer.from(body), details)
      await transport.flush()
    },
  }
}

function withResolvers() {
  let resolve!: (reason: Error) => void
  return { promise: new Promise<Error>((settle) => (resolve = settle)), resolve }
}
