import { CaptureWriter, growingWith, type Capture, type CapturedItem, type Waited } from '@thenwise/base/capture'
import {
  asBuffer,
  checkOptionNames,
  closeOnceOpen,
  isError,
  messageOf,
  nextTurn,
  now,
  show,
  ThenwiseError,
  within,
} from '@thenwise/base/support'
import { canonical } from '@thenwise/engine/matchers'
import { createLogger, currentScenario, scenarioOf } from '@thenwise/engine/scenario'
import { stringifyExactJson } from '@thenwise/formats/bodies'
import { asText, toBytes, type Codec } from './codecs.ts'
import { Message, type MessageMetadata } from './message.ts'
import { LONGEST_BURST_MS, Pacer, type Pace } from './pacing.ts'
import { refusedBy, withRefused, type Transport } from './transport.ts'

const log = createLogger('messaging')
const WARNINGS_PER_HANDLER = 3

/** How a handler reads, writes and indexes messages. */
export interface HandlerOptions<K, V> extends Partial<Codec<V>> {
  /** The key for `theMessageByKey`. Default: the record key if there is one, else the content. */
  readonly indexingBy?: (message: Message<V>) => K
}

export const HANDLER_OPTION_NAMES: readonly string[] = ['indexingBy', 'consumingBy', 'publishingBy']

/** Options of one act of publishing. */
export interface PublishOptions {
  /** Default: as fast as the broker takes them. */
  readonly pace?: Pace
}

/** Messages, or bare contents, in a list or as they come. */
export type Outgoing<V> = Iterable<Message<V> | V> | AsyncIterable<Message<V> | V>

/** Publishes to and consumes from one queue, exchange or topic, and captures both directions. */
export class MessageHandler<K = unknown, V = string> {
  /** The queue, exchange or topic. */
  readonly name: string
  readonly #transport: Transport
  readonly #codec: Codec<V>
  readonly #keyOf: (message: Message<V>) => unknown
  readonly #published: CaptureWriter<V, MessageMetadata>
  readonly #received: CaptureWriter<V, MessageMetadata>
  readonly #undecodable: CaptureWriter<Uint8Array, MessageMetadata & { readonly error: string }>
  readonly #messages: Message<V>[] = []
  readonly #index = new Map<unknown, Message<V>[]>()
  #indexed = 0
  #consuming: Promise<void> | undefined
  #closing: Promise<void> | undefined
  #beforeFirstInput: Promise<unknown> | undefined
  #keepsMessages = false
  readonly #stopIdling: () => void

  /** @internal */
  constructor(transport: Transport, options: HandlerOptions<K, V> = {}) {
    const name = (this.name = transport.name)
    const text = asText() as unknown as Codec<V>
    this.#transport = transport
    this.#codec = {
      consumingBy: options.consumingBy ?? text.consumingBy,
      publishingBy: options.publishingBy ?? text.publishingBy,
    }
    this.#keyOf = options.indexingBy ?? ((message) => message.metadata.key ?? message.content)
    this.#published = new CaptureWriter({ name: `${name} (published)`, from: 'test', to: name })
    this.#received = new CaptureWriter({ name: `${name} (received)`, from: name, to: 'test' })
    this.#received.rejects = this.#undecodable = new CaptureWriter({
      name: `${name} (undecodable)`,
      from: name,
      to: 'test',
      summarize: ({ body, metadata }) => `${show(asBuffer(body).toString('utf8', 0, 2000), 100)}: ${metadata.error}`,
    })
    this.#received.catchUp = () => this.#catchUp()
    this.#received.provenance.findBlindSpot = async () =>
      this.#closing || this.#received.failure ? undefined : transport.findBlindSpot?.()
    const idleListeners = currentScenario()?.idleListeners
    const look = async (): Promise<void> => transport.noteBacklog?.()
    if (transport.noteBacklog) idleListeners?.add(look)
    this.#stopIdling = () => void idleListeners?.delete(look)
    growingWith(this.#received, this.#messages)
    // Until then the capture is empty whatever the system does, and no check may take that for silence.
    this.#received.failure = new ThenwiseError(
      `Nothing is consuming ${name}. Add the step consuming() before this one.`,
    )
  }

  /** What was published, stamped just before it went to the client. */
  get published(): Capture<V, MessageMetadata> {
    return this.#published
  }

  /** What was received, duplicates included, stamped before decoding. */
  get received(): Capture<V, MessageMetadata> {
    return this.#received
  }

  /** What was received and `consumingBy` threw on. */
  get undecodable(): Capture<Uint8Array, MessageMetadata & { readonly error: string }> {
    return this.#undecodable
  }

  /** What was received, as messages. */
  get messages(): readonly Message<V>[] {
    const { items } = this.#received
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
    if (this.#published.length === 0) this.#beforeFirstInput ??= currentScenario()?.beforeFirstInput()
    if (this.#beforeFirstInput) await this.#beforeFirstInput
    const from = this.#published.length
    try {
      await this.#sendAll(messages, options)
    } catch (error) {
      const to = this.#published.length
      const run = { from, to, refused: refusedBy(error) === to - from, reason: messageOf(error) }
      if (to > from) this.#published.provenance.unsent.push(run)
      throw error
    }
  }

  /** Starts consuming, once, and resolves when the consumer is ready. */
  async consume(): Promise<void> {
    if (this.#closing) throw new ThenwiseError(`The handler of ${this.name} is closed.`)
    const scenario = currentScenario()
    scenario?.track(this.#received)
    scenario?.track(this.#undecodable)
    await within((this.#consuming ??= this.#startConsuming()), Infinity, scenario?.signal)
  }

  /** Stops consuming and removes what the handler created. The tests class calls it. */
  close(): Promise<void> {
    this.#stopIdling()
    return (this.#closing ??= this.#transport.close())
  }

  async #sendAll(messages: Outgoing<V>, options: PublishOptions): Promise<void> {
    const scenario = currentScenario()
    const signal = scenario?.signal
    scenario?.track(this.#published)
    const pacer = options.pace && new Pacer(options.pace)
    const before = this.#published.length
    let burstEndsAt = now() + LONGEST_BURST_MS
    const send = (message: Message<V> | V): Promise<unknown> | undefined => {
      const backpressure = this.#send(message)
      if (!backpressure && now() < burstEndsAt) return undefined
      return within(backpressure ?? nextTurn(), Infinity, signal).then(() => (burstEndsAt = now() + LONGEST_BURST_MS))
    }
    const sendWhenDue = (message: Message<V> | V): Promise<unknown> | undefined =>
      pacer?.next(signal)?.then(() => send(message)) ?? send(message)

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
    if (this.#published.length === before) throw new ThenwiseError(`There was nothing to publish to ${this.name}.`)
    await within(this.#transport.flush(), Infinity, signal)
  }

  #send(outgoing: Message<V> | V): void | Promise<void> {
    const { content, metadata } =
      outgoing instanceof Message ? (outgoing as Message<V>) : { content: outgoing, metadata: {} }
    const body = content === null ? null : toBytes(this.#codec.publishingBy(content))
    this.#published.append(content, metadata, now(), body?.byteLength ?? 0)
    if (this.#published.failure) throw this.#published.failure
    try {
      return this.#transport.send(body, metadata)
    } catch (error) {
      throw isError(error) ? withRefused(error, 1) : error
    }
  }

  async #startConsuming(): Promise<void> {
    this.#stopIdling()
    this.#received.failure = undefined
    const fail = (reason: Error): void => this.#received.fail(reason)
    try {
      const receive = (body: Uint8Array | null, metadata = {}, waited?: Waited): void =>
        this.#receive(body, metadata, waited)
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
    } catch (error) {
      this.#received.fail(error as Error)
    }
  }

  #receive(body: Uint8Array | null, metadata: MessageMetadata, waited: Waited | undefined): void {
    const timestamp = waited?.brokerTime ?? now()
    let content: V
    try {
      content = body === null ? (null as V) : this.#codec.consumingBy(asBuffer(body))
    } catch (error) {
      this.#undecodable.append(body!, { ...metadata, error: messageOf(error) }, timestamp)
      const { length } = this.#undecodable
      if (length <= WARNINGS_PER_HANDLER)
        log.warn(`Undecodable on ${this.name}: ${this.#undecodable.summary(length - 1)}`)
      return
    }
    if (waited) this.#received.provenance.addWaiting(this.#received.length, waited)
    this.#received.append(content, metadata, timestamp, body?.byteLength ?? 0)
    if (this.#keepsMessages) void this.messages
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

function checkOutgoing(messages: unknown, options: PublishOptions): void {
  checkOptionNames('publishing', options, ['pace'])
  const isList = typeof messages === 'object' && messages !== null && !ArrayBuffer.isView(messages)
  if (isList && (Symbol.iterator in messages || Symbol.asyncIterator in messages)) return
  throw new ThenwiseError(`publishing takes a list of messages, but got ${show(messages)}. Put it in [ ].`)
}

function toMessage<V>({ body, metadata }: CapturedItem<V, MessageMetadata>): Message<V> {
  return new Message(body, metadata)
}

/** A Map compares objects by identity, and users mean their value. */
function comparable(key: unknown): unknown {
  if (typeof key !== 'object' || key === null) return canonical(key)
  return `\0${ArrayBuffer.isView(key) ? asBuffer(key as Uint8Array).toString('base64') : stringifyExactJson(key)}`
}
