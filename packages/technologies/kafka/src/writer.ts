import { messageOf, show, ThenwiseError } from '@thenwise/base/support'
import type { MessageMetadata } from '@thenwise/technologies/messaging'
import { driver, type OutgoingRecord } from './driver.ts'
import { sizeOf, toRecord, type RecordDefaults } from './records.ts'
import type { Topic } from './topic.ts'

// A quarter of what a broker accepts by default.
const BATCH_BYTES = 256 * 1024
const WAITING_BATCHES = 2
const NO_SEQUENCE = -1

interface Batch {
  readonly partitions: Map<number, OutgoingRecord[]>
  bytes: number
}

/** Sends at once when idle. What comes while the broker is busy goes in the next batch, in order. Nothing is resent. */
export class Writer {
  readonly #topic: Topic
  readonly #compression: number
  readonly #defaults: RecordDefaults
  readonly #partitioner = driver().Partitioners.DefaultPartitioner()
  #batches: Batch[] = []
  #draining: Promise<void> | undefined
  #inFlight: Promise<void> | undefined
  // It stays: of two that publish at once, either may own the messages that were lost.
  #failure: Error | undefined
  #layout: { partitionId: number; leader: number }[] = []

  constructor(topic: Topic, compression: number, defaults: RecordDefaults) {
    this.#topic = topic
    this.#compression = compression
    this.#defaults = defaults
  }

  send(body: Uint8Array | null, metadata: MessageMetadata, ticket?: number): void | Promise<void> {
    void ticket
    if (this.#failure) throw this.#failure
    const record = toRecord(body, metadata, this.#defaults)
    const partition = this.#partitionOf(record, metadata.partition ?? this.#defaults.partition)
    const size = sizeOf(record)
    let batch = this.#batches.at(-1)
    if (!batch || batch.bytes + size > BATCH_BYTES) this.#batches.push((batch = { partitions: new Map(), bytes: 0 }))
    batch.bytes += size
    if (!batch.partitions.get(partition)?.push(record)) batch.partitions.set(partition, [record])
    this.#draining ??= this.#drain()
    if (this.#batches.length > WAITING_BATCHES) return this.#inFlight ?? Promise.resolve()
  }

  async flush(): Promise<void> {
    await this.#draining
    if (this.#failure) throw this.#failure
  }

  /** Drops what has not left yet. */
  stop(): void {
    if (this.#batches.length > 0) this.#fail(new ThenwiseError('It was closed before all messages were sent.'))
  }

  #partitionOf(record: OutgoingRecord, wanted: number | undefined): number {
    const { name, leaders } = this.#topic
    if (wanted !== undefined) {
      if (Number.isInteger(wanted) && wanted >= 0 && wanted < leaders.length) return wanted
      throw new ThenwiseError(
        `The topic "${name}" has no partition ${show(wanted)}. Its last is ${leaders.length - 1}.`,
      )
    }
    if (leaders.length === 1) return 0
    if (this.#layout.length !== leaders.length) this.#layout = leaders.map((_, id) => ({ partitionId: id, leader: 0 }))
    return this.#partitioner({ topic: name, partitionMetadata: this.#layout as never, message: record as never })
  }

  async #drain(): Promise<void> {
    // Lets the caller's loop add what it has at hand.
    await Promise.resolve()
    for (let batch = this.#batches.shift(); batch; batch = this.#batches.shift()) {
      await (this.#inFlight = this.#produce(batch).catch((error: unknown) => this.#fail(error)))
    }
    this.#draining = this.#inFlight = undefined
  }

  #fail(cause: unknown): void {
    this.#failure ??= new ThenwiseError(`Publishing to "${this.#topic.name}" failed. ${messageOf(cause)}`, { cause })
    this.#batches = []
  }

  async #produce(batch: Batch): Promise<void> {
    const topic = this.#topic
    const entries = [...batch.partitions].map(([partition, messages]) => ({
      partition,
      messages,
      firstSequence: NO_SEQUENCE,
    }))
    const requests = [...new Set(entries.map(({ partition }) => topic.leaders[partition]!))].map((address) => {
      const topicData = [
        { topic: topic.name, partitions: entries.filter(({ partition }) => topic.leaders[partition] === address) },
      ]
      return topic.cluster.ask(address, (broker) =>
        broker.produce({ topicData, compression: this.#compression, timeout: topic.cluster.timeoutMs }),
      )
    })
    await Promise.all(requests)
  }
}
