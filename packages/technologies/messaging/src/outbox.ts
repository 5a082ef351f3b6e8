import { CaptureWriter } from '@thenwise/base/capture'
import {
  checkOptionNames,
  count,
  isThenable,
  messageOf,
  nextTurn,
  now,
  show,
  ThenwiseError,
  within,
} from '@thenwise/base/support'
import { currentScenario } from '@thenwise/engine/scenario'
import type { Coded, Coding } from './coding.ts'
import { Ledger, Tickets } from './ledger.ts'
import { Message, type MessageMetadata } from './message.ts'
import { LONGEST_BURST_MS, Pacer, type Pace } from './pacing.ts'
import { showProgress } from './progress.ts'
import type { Transport } from './transport.ts'

/** Options of one act of publishing. */
export interface PublishOptions {
  /** Default: as fast as the broker takes them. */
  readonly pace?: Pace
}

/** Messages, or bare contents, in a list or as they come. */
export type Outgoing<V> = Iterable<Message<V> | V> | AsyncIterable<Message<V> | V>

const NO_METADATA: MessageMetadata = Object.freeze({})

/** Encodes, paces and sends messages, and captures them with what became of each. */
export class Outbox<V> {
  readonly published: CaptureWriter<V, MessageMetadata>
  readonly ledger: Ledger<V>
  readonly #transport: Transport
  readonly #coding: Coding<V>
  #beforeFirstInput: Promise<unknown> | undefined
  #underWay = 0

  constructor(transport: Transport, coding: Coding<V>) {
    const { name } = transport
    this.#transport = transport
    this.#coding = coding
    this.published = new CaptureWriter({ name: `${name} (published)`, from: 'test', to: name })
    this.ledger = new Ledger(this.published, name)
  }

  async publish(messages: Outgoing<V>, options: PublishOptions): Promise<void> {
    // While another is under way, the failure may be that one's.
    if (this.#underWay++ === 0) this.#transport.forgetFailure?.()
    const publishing = this.#publish(messages, options).finally(() => this.#underWay--)
    const branch = currentScenario()?.queue.branch
    if (!branch) return publishing
    branch.actedAt = now()
    const { writes } = this.published.provenance
    const ended: Promise<unknown> = publishing.catch(() => {}).then(() => writes.delete(ended))
    writes.add(ended)
    return publishing
  }

  async #publish(messages: Outgoing<V>, { pace }: PublishOptions): Promise<void> {
    const { published, ledger } = this
    const scenario = currentScenario()
    const signal = scenario?.signal
    if (published.length === 0) this.#beforeFirstInput ??= scenario?.beforeFirstInput()
    if (this.#beforeFirstInput) await this.#beforeFirstInput
    scenario?.track(published)
    const { name } = this.#transport
    const own = new Tickets()
    const stopProgress = showProgress(name, () => own.size, Array.isArray(messages) ? messages.length : undefined)
    let flushed = false
    try {
      await this.#sendAll(messages, own, pace && new Pacer(pace), signal)
      if (own.size === 0) throw new ThenwiseError(`There was nothing to publish to ${name}.`)
      flushed = true
      await this.#flush(own, signal)
    } catch (error) {
      // What had left before a bad message can still be answered.
      if (!flushed && this.#transport.observe && own.size > 0) await this.#flush(own, signal).catch(() => {})
      for (const ticket of ledger.pending(own)) ledger.giveUp(ticket, messageOf(error))
      throw error
    } finally {
      stopProgress()
    }
    this.#account(own)
  }

  async #flush(own: Tickets, signal: AbortSignal | undefined): Promise<void> {
    await within(this.#transport.flush(), Infinity, signal)
    if (!this.#transport.observe) for (const ticket of this.ledger.pending(own)) this.ledger.confirm(ticket)
  }

  /** For a publish that the transport has no complaint about. */
  #account(own: Tickets): void {
    const { name } = this.#transport
    const { provenance } = this.published
    const { refused, unanswered, reason } = this.ledger.tally(own)
    // The transport has told another publish that was under way.
    if (refused > 0) throw new ThenwiseError(`Could not publish ${count(refused, 'message')} to ${name}: ${reason}`)
    const text = `${unanswered} of ${count(own.size, 'message')} to ${name} got no answer, and may not have arrived.`
    provenance.unheard = unanswered === own.size ? text : undefined
    const at = now()
    if (unanswered > 0) provenance.incidents.push({ text, at, until: at })
  }

  async #sendAll(
    messages: Outgoing<V>,
    tickets: Tickets,
    pacer: Pacer | undefined,
    signal: AbortSignal | undefined,
  ): Promise<void> {
    let burstEndsAt = now() + LONGEST_BURST_MS
    const send = (content: V, own: MessageMetadata, coded: Coded<Uint8Array | null>): Promise<unknown> | undefined => {
      const sentAt = now()
      tickets.add(this.published.length)
      const backpressure = this.#send(content, own, coded, sentAt)
      if (!backpressure && sentAt < burstEndsAt) return undefined
      return within(backpressure ?? nextTurn(), Infinity, signal).then(() => (burstEndsAt = now() + LONGEST_BURST_MS))
    }
    const encodeAndSend = (message: Message<V> | V): Promise<unknown> | undefined => {
      const isWhole = message instanceof Message
      const content = isWhole ? (message as Message<V>).content : message
      const own = isWhole ? message.metadata : NO_METADATA
      const coded = this.#coding.encode(content, own)
      if (!isThenable(coded)) return send(content, own, coded)
      return within(coded, Infinity, signal).then((known) => send(content, own, known as Coded<Uint8Array | null>))
    }
    const sendWhenDue = (message: Message<V> | V): Promise<unknown> | undefined =>
      pacer?.next(signal)?.then(() => encodeAndSend(message)) ?? encodeAndSend(message)

    if (Symbol.asyncIterator in messages) {
      for await (const message of messages) {
        signal?.throwIfAborted()
        await sendWhenDue(message)
      }
    } else {
      for (const message of messages) {
        const pause = sendWhenDue(message)
        if (pause) await pause
      }
    }
  }

  #send(
    content: V,
    own: MessageMetadata,
    { body, metadata }: Coded<Uint8Array | null>,
    at: number,
  ): void | Promise<void> {
    const { published } = this
    const ticket = published.length
    published.append(content, own, at, body?.byteLength ?? 0)
    if (published.failure) throw published.failure
    try {
      return this.#transport.send(body, metadata, ticket)
    } catch (error) {
      this.ledger.refuse(ticket, messageOf(error))
      throw error
    }
  }
}

export function checkOutgoing(messages: unknown, options: PublishOptions): void {
  checkOptionNames('publishing', options, ['pace'])
  const isList = typeof messages === 'object' && messages !== null && !ArrayBuffer.isView(messages)
  if (isList && (Symbol.iterator in messages || Symbol.asyncIterator in messages)) return
  throw new ThenwiseError(`publishing takes a list of messages, but got ${show(messages)}. Put it in [ ].`)
}
