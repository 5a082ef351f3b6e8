import { count, messageOf } from '@thenwise/base/support'
import { currentScenario } from '@thenwise/engine/scenario'
import type { Observer } from '@thenwise/technologies/messaging'
import type { Message } from 'amqplib'
import type { Link } from './link.ts'
import { Unconfirmed, type Publication, type Sent } from './unconfirmed.ts'

const BASIC_PUBLISH = { classId: 60, methodId: 40 }

/** Publishes with confirms and backpressure, and tells each message's fate. Nothing is ever sent twice. */
export class Publisher {
  /** Ends the reason of an unroutable message. */
  advice = ''
  observer: Observer | undefined
  readonly #link: Link
  readonly #doing: string
  readonly #waiters = new Set<() => void>()
  #unconfirmed = new Unconfirmed()
  /** The last of the messages that wait for an outage to end. */
  #parked: Promise<unknown> | undefined
  #answered = 0
  #full = false
  #refused = 0
  #firstRefusal: Error | undefined

  constructor(link: Link, target: string) {
    this.#link = link
    this.#doing = `publish to ${target}`
  }

  /** Begins to use the link's present channel. */
  attach(): void {
    const unconfirmed = (this.#unconfirmed = new Unconfirmed())
    this.#full = false
    this.#link.channel
      // Before amqplib's own listener, which fails every callback as a nack would.
      .prependListener('close', () => (unconfirmed.isOver = true))
      .on('drain', () => {
        this.#full = false
        this.#wake()
      })
      .on('return', (message: Message) => {
        const { replyCode, replyText, routingKey } = message.fields as Message['fields'] & Record<string, unknown>
        const reason = `no queue takes the routing key "${routingKey}" (${String(replyCode)} ${String(replyText)})`
        const sent = unconfirmed.isOver ? undefined : unconfirmed.returned(message)
        if (sent) this.#refuse(sent, Object.assign(new Error(reason + this.advice), { code: replyCode }))
      })
  }

  /** The channel has gone, so no answer will come. */
  detach(reason: Error): void {
    const left = this.#unconfirmed.abandon()
    const { classId, methodId } = reason as Partial<typeof BASIC_PUBLISH>
    // The broker does not say which message made it close the channel.
    const isCulprit = left.length === 1 && classId === BASIC_PUBLISH.classId && methodId === BASIC_PUBLISH.methodId
    for (const { ticket } of left) {
      if (ticket !== undefined) this.observer?.[isCulprit ? 'refused' : 'unanswered'](ticket, messageOf(reason))
    }
    this.#wake()
  }

  /** `make` is called when the message can leave, since an outage may change the name of a temporary queue. */
  send(make: () => Publication, ticket: number | undefined): void | Promise<void> {
    if (!this.#link.recovery && !this.#parked) return this.#sendNow(make(), ticket)
    const signal = currentScenario()?.signal
    const sendLater = async (): Promise<void> => {
      let backpressure
      try {
        do await this.#link.ready(this.#doing, signal)
        while (this.#link.recovery)
        backpressure = this.#sendNow(make(), ticket)
      } catch (error) {
        if (ticket !== undefined) this.observer?.refused(ticket, `it was never sent: ${messageOf(error)}`)
        throw error
      }
      await backpressure
    }
    const sending = this.#parked?.then(sendLater) ?? sendLater()
    const parked: Promise<unknown> = sending
      .catch(() => {})
      .then(() => this.#parked === parked && (this.#parked = undefined))
    this.#parked = parked
    return sending
  }

  async flush(): Promise<void> {
    if (this.#parked) await this.#parked
    await this.#settle()
  }

  #sendNow(publication: Publication, ticket: number | undefined): void | Promise<void> {
    const { connection, channel, endedBy } = this.#link
    if (endedBy) throw connection.failure(this.#doing, endedBy)
    if (this.#firstRefusal) {
      if (ticket !== undefined) this.observer?.refused(ticket, 'it was never sent, since one before it was refused')
      return this.#settle(this.#firstRefusal)
    }
    const unconfirmed = this.#unconfirmed
    const sent: Sent = { publication, ticket, isAnswered: false, isReturned: false }
    const onAnswer = (nack: Error | null): void => {
      if (unconfirmed.isOver) return
      unconfirmed.answer(sent)
      this.#answered++
      // A return comes before the confirm of the same message.
      if (!sent.isReturned && nack) this.#refuse(sent, nack)
      else if (!sent.isReturned && ticket !== undefined) this.observer?.confirmed(ticket)
      this.#wake()
    }
    try {
      const { exchange, routingKey, body, options } = publication
      this.#full = !channel.publish(exchange, routingKey, body, options, onAnswer)
    } catch (error) {
      throw connection.failure(this.#doing, error)
    }
    unconfirmed.add(sent)
    if (this.#full) return this.#drained()
  }

  async #drained(): Promise<void> {
    const signal = currentScenario()?.signal
    await this.#until(() => !this.#full)
    // Or the next message would be stamped long before it leaves.
    if (this.#link.recovery) await this.#link.ready(this.#doing, signal)
  }

  /** Waits for the answers to all that has left. `known` is reported even if a concurrent publish has done so. */
  async #settle(known?: Error): Promise<void> {
    const unconfirmed = this.#unconfirmed
    const { added } = unconfirmed
    await this.#until(() => unconfirmed.settled >= added)
    const [refusal, refused] = [this.#firstRefusal ?? known, this.#refused || 1]
    if (!refusal) return
    this.#firstRefusal = undefined
    this.#refused = 0
    const doing = this.#doing.replace('publish', `publish ${count(refused, 'message')}`)
    throw this.#link.connection.failure(doing, refusal)
  }

  #refuse({ ticket }: Sent, reason: Error): void {
    this.#refused++
    this.#firstRefusal ??= reason
    if (ticket !== undefined) this.observer?.refused(ticket, reason.message)
  }

  #wake(): void {
    for (const waiter of this.#waiters) waiter()
  }

  async #until(isDone: () => boolean): Promise<void> {
    const link = this.#link
    const { connection } = link
    const unconfirmed = this.#unconfirmed
    const isOver = (): boolean => unconfirmed.isAbandoned || isDone()
    const wait = (): Promise<void> =>
      new Promise((resolve) => {
        const waiter = (): void => {
          if (!isOver()) return
          this.#waiters.delete(waiter)
          resolve()
        }
        this.#waiters.add(waiter)
      })
    try {
      if (!isOver()) await connection.ask(this.#doing, wait, () => this.#answered)
    } catch (error) {
      if (!link.reconnects) throw error
    }
    if (link.endedBy) throw link.connection.failure(this.#doing, link.endedBy)
  }
}
