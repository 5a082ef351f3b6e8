import type { Message } from './message.ts'

interface Check<V> {
  /** The scenario's latest action at the time. */
  readonly actedAt: number
  /** How many messages had arrived. */
  readonly seen: number
  /** Whether the check would pass on this message alone. */
  readonly isAbout: (message: Message<V>) => boolean | Promise<boolean>
}

const pickings = new WeakMap<object, unknown>()

/** Which of a handler's messages `returningMessage` gives next. */
export class Picking<V> {
  readonly #returned = new Set<Message<V>>()
  #latest: Check<V> | undefined
  #answered: Check<V> | undefined
  #seen = 0

  static of<V>(handler: { readonly messages: readonly Message<V>[] }): Picking<V> {
    if (!pickings.has(handler)) pickings.set(handler, new Picking())
    return pickings.get(handler) as Picking<V>
  }

  noteCheck(check: Check<V>): void {
    this.#latest = check
  }

  /** The message that the latest check found, unless the test has acted since or the check was about several. */
  async found(messages: readonly Message<V>[], actedAt: number): Promise<Message<V> | undefined> {
    const check = this.#latest
    if (check && check.actedAt !== actedAt) this.#seen = check.seen
    if (check?.actedAt !== actedAt || check === this.#answered) return undefined
    this.#answered = check
    for (const message of messages.slice(0, check.seen)) if (await check.isAbout(message)) return message
    return undefined
  }

  /** Neither returned, nor checked before the test's latest action. */
  isNew(message: Message<V>, index: number): boolean {
    return index >= this.#seen && !this.wasReturned(message)
  }

  wasReturned(message: Message<V>): boolean {
    return this.#returned.has(message)
  }

  take(message: Message<V>): Message<V> {
    this.#returned.add(message)
    return message
  }
}
