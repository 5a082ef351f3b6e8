import { Provenance, provenanceOf, type BlindSpot, type Waited } from '@thenwise/base/capture'
import { Cleanups, closeOnceOpen, count, show, ThenwiseError, within } from '@thenwise/base/support'
import { Mismatch } from '@thenwise/engine/matchers'
import { watchCaptures, type Scenario, type Watcher } from '@thenwise/engine/scenario'
import { randomUUID } from 'node:crypto'
import type { Coding } from './coding.ts'
import { Inbox } from './inbox.ts'
import { Message, type MessageMetadata } from './message.ts'
import { observerFor } from './observing.ts'
import type { Outbox } from './outbox.ts'
import type { ReplyConvention, ReplySource } from './reply-convention.ts'

/** Sends a handler's requests, and captures the replies that have their correlation ids. */
export class Requester<V> {
  readonly inbox: Inbox<V>
  readonly #name: string
  readonly #convention: ReplyConvention
  readonly #outbox: Outbox<V>
  readonly #sources = new Map<string | undefined, Promise<ReplySource>>()
  readonly #listening: ReplySource['transport'][] = []
  readonly #cleanups = new Cleanups()
  readonly #ids = new Set<string | undefined>()
  /** The ids of requests that wait for their reply. */
  readonly #open = new Set<string>()
  /** Replies to no request of ours. */
  #strays = 0
  #lastStrayId: string | undefined
  #isClosed = false

  constructor(name: string, convention: ReplyConvention, coding: Coding<V>, outbox: Outbox<V>) {
    this.#name = name
    this.#convention = convention
    this.#outbox = outbox
    const { received } = (this.inbox = new Inbox(`the replies of ${name}`, coding, undefined))
    received.catchUp = () => this.#catchUp()
    received.provenance.findBlindSpot = () => this.#findBlindSpot()
    received.failure = new ThenwiseError(
      `Nothing was requested of ${name}. Add the step requesting(…) before this one.`,
    )
  }

  /** Gives the first reply. */
  async request(
    scenario: Scenario,
    given: Message<V> | V,
    { replyTo, timeoutMs }: { replyTo: string | undefined; timeoutMs: number },
  ): Promise<Message<V>> {
    if (this.#isClosed) throw new ThenwiseError(`The handler of ${this.#name} is closed.`)
    const { content, metadata } = given instanceof Message ? (given as Message<V>) : new Message(given)
    const id = this.#convention.idOf(metadata) ?? randomUUID()
    if (this.#open.has(id)) {
      throw new ThenwiseError(`Another request with the correlation id ${show(id)} is waiting. Give each its own.`)
    }
    this.#open.add(id)
    try {
      const source = (await within(this.#sourceAt(replyTo), Infinity, scenario.signal)) as ReplySource
      scenario.track(this.inbox.received)
      scenario.track(this.inbox.undecodable)
      const request = new Message(content, this.#convention.asRequest(metadata, id, source.address()))
      const watcher = this.#watcherFor(id, source)
      this.#ids.add(id)
      await this.#outbox.publish([request], {})
      await watchCaptures(scenario, watcher, { timeoutMs, watchMs: 0, watchIsExplicit: true })
      return watcher.reply()!
    } finally {
      this.#open.delete(id)
    }
  }

  close(): Promise<void> {
    this.#isClosed = true
    return this.#cleanups.run()
  }

  #watcherFor(id: string, source: ReplySource): Watcher & { reply(): Message<V> | undefined } {
    const { received, undecodable } = this.inbox
    const [from, rejectedFrom, strays] = [received.length, undecodable.length, this.#strays]
    const isOurs = ({ metadata }: { metadata: unknown }): boolean =>
      this.#convention.idOf(metadata as MessageMetadata) === id
    const rejected = (): boolean => undecodable.items.slice(rejectedFrom).some(isOurs)
    const reply = (): Message<V> | undefined => {
      const item = received.items.slice(from).find(isOurs)
      return item && new Message(item.body, item.metadata)
    }
    return {
      reply,
      captures: [received],
      output: received,
      rescans: false,
      look: () => (reply() ? { matched: true, final: true } : { matched: false, final: rejected() }),
      explain: () => {
        if (reply()) return
        if (rejected()) throw new Mismatch(`The reply to the request to ${this.#name} could not be decoded.`)
        const request = `the request to ${this.#name} with the correlation id ${show(id)}`
        const last = this.#lastStrayId === undefined ? 'none' : show(this.#lastStrayId)
        const others = count(this.#strays - strays, 'message')
        const remark = this.#strays > strays ? ` ${others} came there without that id. The last had ${last}.` : ''
        const problem = `No reply came to "${source.address()}" for ${request}.${remark}`
        if (!provenanceOf(this.#outbox.ledger.confirmed)?.unconfirmed?.().some(isOurs)) throw new Mismatch(problem)
        throw new Mismatch(`${problem} The request may not have reached the broker, whose answer was lost.`, true)
      },
    }
  }

  #sourceAt(replyTo: string | undefined): Promise<ReplySource> {
    let source = this.#sources.get(replyTo)
    if (!source) {
      this.#sources.set(replyTo, (source = this.#listenAt(replyTo)))
      source.catch(() => this.#sources.delete(replyTo))
    }
    return source
  }

  async #listenAt(replyTo: string | undefined): Promise<ReplySource> {
    const opening = this.#convention.openSource(replyTo)
    this.#cleanups.add(() => closeOnceOpen(opening.then(({ transport }) => transport)), 'the place for replies')
    const source = await opening
    const { received } = this.inbox
    const { provenance } = received
    source.transport.observe?.(observerFor(this.#outbox.ledger, new Provenance(), provenance))
    await source.transport.consume({
      receive: (body, metadata = {}, waited?: Waited) => this.#receive(body, metadata, waited),
      fail: (reason) => received.fail(reason),
      end() {},
    })
    if (this.#listening.push(source.transport) === 1) received.failure = undefined
    return source
  }

  #receive(body: Uint8Array | null, metadata: MessageMetadata, waited: Waited | undefined): void {
    const id = this.#convention.idOf(metadata)
    // An earlier run may have used the same id.
    if (waited && waited.after === undefined) return
    if (this.#convention.isRequest(metadata)) return
    if (this.#ids.has(id)) return this.inbox.receive(body, metadata, waited)
    this.#strays++
    this.#lastStrayId = id
  }

  async #catchUp(): Promise<void> {
    try {
      if (!this.#isClosed) await Promise.all(this.#listening.map((transport) => transport.catchUp()))
      await this.inbox.decoding
    } catch (error) {
      this.inbox.received.fail(error as Error)
    }
  }

  async #findBlindSpot(): Promise<BlindSpot | undefined> {
    if (this.#isClosed || this.inbox.received.failure) return undefined
    const spots = await Promise.all(this.#listening.map(async (transport) => transport.findBlindSpot?.()))
    return this.inbox.blindSpot ?? spots.find((spot) => spot !== undefined)
  }
}
