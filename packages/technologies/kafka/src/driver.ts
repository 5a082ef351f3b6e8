// All that we know of kafkajs. We use its protocol layer alone, one broker at a time: its producer and consumer retry
// and restart in silence, and wait out a long poll when they stop.
import { loadDriver, notInstalled } from '@thenwise/base/support'
import type * as KafkaJs from 'kafkajs'
import type { Socket } from 'node:net'
import { registerCodecs } from './codecs.ts'

type PerTopic<P> = { topic: string; partitions: P[] }[]
interface Position {
  partition: number
  offset: string
}

export interface OutgoingRecord {
  key: Buffer | string | null
  value: Buffer | null
  headers: Record<string, (Buffer | string)[]> | undefined
  /** The driver sets these two on a copy, which is several times quicker if they are there already. */
  offsetDelta: 0
  timestampDelta: 0
}

export interface FetchedRecord {
  offset: string
  timestamp: string
  key: Buffer | null
  value: Buffer | null
  headers: Record<string, Buffer | null | (Buffer | null)[]>
  isControlRecord: boolean
  batchContext: {
    firstOffset: string
    lastOffsetDelta: number
    producerId: string
    inTransaction: boolean
    timestampType: number
  }
}

export interface FetchedPartition {
  partition: number
  highWatermark: string
  lastStableOffset: string
  abortedTransactions: { producerId: string; firstOffset: string }[]
  messages: FetchedRecord[]
}

export interface Broker {
  metadata(topics: string[]): Promise<{
    brokers: { nodeId: number; host: string; port: number }[]
    topicMetadata: { partitionMetadata: KafkaJs.PartitionMetadata[] }[]
  }>
  createTopics(request: { topics: KafkaJs.ITopicConfig[]; timeout: number }): Promise<unknown>
  deleteTopics(request: { topics: string[]; timeout: number }): Promise<unknown>
  listOffsets(request: {
    isolationLevel: number
    topics: PerTopic<{ partition: number; timestamp: number }>
  }): Promise<{ responses: PerTopic<Position> }>
  produce(request: {
    topicData: PerTopic<{ partition: number; firstSequence: number; messages: OutgoingRecord[] }>
    compression: number
    timeout: number
  }): Promise<unknown>
  fetch(request: {
    isolationLevel: number
    maxWaitTime: number
    topics: PerTopic<{ partition: number; fetchOffset: string; maxBytes: number }>
  }): Promise<{ responses: { partitions: FetchedPartition[] }[] }>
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
  deleteGroups(groupIds: string[]): Promise<{ results: { error?: Error }[] }>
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

interface RawRequest<T> {
  request: { apiKey: number; apiVersion: number; apiName: string; encode(): { buf: Buffer; buffer: Buffer } }
  response: { decode(payload: Buffer): { value: T }; parse(decoded: { value: T }): T }
}

/** Sends a version of a request that kafkajs does not have. Gives nothing if the broker does not have it either. */
export async function sendRaw<T>(
  broker: Broker,
  api: { apiKey: number; apiVersion: number; apiName: string },
  bytes: Buffer,
  read: (payload: Buffer) => T,
): Promise<T | undefined> {
  const { versions, connectionPool } = broker as unknown as {
    versions: Record<number, { minVersion: number; maxVersion: number } | undefined>
    connectionPool: { send(request: RawRequest<T>): Promise<T> }
  }
  const range = versions[api.apiKey]
  if (!range || api.apiVersion < range.minVersion || api.apiVersion > range.maxVersion) return undefined
  return connectionPool.send({
    request: { ...api, encode: () => ({ buf: bytes, buffer: bytes }) },
    response: { decode: (payload) => ({ value: read(payload) }), parse: ({ value }) => value },
  })
}

/** Kafka's name for a refusal, such as `UNKNOWN_TOPIC_OR_PARTITION`, from anywhere among an error's causes. */
export function refusalOf(error: unknown): string | undefined {
  if (!error) return undefined
  const { type, cause, errors, name } = error as { type?: string; cause?: unknown; errors?: unknown[]; name?: string }
  if (name === 'KafkaJSOffsetOutOfRange') return 'OFFSET_OUT_OF_RANGE'
  return type ?? refusalOf(errors?.[0] ?? cause)
}
