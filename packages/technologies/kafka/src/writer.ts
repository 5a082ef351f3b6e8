import { messageOf, show, ThenwiseError } from '@thenwise/base/support'
import type { MessageMetadata } from '@thenwise/technologies/messaging'
import { randomInt } from 'node:crypto'
import { keyHash } from './hashes.ts'
import { Lane } from './lane.ts'
import { Patience } from './patience.ts'
import { toRecord, type OutgoingRecord, type RecordDefaults } from './records.ts'
import { isOutage, refusalFor, refusalOf, UNKNOWN_TOPIC } from './refusals.ts'
import { initProducer, produce, type Placement, type Producer, type Receipt } from './requests.ts'
import { byLeader, type Offsets, type Topic } from './topic.ts'

const WAITING_BYTES = 1024 * 1024
// So that a leader that waits for its followers says so before we give it up.
const BROKER_SHARE_OF_TIMEOUT = 0.8
// Said before anything is written. Any other error may come after that, NOT_LEADER_OR_FOLLOWER too.
const NOT_WRITTEN =
  /TOO_LARGE|AUTHORIZATION|^(?:CORRUPT|INVALID|UNSUPPORTED|POLICY|OUT_OF_ORDER|UNKNOWN_PRODUCER|NOT_ENOUGH_REPLICAS$)/
const STRANGE_PRODUCER = /^(?:OUT_OF_ORDER_SEQUENCE_NUMBER|UNKNOWN_PRODUCER_ID|INVALID_PRODUCER_EPOCH)$/
const NO_RECEIPT: Receipt = { code: -1, firstOffset: -1 }
// Taken at load, before fake timers.
const nextTick = process.nextTick.bind(process)

/**
 * An idempotent producer. It sends at once when idle, and what comes while a leader is busy goes in the next batch.
 * After its first failure it sends nothing more, so no message overtakes one that was lost.
 */
export class Writer {
  /** Where its last confirmed batch ends, in each partition. */
  readonly ends: Offsets = new Map()
  readonly #topic: Topic
  readonly #compression: number
  readonly #defaults: RecordDefaults
  readonly #lanes = new Map<number, Lane>()
  readonly #busyLeaders = new Set<string | undefined>()
  #producer: Promise<Producer | undefined> | undefined
  #turn = randomInt(2 ** 30)
  #waitingBytes = 0
  #isDue = false
  #waiters: (() => void)[] = []
  // It stays: of two that publish at once, either may own the messages that were lost.
  #failure: Error | undefined

  constructor(topic: Topic, compression: number, defaults: RecordDefaults) {
    this.#topic = topic
    this.#compression = compression
    this.#defaults = defaults
  }

  get hasFailed(): boolean {
    return this.#failure !== undefined
  }

  send(body: Uint8Array | null, metadata: MessageMetadata, ticket?: number): void | Promise<void> {
    if (this.#failure) throw this.#failure
    const record = toRecord(body, metadata, this.#defaults)
    const partition = this.#partitionOf(record, metadata.partition ?? this.#defaults.partition)
    let lane = this.#lanes.get(partition)
    if (!lane) this.#lanes.set(partition, (lane = new Lane(partition)))
    this.#waitingBytes += lane.add(record, ticket)
    if (!this.#isDue && !lane.isBusy) {
      this.#isDue = true
      // After the promises, so that the caller's loop has added all that it has at hand.
      nextTick(() => this.#dispatch())
    }
    if (this.#waitingBytes > WAITING_BYTES)
      return this.#until(() => this.hasFailed || this.#waitingBytes <= WAITING_BYTES)
  }

  /** Waits for what was sent so far, and not for what others send meanwhile. */
  async flush(): Promise<void> {
    const lasts = [...this.#lanes.values()].map(({ batches }) => ({ batches, last: batches.at(-1) }))
    await this.#until(() => lasts.every(({ batches, last }) => !last || !batches.includes(last)))
    if (!this.#failure) return
    await this.#until(() => [...this.#lanes.values()].every(({ batches }) => batches.length === 0))
    throw this.#failure
  }

  /** Gives up all that has no answer yet. */
  stop(): void {
    const lanes = [...this.#lanes.values()].filter(({ batches }) => batches.length > 0)
    if (lanes.length > 0) this.#fail(new ThenwiseError('It was closed before all messages were sent.'), lanes)
  }

  #partitionOf({ key }: OutgoingRecord, wanted: number | undefined): number {
    const { length } = this.#topic.placements
    if (wanted === undefined) return length === 1 ? 0 : (key ? keyHash(key) : this.#turn++) % length
    if (Number.isInteger(wanted) && wanted >= 0 && wanted < length) return wanted
    throw new ThenwiseError(
      `The topic "${this.#topic.name}" has no partition ${show(wanted)}. Its last is ${length - 1}.`,
    )
  }

  async #until(isDone: () => boolean): Promise<void> {
    while (!isDone()) await new Promise<void>((resolve) => this.#waiters.push(resolve))
  }

  #wake(): void {
    for (const waiter of this.#waiters.splice(0)) waiter()
  }

  /** Gives each leader that is free the first batch of each of its partitions. */
  #dispatch(): void {
    this.#isDue = false
    const ready = [...this.#lanes.values()].filter(({ isBusy, batches }) => !isBusy && batches.length > 0)
    for (const led of byLeader(ready.map(({ partition }) => this.#topic.placements[partition]!))) {
      if (!this.#busyLeaders.has(led[0]!.leader)) void this.#deliver(led)
    }
  }

  async #deliver(led: readonly Placement[]): Promise<void> {
    const { leader } = led[0]!
    const lanes = led.map(({ partition }) => this.#lanes.get(partition)!)
    for (const lane of lanes) lane.isBusy = true
    this.#busyLeaders.add(leader)
    try {
      const receipts = await this.#produce(led, lanes).finally(() => this.#busyLeaders.delete(leader))
      // Successes first, since a failure ends all that has no fate yet.
      const refused = lanes.filter((lane) => !this.#accept(lane, receipts.get(lane.partition) ?? NO_RECEIPT))
      for (const lane of refused) this.#afterRefusal(lane, receipts.get(lane.partition) ?? NO_RECEIPT, leader!)
    } catch (error) {
      void this.#retry(lanes, error)
    }
    this.#wake()
    this.#dispatch()
  }

  async #produce(led: readonly Placement[], lanes: readonly Lane[]): Promise<Map<number, Receipt>> {
    const topic = this.#topic
    const producer = await (this.#producer ??= this.#newProducer())
    if (this.#failure) throw this.#failure
    const batches = await Promise.all(lanes.map((lane) => lane.seal(this.#compression, producer)))
    const wereInDoubt = lanes.map(({ isInDoubt }) => isInDoubt)
    let isWanted = true
    const sending = topic.askLeader(led, async (broker) => {
      // Connecting may have outlasted the wait for this request.
      if (!isWanted || this.#failure) throw new ThenwiseError('The request was withdrawn.')
      for (const lane of lanes) lane.isInDoubt = true
      return produce(broker, topic.name, batches, topic.cluster.timeoutMs * BROKER_SHARE_OF_TIMEOUT)
    })
    const receipts = await sending.finally(() => (isWanted = false))
    lanes.forEach((lane, index) => {
      const code = receipts.get(lane.partition)?.code
      if (code && NOT_WRITTEN.test(refusalFor(code).type)) lane.isInDoubt = wereInDoubt[index]!
    })
    return receipts
  }

  /** Without an id, as on a cluster that denies one, messages are still published, but never sent again. */
  async #newProducer(): Promise<Producer | undefined> {
    try {
      return await this.#topic.cluster.askAny(initProducer)
    } catch (error) {
      if (!isOutage(error) && /^(?!SASL)./.test(refusalOf(error) ?? '')) return undefined
      this.#producer = undefined
      throw error
    }
  }

  #accept(lane: Lane, { code, firstOffset }: Receipt): boolean {
    if (code !== 0 && refusalFor(code).type !== 'DUPLICATE_SEQUENCE_NUMBER') return false
    lane.isBusy = false
    // It was given up at closing.
    if (lane.batches.length === 0) return true
    const { tickets, recordBytes, count } = lane.shift()
    if (code === 0) this.ends.set(lane.partition, firstOffset + count)
    const { observer } = this.#topic.cluster
    this.#waitingBytes -= recordBytes
    if (observer) for (const ticket of tickets) observer.confirmed(ticket)
    if (this.#failure) this.#drop(lane)
    return true
  }

  #afterRefusal(lane: Lane, { code }: Receipt, leader: string): void {
    const { cluster, name } = this.#topic
    const error = cluster.refusal(leader, code)
    const refusal = refusalOf(error)!
    if (refusal === 'OUT_OF_ORDER_SEQUENCE_NUMBER') {
      cluster.observer?.lossHint(`Partition ${lane.partition} of "${name}" has lost records that it had confirmed.`)
    }
    const isStranger = STRANGE_PRODUCER.test(refusal) && !lane.isInDoubt
    if (isStranger) {
      lane.unseal()
      this.#producer = undefined
    }
    const mayPass = isStranger || (cluster.reconnect && refusal.startsWith('NOT_ENOUGH_REPLICAS'))
    void this.#retry([lane], error, mayPass ? refusal : undefined)
  }

  async #retry(lanes: readonly Lane[], error: unknown, alsoAfter?: string): Promise<void> {
    const topic = this.#topic
    try {
      if (this.#failure) throw this.#failure
      const patience = lanes.find((lane) => lane.patience)?.patience ?? new Patience(topic.cluster)
      const placements = lanes.map(({ partition }) => topic.placements[partition]!)
      topic.noteLoss(error, placements)
      for (const lane of lanes) {
        lane.patience = patience
        if (isOutage(error) || alsoAfter || refusalOf(error) === UNKNOWN_TOPIC) lane.requireSafeResend(error)
      }
      await topic.recover(error, placements, patience, alsoAfter)
      if (this.#failure) throw this.#failure
    } catch (reason) {
      this.#fail(reason, lanes)
    }
    for (const lane of lanes) lane.isBusy = false
    this.#dispatch()
  }

  /** Other lanes that are busy get their own answers first. */
  #fail(cause: unknown, failed: readonly Lane[]): void {
    this.#failure ??= new ThenwiseError(`Publishing to "${this.#topic.name}" failed. ${messageOf(cause)}`, { cause })
    for (const lane of this.#lanes.values()) if (!lane.isBusy || failed.includes(lane)) this.#drop(lane)
    this.#wake()
  }

  #drop(lane: Lane): void {
    const { observer } = this.#topic.cluster
    const reason = this.#failure!.message
    lane.batches.splice(0).forEach(({ tickets }, index) => {
      const fate = index === 0 && lane.isInDoubt ? 'unanswered' : 'refused'
      for (const ticket of tickets) observer?.[fate](ticket, reason)
    })
  }
}
