import { growingWith, type CapturedItem, type LiveCapture, type Waited } from '@thenwise/base/capture'
import { closeOnceOpen, isPlainObject, textOrBytes, ThenwiseError, within } from '@thenwise/base/support'
import { canonical } from '@thenwise/engine/matchers'
import { currentScenario, scenarioOf } from '@thenwise/engine/scenario'
import { stringifyExactJson } from '@thenwise/formats/bodies'
import { Coding } from './coding.ts'
import type { HandlerInput } from './handler-options.ts'
import { Inbox } from './inbox.ts'
import { Message, type MessageMetadata } from './message.ts'
import { observerFor } from './observing.ts'
import { checkOutgoing, Outbox, type Outgoing, type PublishOptions } from './outbox.ts'
import { unsupported, type ReplyConvention } from './reply-convention.ts'
import { Requester } from './requester.ts'
import { Responder } from './responder.ts'
import type { Transport } from './transport.ts'

/** Publishes to and consumes from one queue, exchange or topic, and captures both directions. */
export class MessageHandler<K = unknown, V = string> {
  /** The queue, exchange or topic. */
  readonly name: string
  readonly #transport: Transport
  readonly #keyOf: (message: Message<V>) => unknown
  readonly #inbox: Inbox<V>
  readonly #outbox: Outbox<V>
  readonly #messages: Message<V>[] = []
  readonly #index = new Map<unknown, Message<V>[]>()
  readonly #coding: Coding<V>
  readonly #convention: ReplyConvention | undefined
  #requester: Requester<V> | undefined
  #responder: Responder<V> | undefined
  #indexed = 0
  #consuming: Promise<void> | undefined
  #closing: Promise<void> | undefined
  #keepsMessages = false
  readonly #stopIdling: () => void

  /** @internal */
  constructor(transport: Transport, options: HandlerInput<K, V> = {}, convention?: ReplyConvention) {
    const name = (this.name = transport.name)
    const coding = (this.#coding = new Coding(options, transport.bytesOf))
    this.#convention = convention
    this.#transport = transport
    this.#keyOf = options.indexingBy ?? ((message) => message.metadata.key ?? message.content)
    const { published, ledger } = (this.#outbox = new Outbox(transport, coding))
    const { received } = (this.#inbox = new Inbox(name, coding, options.filter))
    transport.observe?.(observerFor(ledger, published.provenance, received.provenance))
    received.catchUp = () => this.#catchUp()
    received.provenance.findBlindSpot = async () =>
      this.#closing || received.failure ? undefined : (this.#inbox.blindSpot ?? transport.findBlindSpot?.())
    const idleListeners = currentScenario()?.idleListeners
    const look = async (): Promise<void> => transport.noteBacklog?.()
    if (transport.noteBacklog) idleListeners?.add(look)
    this.#stopIdling = () => void idleListeners?.delete(look)
    growingWith(received, this.#messages)
    received.subscribe(() => this.#keepsMessages && void this.messages)
    // Until then the capture is empty whatever the system does, and no check may take that for silence.
    received.failure = new ThenwiseError(`Nothing is consuming ${name}. Add the step consuming() before this one.`)
  }

  /** What was published, stamped just before it went to the client. */
  get published(): LiveCapture<V, MessageMetadata> {
    return this.#outbox.published
  }

  /** What was published and the broker has acknowledged, with the order and the times of `published`. */
  get confirmed(): LiveCapture<V, MessageMetadata> {
    return this.#outbox.ledger.confirmed
  }

  /** What was received, duplicates included, stamped before decoding. */
  get received(): LiveCapture<V, MessageMetadata> {
    return this.#inbox.received
  }

  /** What was received, and a codec or the filter threw on. */
  get undecodable(): LiveCapture<Uint8Array, MessageMetadata & { readonly error: string }> {
    return this.#inbox.undecodable
  }

  /** The replies to this handler's requests. The requests are in `published`. */
  get replies(): LiveCapture<V, MessageMetadata> {
    return this.requester.inbox.received
  }

  /** The replies that `replyingWith` has sent. The requests are in `received`. */
  get sentReplies(): LiveCapture<V, MessageMetadata> {
    return this.responder.outbox.published
  }

  /** @internal */
  get requester(): Requester<V> {
    if (!this.#convention) throw unsupported(this.name)
    return (this.#requester ??= new Requester(this.name, this.#convention, this.#coding, this.#outbox))
  }

  /** @internal */
  get responder(): Responder<V> {
    if (!this.#convention) throw unsupported(this.name)
    return (this.#responder ??= new Responder(this.name, this.#convention, this.#coding, this.#inbox))
  }

  /** What was received, as messages. */
  get messages(): readonly Message<V>[] {
    const { items } = this.#inbox.received
    // From now on, since the caller may keep the list.
    this.#keepsMessages = true
    while (this.#messages.length < items.length) this.#messages.push(toMessage(items[this.#messages.length]!))
    return this.#messages
  }

  /** The received messages with this key, oldest first. */
  messagesWithKey(key: K): readonly Message<V>[] {
    for (const { messages } = this; this.#indexed < messages.length; this.#indexed++) {
      const message = messages[this.#indexed]!
      const own = comparable(this.#keyOf(message))
      if (!this.#index.get(own)?.push(message)) this.#index.set(own, [message])
    }
    return this.#index.get(comparable(key)) ?? []
  }

  /** Sends messages in order, and resolves when the broker has taken them all. */
  async publish(messages: Outgoing<V>, options: PublishOptions = {}): Promise<void> {
    checkOutgoing(messages, options)
    if (this.#closing) throw new ThenwiseError(`The handler of ${this.name} is closed.`)
    await this.#outbox.publish(messages, options)
  }

  /** Starts consuming, once, and resolves when the consumer is ready. */
  async consume(): Promise<void> {
    if (this.#closing) throw new ThenwiseError(`The handler of ${this.name} is closed.`)
    const scenario = currentScenario()
    scenario?.track(this.#inbox.received)
    scenario?.track(this.#inbox.undecodable)
    await within((this.#consuming ??= this.#startConsuming()), Infinity, scenario?.signal)
  }

  /** Stops consuming and removes what the handler created. The tests class calls it. */
  close(): Promise<void> {
    this.#stopIdling()
    return (this.#closing ??= this.#closeAll())
  }

  async #closeAll(): Promise<void> {
    const parts = [this.#requester, this.#responder, this.#transport]
    const outcomes = await Promise.allSettled(parts.map(async (part) => part?.close()))
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason
  }

  async #startConsuming(): Promise<void> {
    const inbox = this.#inbox
    this.#stopIdling()
    inbox.received.failure = undefined
    const fail = (reason: Error): void => inbox.received.fail(reason)
    try {
      const receive = (body: Uint8Array | null, metadata = {}, waited?: Waited): void =>
        inbox.receive(body, metadata, waited)
      await this.#transport.consume({ receive, fail, end() {} })
    } catch (error) {
      fail(error as Error)
      throw error
    }
  }

  async #catchUp(): Promise<void> {
    try {
      await this.#consuming
      // What a closed handler captured is a finished recording.
      if (!this.#closing) await this.#transport.catchUp()
      await this.#inbox.decoding
    } catch (error) {
      this.#inbox.received.fail(error as Error)
    }
  }
}

/** Opens a handler that the test closes afterwards, also if the test ends while it is opening. */
export async function openHandler<T extends { close(): Promise<void> }>(
  tests: object,
  open: () => Promise<T>,
): Promise<T> {
  const opening = open()
  scenarioOf(tests).onTeardown(() => closeOnceOpen(opening), 'a message handler')
  return opening
}

function toMessage<V>({ body, metadata }: CapturedItem<V, MessageMetadata>): Message<V> {
  return new Message(body, metadata)
}

/** A Map compares objects by identity, and users mean their value. Text stands for its bytes. */
function comparable(given: unknown): unknown {
  const key = ArrayBuffer.isView(given) ? textOrBytes(given as Uint8Array) : given
  if (typeof key !== 'object' || key === null) return canonical(key)
  return `\0${Buffer.isBuffer(key) ? key.toString('base64') : stringifyExactJson(sorted(key))}`
}

function sorted(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(sorted)
  if (!isPlainObject(value)) return value
  return Object.fromEntries(
    Object.keys(value)
      .sort()
      .map((name) => [name, sorted(value[name])]),
  )
}
