import type { BlindSpot } from '@thenwise/base/capture'
import { formatDuration, messageOf, now, ThenwiseError } from '@thenwise/base/support'
import type { Receiver } from '@thenwise/technologies/messaging'
import { BrokerLink } from './broker-link.ts'
import { UNKNOWN_TOPIC } from './cluster.ts'
import type { FetchedPartition } from './driver.ts'
import { requireSameTopic, waitOf, type Opening } from './opening.ts'
import { committedRecords, metadataOf } from './records.ts'
import { READ_COMMITTED, type Offsets, type Topic } from './topic.ts'
import { awaitTransactions, blindSpotBehind } from './transactions.ts'

// The broker answers as soon as there is a record, so this delays nothing.
const LONG_POLL_MS = 1000
const LOOK_FOR_PARTITIONS_MS = 1000
const PARTITION_BYTES = 1024 * 1024
// Ten times the interval at which Kafka Streams commits.
const LONGEST_TRANSACTION_MS = 1000

/** Reads every partition from its offset on, with one long poll at each leader. */
export class Reader {
  readonly #topic: Topic
  readonly #offsets: Offsets
  readonly #opening: Opening
  /** Where each partition ended when it was first read. */
  readonly #backlogs = new Map<number, { end: bigint; at: number }>()
  readonly #receiver: Omit<Receiver, 'end'>
  readonly #links = new Map<string, BrokerLink>()
  #waiters: (() => void)[] = []
  #locatedAt = now()
  #stopped = false
  /** Found by the last catch-up. */
  #undecided: Offsets | undefined

  /** Moves `offsets` on as it reads. */
  constructor(topic: Topic, offsets: Offsets, opening: Opening, receiver: Omit<Receiver, 'end'>) {
    this.#topic = topic
    this.#offsets = offsets
    this.#opening = opening
    this.#receiver = receiver
  }

  /** Resolves when each leader has answered once. */
  async start(): Promise<void> {
    await requireSameTopic(this.#topic, this.#opening)
    await Promise.all(this.#followLeaders())
  }

  /** Resolves when all that is committed now has been read, or the reader has stopped. */
  async catchUp(): Promise<void> {
    await this.#relocate()
    await requireSameTopic(this.#topic, this.#opening)
    const { stable, hidden } = await awaitTransactions(this.#topic, LONGEST_TRANSACTION_MS)
    this.#undecided = hidden
    const ends = [...stable]
    const unread = (): number =>
      ends.reduce((total, [partition, end]) => total + Math.max(0, Number(end - this.#next(partition))), 0)
    const patienceMs = this.#topic.cluster.timeoutMs + LONG_POLL_MS
    let movedAt = now()
    for (let before = unread(); before > 0 && !this.#stopped; before = unread()) {
      if (now() - movedAt > patienceMs) {
        throw new ThenwiseError(`The consumer was handed none of the last records for ${formatDuration(patienceMs)}.`)
      }
      // Every poll ends in bounded time, with an answer or by stopping the reader.
      await new Promise<void>((resolve) => this.#waiters.push(resolve))
      if (unread() < before) movedAt = now()
    }
  }

  async findBlindSpot(): Promise<BlindSpot | undefined> {
    const hidden = this.#undecided ?? (await awaitTransactions(this.#topic, 0)).hidden
    this.#undecided = undefined
    return blindSpotBehind(this.#topic, hidden)
  }

  stop(): void {
    this.#stopped = true
    for (const link of this.#links.values()) link.close()
    this.#wake()
  }

  #wake(): void {
    for (const waiter of this.#waiters.splice(0)) waiter()
  }

  #followLeaders(): Promise<void>[] {
    if (this.#stopped) return []
    const unread = [...new Set(this.#topic.leaders)].filter((address) => !this.#links.has(address))
    return unread.map((address) => {
      const link = new BrokerLink(address, this.#topic.cluster.connection)
      this.#links.set(address, link)
      const first = this.#poll(address, link, 0)
      first.then(() => this.#keepPolling(address, link)).catch((error: unknown) => this.#fail(error))
      return first
    })
  }

  async #keepPolling(address: string, link: BrokerLink): Promise<void> {
    while (!this.#stopped && this.#topic.leaders.includes(address)) await this.#poll(address, link, LONG_POLL_MS)
    this.#links.delete(address)
    link.close()
  }

  #fail(cause: unknown): void {
    if (this.#stopped) return
    this.stop()
    this.#receiver.fail(new ThenwiseError(messageOf(cause), { cause }))
  }

  async #poll(address: string, link: BrokerLink, maxWaitTime: number): Promise<void> {
    const topic = this.#topic
    let attempts = 0
    const fetched = await topic.cluster.whenSettled(async () => {
      if (this.#stopped) return []
      if (attempts++ > 0) await this.#relocate()
      const partitions = topic.partitionsAt(address).map((partition) => ({
        partition,
        fetchOffset: String(this.#next(partition)),
        maxBytes: PARTITION_BYTES,
      }))
      if (partitions.length === 0) return []
      const request = { isolationLevel: READ_COMMITTED, maxWaitTime, topics: [{ topic: topic.name, partitions }] }
      return (await link.ask((broker) => broker.fetch(request), maxWaitTime)).responses[0]?.partitions ?? []
    }, UNKNOWN_TOPIC)
    if (this.#stopped) return
    const idle = fetched.every(({ messages }) => messages.length === 0)
    for (const partition of fetched) this.#deliver(partition, idle)
    this.#wake()
    // Aside, so that it adds nothing to a measured delay.
    if (now() - this.#locatedAt > LOOK_FOR_PARTITIONS_MS) this.#relocate().catch((error: unknown) => this.#fail(error))
  }

  async #relocate(): Promise<void> {
    this.#locatedAt = now()
    await this.#topic.locate()
    void this.#followLeaders()
  }

  /** All of a partition that was added after the start is new. */
  #next(partition: number): bigint {
    return this.#offsets.get(partition) ?? 0n
  }

  #deliver(fetched: FetchedPartition, idle: boolean): void {
    const { partition, messages } = fetched
    const from = this.#next(partition)
    const backlog = this.#backlogs.get(partition) ?? { end: BigInt(fetched.highWatermark), at: now() }
    this.#backlogs.set(partition, backlog)
    for (const record of committedRecords(fetched, from)) {
      const isWaiting = from < backlog.end && BigInt(record.offset) < backlog.end
      const waited = isWaiting ? waitOf(record, partition, this.#opening, backlog.at) : undefined
      this.#receiver.receive(record.value, metadataOf(record, this.#topic.name, partition), waited)
    }
    const last = messages.at(-1)?.batchContext
    const end = last ? BigInt(last.firstOffset) + BigInt(last.lastOffsetDelta + 1) : from
    if (end > from) this.#offsets.set(partition, end)
    // Compaction can leave a batch with no records, which the driver does not show.
    else if (idle && BigInt(fetched.lastStableOffset) > from) this.#offsets.set(partition, from + 1n)
  }
}
