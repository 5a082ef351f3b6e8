// All that we know of kafkajs. We use its protocol layer alone, one broker at a time: its producer and consumer retry
// and restart in silence, and wait out a long poll when they stop.
import { loadDriver, notInstalled } from '@thenwise/base/support'
import type * as KafkaJs from 'kafkajs'
import type { Socket } from 'node:net'
import { registerCodecs, type DriverCodec } from './codecs.ts'

export { refusalOf } from './refusals.ts'

type PerTopic<P> = { topic: string; partitions: P[] }[]
interface Position {
  partition: number
  offset: string
}

export interface Broker {
  createTopics(request: { topics: KafkaJs.ITopicConfig[]; timeout: number }): Promise<unknown>
  deleteTopics(request: { topics: string[]; timeout: number }): Promise<unknown>
  findGroupCoordinator(request: {
    groupId: string
    coordinatorType: number
  }): Promise<{ coordinator: { host: string; port: number } }>
  offsetFetch(request: { groupId: string; topics: PerTopic<{ partition: number }> }): Promise<{
    responses: PerTopic<Position>
  }>
  offsetCommit(request: {
    groupId: string
    groupGenerationId: number
    memberId: string
    topics: PerTopic<Position>
  }): Promise<unknown>
}

interface Wire {
  requestQueue: { pending: unknown[]; scheduleCheckPendingRequests(): void }
}

interface BrokerPool {
  createSeedBroker?(): Promise<void>
  seedBroker: Broker & { connect(): Promise<void>; connectionPool: { pool: Wire[] } }
}

let loaded: typeof KafkaJs | undefined

export function driver(): typeof KafkaJs {
  if (!loaded) registerCodecs((loaded = loadDriver<typeof KafkaJs>('kafkajs', 'Kafka')).CompressionCodecs)
  return loaded
}

/** Connects and authenticates over the one socket that `dial` opens. */
export async function connectBroker(
  address: string,
  sasl: KafkaJs.SASLOptions | undefined,
  dial: (onConnect: () => void) => Socket,
): Promise<Broker> {
  const { Kafka, logLevel, PartitionAssigners } = driver()
  let pool: BrokerPool | undefined
  new Kafka({
    brokers: [address],
    clientId: 'thenwise',
    ...(sasl && { sasl }),
    logLevel: logLevel.NOTHING,
    logCreator: () => () => {},
    // The deadlines are ours, on the real clock.
    connectionTimeout: 2 ** 29,
    enforceRequestTimeout: false,
    socketFactory: ({ onConnect }) => dial(onConnect),
  }).consumer({
    groupId: 'never-joined',
    allowAutoTopicCreation: false,
    // An assigner is the one place where kafkajs hands out its cluster.
    partitionAssigners: [
      (context) => {
        pool = (context.cluster as { brokerPool?: BrokerPool }).brokerPool
        return PartitionAssigners.roundRobin(context)
      },
    ],
  })
  if (!pool?.createSeedBroker) throw notInstalled('This version of kafkajs is not supported. Install 2.2.4.')
  await pool.createSeedBroker()
  const wires = pool.seedBroker.connectionPool.pool
  stopIdleTimer(wires[0]!)
  // It would open a second socket for fetches. Our consumers have connections of their own.
  wires.fill(wires[0]!)
  await pool.seedBroker.connect()
  return pool.seedBroker
}

/** With nothing queued, kafkajs sets a negative timeout without end: a busy loop, and a warning on Node 22 and later. */
function stopIdleTimer({ requestQueue }: Wire): void {
  const schedule = requestQueue.scheduleCheckPendingRequests.bind(requestQueue)
  requestQueue.scheduleCheckPendingRequests = () => {
    if (requestQueue.pending.length > 0) schedule()
  }
}

/** The codec of this number, which may be one that the user has registered with the driver. */
export function codecOf(compression: number): DriverCodec {
  const codec = (driver().CompressionCodecs as Record<number, (() => DriverCodec) | undefined>)[compression]
  if (!codec) throw new Error(`its compression has the unknown number ${compression}`)
  return codec()
}

/** A kind of request, and the versions of it that we speak. */
export interface Api {
  readonly apiKey: number
  readonly apiName: string
  readonly oldest: number
  readonly newest: number
}

interface RawBroker {
  versions: Record<number, { minVersion: number; maxVersion: number } | undefined>
  connectionPool: { send(exchange: { request: object; response: object }): Promise<Buffer> }
}

/** The newest version that both sides have. */
export function versionOf(broker: Broker, { apiKey, oldest, newest }: Api): number | undefined {
  const { minVersion = Infinity, maxVersion = 0 } = (broker as unknown as RawBroker).versions[apiKey] ?? {}
  const version = Math.min(newest, maxVersion)
  return version >= Math.max(oldest, minVersion) ? version : undefined
}

const AS_IT_IS = { decode: (payload: Buffer) => ({ payload }), parse: ({ payload }: { payload: Buffer }) => payload }

/** Sends the body of a request that we have encoded, and gives that of the answer. */
export function sendRaw(broker: Broker, { apiKey, apiName }: Api, apiVersion: number, bytes: Buffer): Promise<Buffer> {
  const request = { apiKey, apiName, apiVersion, encode: () => ({ buf: bytes, buffer: bytes }) }
  return (broker as unknown as RawBroker).connectionPool.send({ request, response: AS_IT_IS })
}
