import type { BlindSpot } from '@thenwise/base/capture'
import { formatDuration, messageOf, now, sleep, ThenwiseError, within } from '@thenwise/base/support'
import type { Receiver } from '@thenwise/technologies/messaging'
import { Cursor } from './cursor.ts'
import { requireSameTopic, type Opening } from './opening.ts'
import { LONG_POLL_MS, Poll, type Reading } from './poll.ts'
import { isOutage } from './refusals.ts'
import { awaitReplication } from './replication.ts'
import { type Placement } from './requests.ts'
import { byLeader, LOOK_FOR_LEADERS_MS, type Offsets, type Topic } from './topic.ts'
import { awaitTransactions, blindSpotBehind } from './transactions.ts'

// Ten times the interval at which Kafka Streams commits.
const LONGEST_TRANSACTION_MS = 1000
const ARRIVAL_MS = 100

/** Reads every partition from its offset on, with one long poll at each leader. */
export class Reader {
  readonly #topic: Topic
  readonly #opening: Opening
  readonly #receiver: Omit<Receiver, 'end'>
  readonly #reading: Reading
  readonly #cursors = new Map<number, Cursor>()
  /** By the leader, the partitions and the epochs that each is for. */
  readonly #polls = new Map<string, Poll>()
  readonly #life = new AbortController()
  #waiters: (() => void)[] = []
  #failure: Error | undefined
  /** Found by the last catch-up. */
  #undecided: Offsets | undefined

  constructor(topic: Topic, offsets: Offsets, opening: Opening, receiver: Omit<Receiver, 'end'>) {
    this.#topic = topic
    this.#opening = opening
    this.#receiver = receiver
    for (const [partition, offset] of offsets)
      this.#cursors.set(partition, new Cursor(topic.name, partition, offset, opening))
    const cursorOf = (partition: number): Cursor => this.#cursorOf(partition)
    this.#reading = { topic, opening, receiver, cursorOf, onAnswer: () => this.#wake() }
  }

  /** How far it has read. */
  get offsets(): Offsets {
    return new Map([...this.#cursors].map(([partition, { offset }]) => [partition, offset]))
  }

  /** Resolves when each leader has answered once. */
  async start(): Promise<void> {
    requireSameTopic(this.#topic, this.#opening, await this.#topic.id())
    this.#topic.onLocated = () => this.#followLeaders()
    this.#followLeaders()
    this.#watchLeaders().catch((error: unknown) => this.#fail(error))
    while (!this.#stopped && !this.#isWhole()) await this.#nextAnswer()
    if (this.#failure) throw this.#failure
  }

  /** Resolves when all that is committed now has been read, or the reader has stopped. */
  async catchUp(): Promise<void> {
    if (this.#stopped) return
    const topic = this.#topic
    await topic.locate()
    requireSameTopic(topic, this.#opening, await topic.id())
    await awaitReplication(topic)
    const { stable, hidden } = await awaitTransactions(topic, LONGEST_TRANSACTION_MS)
    const ends = [...stable]
    const unread = (): number =>
      ends.reduce((total, [partition, end]) => total + Math.max(0, end - this.#cursorOf(partition).offset), 0)
    const patienceMs = topic.cluster.timeoutMs + LONG_POLL_MS
    let movedAt = now()
    for (let before = unread(); !this.#stopped; before = unread()) {
      // Until a new leader has answered, we cannot know that its log is the one that we have read.
      const isWhole = this.#isWhole()
      if (isWhole && before === 0) break
      if (isWhole && now() - movedAt > patienceMs) {
        throw new ThenwiseError(`The consumer was handed none of the last records for ${formatDuration(patienceMs)}.`)
      }
      const outages = topic.outages.count
      await this.#nextAnswer()
      if (!isWhole || unread() < before || topic.outages.count > outages) movedAt = now()
    }
    this.#undecided = hidden
  }

  /** Gives records that are on their way a moment to arrive. A long check that began first would spoil their stamps. */
  async expect(ends: Offsets): Promise<void> {
    const deadline = now() + ARRIVAL_MS
    const isBehind = (): boolean => [...ends].some(([partition, end]) => this.#cursorOf(partition).offset < end)
    while (!this.#stopped && now() < deadline && isBehind()) await within(this.#nextAnswer(), deadline - now())
  }

  async findBlindSpot(): Promise<BlindSpot | undefined> {
    const undecided = this.#undecided
    this.#undecided = undefined
    const outage = undecided ? undefined : this.#topic.outages.current
    if (outage) return { reason: `"${this.#topic.name}" cannot be read whole at present. ${outage}` }
    return blindSpotBehind(this.#topic, undecided ?? (await awaitTransactions(this.#topic, 0)).hidden)
  }

  stop(): void {
    this.#life.abort()
    for (const poll of this.#polls.values()) poll.stop()
    this.#wake()
  }

  get #stopped(): boolean {
    return this.#life.signal.aborted
  }

  /** All of a partition that was added after the start is new. */
  #cursorOf(partition: number): Cursor {
    if (!this.#cursors.has(partition))
      this.#cursors.set(partition, new Cursor(this.#topic.name, partition, 0, this.#opening))
    return this.#cursors.get(partition)!
  }

  #isWhole(): boolean {
    return this.#topic.placements.every(({ partition }) => this.#cursorOf(partition).isLive)
  }

  /** Every poll ends with an answer or by stopping the reader: in bounded time, unless it is to ride out outages. */
  #nextAnswer(): Promise<void> {
    return new Promise((resolve) => this.#waiters.push(resolve))
  }

  #wake(): void {
    for (const waiter of this.#waiters.splice(0)) waiter()
  }

  /** Finds new partitions, and the successor of a leader that has fallen silent. */
  async #watchLeaders(): Promise<void> {
    for (;;) {
      await sleep(LOOK_FOR_LEADERS_MS, this.#life.signal)
      await this.#topic.refresh().catch((error: unknown) => {
        // The polls judge that.
        if (!isOutage(error)) throw error
      })
    }
  }

  /** Replaces each poll whose partitions have changed, so that no partition ever has two. */
  #followLeaders(): void {
    if (this.#stopped) return
    const keyOf = (led: Placement[]): string => led.map((one) => `${one.leader} ${one.partition} ${one.epoch}`).join()
    const wanted = new Map(byLeader(this.#topic.placements).map((led) => [keyOf(led), led]))
    const isFirst = this.#polls.size === 0
    for (const [key, poll] of this.#polls) {
      if (wanted.has(key)) continue
      poll.stop()
      this.#polls.delete(key)
    }
    for (const [key, led] of wanted) {
      if (this.#polls.has(key)) continue
      const poll = new Poll(this.#reading, led)
      this.#polls.set(key, poll)
      const isAsOpened = led.every(({ partition, epoch }) => epoch === this.#opening.placements[partition]?.epoch)
      poll.run(isFirst && isAsOpened).catch((error: unknown) => this.#polls.get(key) === poll && this.#fail(error))
    }
  }

  #fail(cause: unknown): void {
    if (this.#stopped) return
    this.stop()
    this.#receiver.fail((this.#failure = new ThenwiseError(messageOf(cause), { cause })))
  }
}
