// The requests that we encode ourselves: kafkajs has no leader epochs, hides all partitions of an answer behind the
// error of one, and is slow with records. Their fields are listed at https://kafka.apache.org/protocol.
import { sendRaw, versionOf, type Api, type Broker } from './driver.ts'
import { refusalFor } from './refusals.ts'
import { formatAddress } from './settings.ts'
import { Packer, Unpacker } from './wire.ts'

const PRODUCE: Api = { apiKey: 0, apiName: 'Produce', oldest: 3, newest: 7 }
const FETCH: Api = { apiKey: 1, apiName: 'Fetch', oldest: 4, newest: 10 }
const LIST_OFFSETS: Api = { apiKey: 2, apiName: 'ListOffsets', oldest: 2, newest: 4 }
const METADATA: Api = { apiKey: 3, apiName: 'Metadata', oldest: 4, newest: 7 }
const INIT_PRODUCER_ID: Api = { apiKey: 22, apiName: 'InitProducerId', oldest: 0, newest: 1 }
const EPOCH_ENDS: Api = { apiKey: 23, apiName: 'OffsetForLeaderEpoch', oldest: 2, newest: 2 }

export const NO_EPOCH = -1
const CONSUMER = -1
const ALL_REPLICAS = -1
const PARTITION_BYTES = 1024 * 1024
const FETCH_BYTES = 10 * PARTITION_BYTES

/** A partition as the cluster describes it. Brokers are given by address, and only those that are alive. */
export interface Placement {
  readonly partition: number
  readonly leader: string | undefined
  /** Counts its elections. A broker refuses a request that names another. */
  readonly epoch: number
  readonly liveReplicas: readonly string[]
  readonly isReplicated: boolean
}

export interface Producer {
  readonly id: bigint
  readonly epoch: number
}

/** What a leader says to one partition's batch. */
export interface Receipt {
  readonly code: number
  readonly firstOffset: number
}

export interface FetchedPartition {
  readonly partition: number
  readonly code: number
  readonly highWatermark: number
  readonly aborted: readonly { readonly producerId: bigint; readonly firstOffset: number }[]
  readonly batches: Buffer
}

type Target = Pick<Placement, 'partition' | 'epoch'>

async function request<T>(
  broker: Broker,
  api: Api,
  pack: (out: Packer, version: number) => Packer,
  unpack: (answer: Unpacker, version: number) => T,
): Promise<T> {
  const version = versionOf(broker, api)
  if (version === undefined) throw Object.assign(refusalFor(35), { message: `It has no ${api.apiName} that we speak.` })
  return unpack(new Unpacker(await sendRaw(broker, api, version, pack(new Packer(), version).finish())), version)
}

function check(code: number): void {
  if (code !== 0) throw refusalFor(code)
}

/** Never creates the topic. `code` is the topic's own error. */
export function describeTopic(
  broker: Broker,
  topic: string,
): Promise<{ brokers: string[]; code: number; placements: Placement[] }> {
  return request(
    broker,
    METADATA,
    (out) => out.int32(1).text(topic).int8(0),
    (answer, version) => {
      answer.int32() // The throttle time.
      const brokers = new Map<number, string>()
      answer.list(() => {
        brokers.set(answer.int32(), formatAddress({ host: answer.text(), port: answer.int32() }))
        answer.text() // Its rack.
      })
      answer.text() // The cluster's id, then the controller's and the number of topics.
      answer.skip(8)
      const code = answer.int16()
      answer.text() // The topic's name, and whether it is internal.
      answer.skip(1)
      const ids = (): number[] => answer.list(() => answer.int32())
      const placements = answer.list((): Placement => {
        answer.int16() // An error here says no more than the rest.
        const [partition, leader] = [answer.int32(), brokers.get(answer.int32())]
        const epoch = version >= 7 ? answer.int32() : NO_EPOCH
        const replicas = ids()
        ids() // Those in sync, then those that are offline.
        if (version >= 5) ids()
        const liveReplicas = replicas.flatMap((id) => brokers.get(id) ?? [])
        return { partition, leader, epoch, liveReplicas, isReplicated: replicas.length > 1 }
      })
      return { brokers: [...brokers.values()], code, placements: placements.sort((a, b) => a.partition - b.partition) }
    },
  )
}

export function listOffsets(
  broker: Broker,
  topic: string,
  targets: readonly Target[],
  { timestamp, isolationLevel }: { timestamp: number; isolationLevel: number },
): Promise<[partition: number, offset: number][]> {
  return request(
    broker,
    LIST_OFFSETS,
    (out, version) =>
      out
        .int32(CONSUMER)
        .int8(isolationLevel)
        .topic(topic, targets, ({ epoch }) => (version >= 4 ? out.int32(epoch) : out).int64(timestamp)),
    (answer, version) => {
      answer.int32() // The throttle time.
      return answer.topic(() => {
        const partition = answer.int32()
        check(answer.int16())
        answer.int64() // The record's time.
        const offset = answer.int64()
        if (version >= 4) answer.int32()
        return [partition, offset]
      })
    },
  )
}

/** Where the leader's log ends for `ofEpoch`, or for the last epoch before it. Empty if the broker cannot say. */
export async function epochEnds(
  broker: Broker,
  topic: string,
  targets: readonly (Target & { ofEpoch: number })[],
): Promise<{ partition: number; epoch: number; end: number }[]> {
  const known = targets.filter(({ ofEpoch }) => ofEpoch !== NO_EPOCH)
  if (known.length === 0 || versionOf(broker, EPOCH_ENDS) === undefined) return []
  const ends = await request(
    broker,
    EPOCH_ENDS,
    (out) => out.topic(topic, known, ({ epoch, ofEpoch }) => out.int32(epoch).int32(ofEpoch)),
    (answer) => {
      answer.int32() // The throttle time.
      return answer.topic(() => {
        const code = answer.int16()
        // Before Kafka 2.3, only brokers may ask.
        if (refusalFor(code).type !== 'CLUSTER_AUTHORIZATION_FAILED') check(code)
        return { partition: answer.int32(), epoch: answer.int32(), end: answer.int64() }
      })
    },
  )
  return ends.filter(({ end }) => end >= 0)
}

export function initProducer(broker: Broker): Promise<Producer> {
  return request(
    broker,
    INIT_PRODUCER_ID,
    // With no transactional id, the timeout of transactions means nothing.
    (out) => out.text(null).int32(2 ** 31 - 1),
    (answer) => {
      answer.int32() // The throttle time.
      check(answer.int16())
      return { id: answer.bigint(), epoch: answer.int16() }
    },
  )
}

export function produce(
  broker: Broker,
  topic: string,
  batches: readonly { partition: number; bytes: Buffer }[],
  timeoutMs: number,
): Promise<Map<number, Receipt>> {
  return request(
    broker,
    PRODUCE,
    (out) =>
      out
        .text(null)
        .int16(ALL_REPLICAS)
        .int32(Math.min(Math.ceil(timeoutMs), 2 ** 31 - 1))
        .topic(topic, batches, ({ bytes }) => out.bytes(bytes)),
    (answer, version) =>
      new Map(
        answer.topic(() => {
          const entry = [answer.int32(), { code: answer.int16(), firstOffset: answer.int64() }] as const
          answer.skip(version >= 5 ? 16 : 8) // The time, and where the log starts.
          return entry
        }),
      ),
  )
}

export function fetchBatches(
  broker: Broker,
  topic: string,
  targets: readonly (Target & { offset: number })[],
  { maxWaitMs, isolationLevel }: { maxWaitMs: number; isolationLevel: number },
): Promise<FetchedPartition[]> {
  return request(
    broker,
    FETCH,
    (out, version) => {
      out.int32(CONSUMER).int32(maxWaitMs).int32(1).int32(FETCH_BYTES).int8(isolationLevel)
      if (version >= 7) out.int32(0).int32(-1) // No session.
      out.topic(topic, targets, ({ epoch, offset }) => {
        if (version >= 9) out.int32(epoch)
        out.int64(offset)
        if (version >= 5) out.int64(-1) // Only a follower has a start of its own.
        out.int32(PARTITION_BYTES)
      })
      return version >= 7 ? out.int32(0) : out
    },
    (answer, version) => {
      answer.int32() // The throttle time.
      if (version >= 7) {
        check(answer.int16())
        answer.int32() // The session.
      }
      return answer.topic(() => {
        const [partition, code, highWatermark] = [answer.int32(), answer.int16(), answer.int64()]
        answer.skip(version >= 5 ? 16 : 8) // The last stable offset, and the first one.
        const aborted = answer.list(() => ({ producerId: answer.bigint(), firstOffset: answer.int64() }))
        return { partition, code, highWatermark, aborted, batches: answer.bytes(answer.int32()) ?? Buffer.alloc(0) }
      })
    },
  )
}
