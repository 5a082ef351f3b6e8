import type { BlindSpot } from '@thenwise/base/capture'
import { badInput, formatDuration, messageOf, show, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import {
  MessageHandler,
  type HandlerInput,
  type MessageMetadata,
  type Receiver,
  type Transport,
} from '@thenwise/technologies/messaging'
import type { WebSocket } from 'ws'
import { openWebSocket } from './handshake.ts'
import { refuseMetadata, type StreamState } from './stream.ts'

const ANSWER_MS = 5000
const CLOSING_MS = 1000
const MOST_BUFFERED_BYTES = 1024 * 1024
const [NORMAL, NO_STATUS, ABNORMAL] = [1000, 1005, 1006]

// A transport is handed only bytes, but text goes in another kind of frame.
const texts = new WeakSet<Uint8Array>()

/** How a WebSocket was closed. */
export interface Closure {
  /** 1000 for a normal end, and 1006 for a lost connection. */
  readonly code: number
  /** What the server gave as its reason. It may be empty. */
  readonly reason: string
}

/** A WebSocket. Text goes out in text frames, and bytes in binary ones. */
export class WebSocketHandler<K = unknown, V = string> extends MessageHandler<K, V> {
  readonly #transport: WebSocketTransport

  /** @internal */
  constructor(state: StreamState, protocols: readonly string[], options: HandlerInput<K, V>) {
    const transport = new WebSocketTransport(state, protocols)
    super(transport, options)
    this.#transport = transport
  }

  /** The subprotocol that the server chose, or empty text. */
  get protocol(): string {
    return this.#transport.socket?.protocol ?? ''
  }

  /** Set once the server has closed the socket, or it was lost. */
  get closure(): Closure | undefined {
    return this.#transport.closure
  }
}

class WebSocketTransport implements Transport {
  readonly name: string
  socket: WebSocket | undefined
  closure: Closure | undefined
  readonly #state: StreamState
  readonly #protocols: readonly string[]
  #written: Promise<Error | null | undefined> = Promise.resolve(undefined)
  #closed: Promise<void> = Promise.resolve()
  #isClosing = false
  #pings = 0

  constructor(state: StreamState, protocols: readonly string[]) {
    this.name = state.name
    this.#state = state
    this.#protocols = protocols
  }

  bytesOf(text: string): Uint8Array {
    const bytes = Buffer.from(text)
    texts.add(bytes)
    return bytes
  }

  async consume(receiver: Receiver): Promise<void> {
    await openWebSocket(this.#state, this.#protocols, (socket) => this.#listen(socket, receiver))
  }

  send(body: Uint8Array | null, metadata: MessageMetadata): Promise<void> | undefined {
    refuseMetadata(metadata, 'a WebSocket')
    if (body === null) throw badInput('A message on a WebSocket cannot be null. Send its text.')
    const socket = this.socket!
    if (socket.readyState !== socket.OPEN) throw this.#closedError('so nothing can be published')
    this.#written = new Promise((resolve) => socket.send(body, { binary: !texts.has(body) }, resolve))
    return socket.bufferedAmount > MOST_BUFFERED_BYTES ? this.flush() : undefined
  }

  /** The protocol has no acknowledgement, so this ends when the operating system has taken the messages. */
  async flush(): Promise<void> {
    const cause = await this.#written
    if (cause) throw new ThenwiseError(`Publishing to ${this.name} failed: ${messageOf(cause)}`, { cause })
  }

  /** A server answers a ping after all that it sent before. */
  async catchUp(): Promise<void> {
    const socket = this.socket!
    const number = ++this.#pings
    const answered = new Promise<void>((resolve) => {
      // A server need answer only the latest of several pings.
      const onPong = (data: Buffer): void => {
        if (!(Number(data.toString()) >= number)) return
        socket.off('pong', onPong)
        resolve()
      }
      socket.on('pong', onPong)
    })
    if (socket.readyState === socket.OPEN) socket.ping(String(number))
    if ((await within(Promise.race([answered, this.#closed]), ANSWER_MS)) !== TIMED_OUT) return
    const silence = `The WebSocket ${this.name} did not answer a ping within ${formatDuration(ANSWER_MS)}`
    throw new ThenwiseError(`${silence}, so its silence proves nothing.`)
  }

  findBlindSpot(): Promise<BlindSpot | undefined> {
    return this.#state.findBlindSpot()
  }

  async close(): Promise<void> {
    const { socket } = this
    this.#isClosing = true
    if (socket?.readyState === socket?.OPEN) socket?.close(NORMAL)
    await within(this.#closed, CLOSING_MS)
    socket?.terminate()
  }

  #listen(socket: WebSocket, receiver: Receiver): void {
    this.socket = socket
    socket.on('message', (data: Buffer) => {
      this.#state.noteMessage()
      receiver.receive(data)
    })
    socket.on('error', (cause) => {
      if (this.#isClosing) return
      receiver.fail(new ThenwiseError(`The WebSocket ${this.name} failed: ${messageOf(cause)}`, { cause }))
    })
    this.#closed = new Promise((resolve) => {
      socket.once('close', (code, reason) => {
        resolve()
        if (this.#isClosing) return
        this.closure = { code, reason: reason.toString() }
        if (code === NORMAL || code === NO_STATUS) this.#state.noteEnd()
        else receiver.fail(this.#closedError('so later messages would be missed'))
      })
    })
  }

  #closedError(effect: string): Error {
    const { code, reason } = this.closure ?? {}
    const why = reason ? ` and the reason ${show(reason)}` : ''
    const how =
      code === undefined ? 'is closing' : code === ABNORMAL ? 'was cut' : `was closed with the code ${code}${why}`
    return new ThenwiseError(`The WebSocket ${this.name} ${how}, ${effect}.`)
  }
}
