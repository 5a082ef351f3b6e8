import type { CapturedItem } from '@thenwise/base/capture'
import { closeOnceOpen, messageOf, show, ThenwiseError, within } from '@thenwise/base/support'
import { runAside, type Scenario, type StepRecord } from '@thenwise/engine/scenario'
import { AsyncResource } from 'node:async_hooks'
import type { Coding } from './coding.ts'
import type { Inbox } from './inbox.ts'
import { Message, type MessageMetadata } from './message.ts'
import { observerFor } from './observing.ts'
import { Outbox } from './outbox.ts'
import type { ReplyConvention, ReplySink } from './reply-convention.ts'
import type { Transport } from './transport.ts'

// A reply that is still being made when the test ends may be meant never to come.
const LAST_REPLIES_MS = 1000
// A reply belongs to no step, so neither a step's end nor that of the test's function may abort it.
const outsideSteps = new AsyncResource('thenwise.replies')

/** Gives the reply to a request: its content, or a whole message. `undefined` sends none. */
export type Replying<V> = (request: Message<V>) => Message<V> | V | undefined | PromiseLike<Message<V> | V | undefined>

interface Duty<V> {
  readonly scenario: Scenario
  readonly replying: Replying<V>
}

/** Answers what a handler receives, side by side, and fails the test if it cannot. */
export class Responder<V> {
  readonly outbox: Outbox<V>
  readonly #name: string
  readonly #convention: ReplyConvention
  readonly #inbox: Inbox<V>
  readonly #answering = new Set<Promise<unknown>>()
  #opening: Promise<ReplySink> | undefined
  #sink: ReplySink | undefined
  #duty: Duty<V> | undefined
  #taken = 0
  #failure: ThenwiseError | undefined
  #isClosed = false

  constructor(name: string, convention: ReplyConvention, coding: Coding<V>, inbox: Inbox<V>) {
    this.#name = name
    this.#convention = convention
    this.#inbox = inbox
    // The capture is there before the transport is, so that a test can name it first.
    const sender: Pick<Transport, 'name' | 'send' | 'flush'> = {
      name: `the callers of ${name}`,
      send: (body, metadata, ticket?: number) => this.#sink!.send(body, metadata, ticket),
      flush: () => this.#sink!.flush(),
    }
    this.outbox = new Outbox(sender as Transport, coding)
  }

  /** Answers with this function from now on, beginning with the requests that have had no turn. */
  async start(scenario: Scenario, replying: Replying<V>): Promise<void> {
    if (this.#isClosed) throw new ThenwiseError(`The handler of ${this.#name} is closed.`)
    await within((this.#opening ??= this.#open()), Infinity, scenario.signal)
    scenario.track(this.outbox.published)
    if (this.#duty?.scenario !== scenario) this.#reportTo(scenario)
    this.#duty = { scenario, replying }
    this.#takeRequests()
  }

  async close(): Promise<void> {
    this.#isClosed = true
    if (this.#opening) await closeOnceOpen(this.#opening)
  }

  async #open(): Promise<ReplySink> {
    const sink = (this.#sink = await this.#convention.openSink())
    const { received, undecodable } = this.#inbox
    const { ledger, published } = this.outbox
    // The handler's own transport tells of the same outages.
    sink.observe?.({ ...observerFor(ledger, published.provenance, published.provenance), outage: () => () => {} })
    received.subscribe(() => this.#takeRequests())
    undecodable.subscribe(() => this.#takeRequests())
    return sink
  }

  /** A failure stops the running step. If there is none, or it was caught, the test's end reports it. */
  #reportTo(scenario: Scenario): void {
    const before = this.#duty
    let hasFailed = false
    scenario.onFailure(() => (hasFailed = true))
    scenario.onTeardown(async () => {
      this.#duty = before
      await within(Promise.all(this.#answering), LAST_REPLIES_MS)
      const failure = this.#failure
      this.#failure = undefined
      if (failure && !(hasFailed && hasTold(scenario.journal.steps, failure))) throw failure
    }, `replying on ${this.#name}`)
  }

  #takeRequests(): void {
    const duty = this.#duty
    if (!duty || this.#isClosed) return
    const { received, undecodable } = this.#inbox
    if (undecodable.length > 0) this.#fail(`A request could not be decoded: ${undecodable.summary(0)}`)
    while (this.#taken < received.length) {
      const answering: Promise<unknown> = this.#answer(duty, received.items[this.#taken++]!).then(() =>
        this.#answering.delete(answering),
      )
      this.#answering.add(answering)
    }
  }

  async #answer({ scenario, replying }: Duty<V>, { body, metadata }: CapturedItem<V, MessageMetadata>): Promise<void> {
    let problem = 'The function of replyingWith failed on'
    let signal: AbortSignal | undefined
    try {
      const reply = await runAside(scenario, () => ((signal = scenario.signal), replying(new Message(body, metadata))))
      if (reply === undefined || this.#isClosed) return
      problem = 'Could not reply to'
      const { content, metadata: own } = reply instanceof Message ? reply : new Message(reply as V)
      const addressed = new Message(content, this.#convention.asReply(own, metadata))
      await outsideSteps.runInAsyncScope(() => this.outbox.publish([addressed], {}))
    } catch (error) {
      // The end of the test's function stops the steps of a reply too.
      if (signal?.aborted && messageOf(error).startsWith(messageOf(signal.reason))) return
      this.#fail(`${problem} the request ${show(body, 100)} on ${this.#name}: ${messageOf(error)}`, error)
    }
  }

  #fail(message: string, cause?: unknown): void {
    if (this.#failure || this.#isClosed) return
    this.#failure = new ThenwiseError(message, cause === undefined ? {} : { cause })
    this.#duty?.scenario.abort(this.#failure)
  }
}

function hasTold(steps: readonly StepRecord[], { message }: Error): boolean {
  return steps.some(({ note }) => note?.includes(message.split('\n', 1)[0]!))
}
