// All that we know of kafkajs. We use its protocol layer alone, one broker at a time: its producer and consumer retry
// and restart in silence, and wait out a long poll when they stop.
import { loadDriver, notInstalled } from '@thenwise/base/support'
import type * as KafkaJs from 'kafkajs'
import type { Socket } from 'node:net'
import { registerCodecs, type DriverCodec } from './codecs.ts'
import { Packer } from './wire.ts'

const CLIENT_ID = 'thenwise'
const RENEW_BEFORE_MS = 10_000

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
  socket: Socket
  sessionLifetime: { toNumber(): number }
  requestQueue: {
    pending: unknown[]
    scheduleCheckPendingRequests(): void
    push(request: { entry: object; expectResponse: true; sendRequest(): void }): void
  }
  /** Logs in again if the session is about to expire. */
  authenticate(): Promise<void>
  failIfNotConnected(): void
  nextCorrelationId(): number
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
    clientId: CLIENT_ID,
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
  renewLoginLate(wires[0]!)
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

/** kafkajs renews a session of under 10 s before every request, and a broker allows that only once a second. */
function renewLoginLate(wire: Wire): void {
  const get = (): number => Math.min(RENEW_BEFORE_MS, Math.floor(wire.sessionLifetime.toNumber() / 4))
  Object.defineProperty(wire, 'reauthenticationThreshold', { get })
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
  connectionPool: { pool: Wire[] }
}

/** The newest version that both sides have. */
export function versionOf(broker: Broker, { apiKey, oldest, newest }: Api): number | undefined {
  const { minVersion = Infinity, maxVersion = 0 } = (broker as unknown as RawBroker).versions[apiKey] ?? {}
  const version = Math.min(newest, maxVersion)
  return version >= Math.max(oldest, minVersion) ? version : undefined
}

/**
 * Sends the body of a request that we have encoded, and gives that of the answer. Past the driver's `send`, whose two
 * copies of each request keep the garbage collector busy.
 */
export async function sendRaw(broker: Broker, api: Api, apiVersion: number, body: readonly Buffer[]): Promise<Buffer> {
  const wire = (broker as unknown as RawBroker).connectionPool.pool[0]!
  await wire.authenticate()
  wire.failIfNotConnected()
  const { apiKey, apiName } = api
  const correlationId = wire.nextCorrelationId()
  const size = body.reduce((total, part) => total + part.length, 10 + CLIENT_ID.length)
  const head = new Packer().int32(size).int16(apiKey).int16(apiVersion).int32(correlationId).text(CLIENT_ID).finish()
  const sendRequest = (): void => {
    wire.socket.cork()
    for (const part of head.concat(body)) wire.socket.write(part)
    wire.socket.uncork()
  }
  const { payload } = await new Promise<{ payload: Buffer }>((resolve, reject) => {
    const entry = { apiKey, apiName, apiVersion, correlationId, resolve, reject }
    wire.requestQueue.push({ entry, expectResponse: true, sendRequest })
  })
  return payload
}
