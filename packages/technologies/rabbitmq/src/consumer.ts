import type { Wait } from '@thenwise/base/capture'
import { count, now, sleep } from '@thenwise/base/support'
import type { Receiver } from '@thenwise/technologies/messaging'
import type { ConsumeMessage, Message, Replies } from 'amqplib'
import { backlogOf, type Census } from './backlog.ts'
import type { Link } from './link.ts'
import { PERSISTENT, receivedMetadata } from './metadata.ts'
import { PREFETCH, Redeliveries } from './redeliveries.ts'

const BACKLOG_PAUSE_MS = 5
const GHOST_PAUSE_MS = 50
const CANCELLED = 'the broker cancelled the consumer: the queue was deleted, or its node is down'

/** Those of ours that may be handed each other's messages after an outage. */
const reconnecting = new Set<Consumer>()

export interface ConsumedQueue {
  /** What failures call it. */
  readonly label: string
  name(): string
  /** Messages may have been missed. The text is a sentence. */
  gap(text: string): void
}

/** Consumes one queue over a link, and knows what had waited there. */
export class Consumer {
  /** How many messages the receiver was handed. */
  handed = 0
  /** The most other consumers that were seen. */
  competitors = 0
  hasSeenTransient = false
  isStarted = false
  /** When the broker last gave a sign of life to this consumer. */
  heardAt: number = now()
  readonly #link: Link
  readonly #queue: ConsumedQueue
  #receiver: Receiver | undefined
  #redeliveries: Redeliveries | undefined
  #subscribedOn: Link['connection'] | undefined
  /** From the opening to the consumer's start. A temporary queue begins empty. */
  #censuses: Census[] = [{ askedAt: now(), answeredAt: now(), messageCount: 0, consumerCount: 0 }]
  #waitOf: (index: number) => Wait | undefined = () => undefined
  /** Also those that came again. */
  #deliveries = 0
  /** What waited when the last outage ended: the deliveries up to this number. */
  #outageBacklog: { readonly upTo: number; readonly wait: Wait } | undefined

  constructor(link: Link, queue: ConsumedQueue) {
    this.#link = link
    this.#queue = queue
  }

  /** Whether some of what waited through an outage has yet to come. */
  get isBehind(): boolean {
    return this.#deliveries < (this.#outageBacklog?.upTo ?? 0)
  }

  /** For a queue that was there before us. */
  async noteOpening(): Promise<void> {
    this.#censuses = [await this.#census(`find ${this.#queue.label}`)]
  }

  async noteBacklog(): Promise<void> {
    this.#censuses.push(await this.#census(`look at ${this.#queue.label}`))
  }

  async start(receiver: Receiver, emptiedAt: number | undefined): Promise<void> {
    // An outage came between our request and its answer, and we have resumed since.
    if (this.isStarted) return
    const censuses = [...this.#censuses, await this.#census(`consume from ${this.#queue.label}`)]
    this.#waitOf = backlogOf(censuses, emptiedAt)
    // One that was there at the opening may have been stopped before the test sent anything.
    this.competitors = Math.max(...censuses.slice(1).map(({ consumerCount }) => consumerCount))
    this.#receiver = receiver
    if (this.#link.reconnects) {
      this.#redeliveries = new Redeliveries()
      reconnecting.add(this)
    }
    this.isStarted = true
    await this.#subscribe()
  }

  /** Until `ghostsUntil`, the broker may not have noticed our loss, and go on feeding the old consumer. */
  async resume(since: number, ghostsUntil: number, signal: AbortSignal): Promise<void> {
    const { label } = this.#queue
    let census = await this.#census(`find ${label}`)
    if (!this.isStarted) return
    const hasGhost = (): boolean => {
      const back = this.#siblings.filter((other) => other.#subscribedOn === this.#link.connection)
      return census.consumerCount > Math.max(this.competitors, back.length)
    }
    while (hasGhost() && now() < ghostsUntil) {
      await sleep(GHOST_PAUSE_MS, signal)
      census = await this.#census(`find ${label}`)
    }
    if (hasGhost() && ghostsUntil > 0) {
      this.#queue.gap(`After the outage ${label} had one more consumer, which may be our lost one and hold messages.`)
    }
    signal.throwIfAborted()
    this.#redeliveries!.turnOver(!this.isBehind)
    const wait = { after: since, before: census.answeredAt }
    this.#outageBacklog = { upTo: this.#deliveries + census.messageCount, wait }
    await this.#subscribe()
  }

  async catchUp(doing: string): Promise<void> {
    const { connection } = this.#link
    const backlog = async (): Promise<number> => {
      // A new connection's count says nothing of what the old one was to deliver.
      if (connection.lost) throw connection.failure(doing, connection.lost)
      return (await this.#census(doing)).messageCount
    }
    let waiting = await backlog()
    // A busy queue may never be seen empty.
    const enough = this.#deliveries + waiting
    let movedAt = now()
    while (waiting > 0 && this.#deliveries < enough) {
      if (now() - movedAt > connection.timeoutMs) {
        throw connection.failure(doing, new Error(`the broker keeps ${count(waiting, 'message')} from this consumer`))
      }
      const before = this.#deliveries
      await sleep(BACKLOG_PAUSE_MS)
      waiting = await backlog()
      if (this.#deliveries > before) movedAt = now()
    }
    // An answer can overtake what the queue had already passed to the channel. The next one cannot.
    await backlog()
    this.#outageBacklog = undefined
  }

  async countCompetitors(): Promise<number> {
    const { consumerCount } = await this.#census(`count the consumers of ${this.#queue.label}`)
    return (this.competitors = Math.max(this.competitors, consumerCount - 1))
  }

  fail(reason: Error): void {
    const receiver = this.#receiver
    this.#receiver = undefined
    receiver?.fail(this.#link.connection.failure(`go on consuming from ${this.#queue.label}`, reason))
  }

  /** Hands nothing more over. */
  stop(): void {
    this.#receiver = undefined
    reconnecting.delete(this)
  }

  /** Takes what it holds off the queue. */
  acknowledge(): void {
    if (this.#redeliveries) this.#link.channel.ackAll()
  }

  get #siblings(): Consumer[] {
    return [...reconnecting].filter((other) => other !== this && other.#queue.name() === this.#queue.name())
  }

  async #subscribe(): Promise<void> {
    const { connection, channel } = this.#link
    this.#subscribedOn = connection
    const holds = this.#redeliveries !== undefined
    const onMessage = (message: ConsumeMessage | null): void => {
      if (channel !== this.#link.channel) return
      if (message) this.#take(message)
      else this.fail(new Error(CANCELLED))
    }
    await connection.ask(`consume from ${this.#queue.label}`, async () => {
      if (holds) await channel.prefetch(PREFETCH)
      await channel.consume(this.#queue.name(), onMessage, { noAck: !holds })
    })
  }

  #take(message: ConsumeMessage): void {
    const outageWait = this.isBehind ? this.#outageBacklog?.wait : undefined
    this.#deliveries++
    this.hasSeenTransient ||= message.properties.deliveryMode !== PERSISTENT
    if (this.#redeliveries && !this.#isNew(this.#redeliveries, message)) return
    const waited = this.#waitOf(this.handed++) ?? outageWait
    this.#receiver?.receive(message.content, receivedMetadata(message), waited)
  }

  #isNew(redeliveries: Redeliveries, message: ConsumeMessage): boolean {
    this.heardAt = now()
    const own = redeliveries.judge(message)
    const isOthers =
      own === 'new' && message.fields.redelivered && this.#siblings.some((other) => other.#redeliveries!.knows(message))
    const verdict = isOthers ? 'unsure' : own
    const deliveryTag = redeliveries.release()
    if (deliveryTag !== undefined) this.#link.channel.ack({ fields: { deliveryTag } } as Message, true)
    if (verdict === 'unsure') {
      this.#queue.gap(`A message came again after the outage, and may be the broker's redelivery or a true duplicate.`)
    }
    return verdict === 'new'
  }

  async #census(doing: string): Promise<Census> {
    const { connection, channel } = this.#link
    const askedAt = now()
    const ask = (): Promise<Replies.AssertQueue> => channel.checkQueue(this.#queue.name())
    const { messageCount, consumerCount } = await connection.ask(doing, ask, () => this.#deliveries)
    this.heardAt = Math.max(this.heardAt, askedAt)
    return { askedAt, answeredAt: now(), messageCount, consumerCount }
  }
}
