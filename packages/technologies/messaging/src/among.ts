import { growingWith, isCapture, positionInWhole, wholeOf, type Capture } from '@thenwise/base/capture'
import { badInput, show } from '@thenwise/base/support'
import type { MessageHandler } from './handler.ts'
import type { Message } from './message.ts'

/** Which of the handler's messages a step looks at. */
export interface AmongOption {
  /** A view from `handler.received.where(…)`. Default: all that the handler has received. */
  readonly among?: Capture | undefined
}

type Keep = (index: number) => boolean

const parts = new WeakMap<Capture, unknown>()

/** A handler's messages, or those that a view of them has. */
export class Part<K, V> {
  readonly capture: Capture
  readonly #handler: MessageHandler<K, V>
  readonly #messages: Message<V>[] = []
  readonly #members = new Set<Message<V>>()

  static of<K, V>(handler: MessageHandler<K, V>, { among = handler.received }: AmongOption): Part<K, V> {
    if (!isCapture(among) || wholeOf(among) !== handler.received) {
      const given = isCapture(among) ? among.name : show(among, 100)
      throw badInput(`among must be a view from received.where(…) of the handler of ${handler.name}, but is ${given}.`)
    }
    if (!parts.has(among)) parts.set(among, new Part(handler, among))
    return parts.get(among) as Part<K, V>
  }

  private constructor(handler: MessageHandler<K, V>, capture: Capture) {
    this.capture = capture
    this.#handler = handler
    growingWith(capture, this.#messages)
  }

  /** The same array grows. With `keep`, a new one of the messages at those indexes. */
  messages(keep?: Keep): readonly Message<V>[] {
    const messages = this.#isWhole ? this.#handler.messages : this.#caughtUp()
    return keep ? messages.filter((_, index) => keep(index)) : messages
  }

  withKey(key: K): readonly Message<V>[] {
    const all = this.#handler.messagesWithKey(key)
    return this.#isWhole ? all : all.filter((message) => this.has(message))
  }

  /** For a message of the handler. */
  has(message: Message<V>): boolean {
    if (this.#isWhole) return true
    this.#caughtUp()
    return this.#members.has(message)
  }

  get #isWhole(): boolean {
    return this.capture === this.#handler.received
  }

  #caughtUp(): readonly Message<V>[] {
    const all = this.#handler.messages
    while (this.#messages.length < this.capture.length) {
      const message = all[positionInWhole(this.capture, this.#messages.length)]!
      this.#messages.push(message)
      this.#members.add(message)
    }
    return this.#messages
  }
}
