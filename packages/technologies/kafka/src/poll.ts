import type { Receiver } from '@thenwise/technologies/messaging'
import { BrokerLink } from './broker-link.ts'
import type { Cursor } from './cursor.ts'
import { requireSameTopic, type Opening } from './opening.ts'
import { Patience } from './patience.ts'
import { refusalOf } from './refusals.ts'
import { epochEnds, fetchBatches, type Placement } from './requests.ts'
import { topicIdOf } from './topic-id.ts'
import { READ_COMMITTED, type Topic } from './topic.ts'

// The broker answers as soon as there is a record, so this delays nothing.
export const LONG_POLL_MS = 1000

/** What the polls of one consumer share. */
export interface Reading {
  readonly topic: Topic
  readonly opening: Opening
  readonly receiver: Pick<Receiver, 'receive'>
  cursorOf(partition: number): Cursor
  onAnswer(): void
}

/** Fetches the partitions of one leader over a connection of its own, until they change. */
export class Poll {
  readonly #reading: Reading
  readonly #led: Placement[]
  readonly #life = new AbortController()
  #link: BrokerLink | undefined
  #isLive = false

  constructor(reading: Reading, led: readonly Placement[]) {
    this.#reading = reading
    this.#led = [...led]
  }

  /** Rejects when the partitions cannot be read any more. `isFirst` if they are where they were at the opening. */
  async run(isFirst: boolean): Promise<void> {
    const { topic } = this.#reading
    const { signal } = this.#life
    let patience: Patience | undefined
    this.#markLive(false)
    for (let isChecked = isFirst; !signal.aborted;) {
      try {
        if (!isChecked) await this.#checkLogs()
        await this.#fetch(this.#isLive ? LONG_POLL_MS : 0)
        isChecked = true
        patience = undefined
      } catch (error) {
        if (signal.aborted) return
        this.#markLive(false)
        if (!this.#link?.usable) this.#link = undefined
        isChecked = false
        patience ??= new Patience(topic.cluster, { outlastsTest: true })
        await topic.recover(error, this.#led, patience)
      }
    }
  }

  stop(): void {
    this.#life.abort()
    this.#link?.close()
  }

  #markLive(isLive: boolean): void {
    this.#isLive = isLive
    for (const { partition } of this.#led) this.#reading.cursorOf(partition).isLive = isLive
  }

  #connected(): BrokerLink {
    const { topic } = this.#reading
    this.#life.signal.throwIfAborted()
    return (this.#link ??= new BrokerLink(topic.leaderOf(this.#led), topic.cluster.connection))
  }

  async #checkLogs(): Promise<void> {
    const reading = this.#reading
    const { topic, opening } = reading
    const link = this.#connected()
    const id = await link.ask((broker) => topicIdOf(broker, topic.name))
    requireSameTopic(topic, opening, id)
    const targets = this.#led.map((placement) => ({
      ...placement,
      ofEpoch: reading.cursorOf(placement.partition).epoch,
    }))
    const ends = await link.ask((broker) => epochEnds(broker, topic.name, targets))
    this.#life.signal.throwIfAborted()
    for (const end of ends) reading.cursorOf(end.partition).requireSameLog(end)
  }

  async #fetch(maxWaitMs: number): Promise<void> {
    const reading = this.#reading
    const { topic, receiver } = reading
    const { signal } = this.#life
    const led = this.#led
    // A batch above the size that we ask for comes only if its partition is the first that has records.
    led.push(led.shift()!)
    const targets = led.map(({ partition, epoch }) => ({
      partition,
      epoch,
      offset: reading.cursorOf(partition).offset,
    }))
    const query = { isolationLevel: READ_COMMITTED, maxWaitMs }
    const answers = await this.#connected().ask((broker) => fetchBatches(broker, topic.name, targets, query), maxWaitMs)
    for (const fetched of answers) {
      if (fetched.code === 0) await reading.cursorOf(fetched.partition).read(fetched, receiver, signal)
    }
    signal.throwIfAborted()
    const refused = answers.find(({ code }) => code !== 0)
    if (refused) {
      const error = topic.cluster.refusal(topic.leaderOf(led), refused.code)
      if (refusalOf(error) !== 'OFFSET_OUT_OF_RANGE') throw error
      await this.#checkLogs()
      throw reading.cursorOf(refused.partition).outOfRange(error)
    }
    this.#markLive(true)
    topic.outages.served(led)
    reading.onAnswer()
  }
}
