import { BranchMap } from '@thenwise/engine/scenario'
import type { Message } from './message.ts'

interface Check<V> {
  /** The latest action at the time. */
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
  readonly #latest = new BranchMap<Check<V>>()
  readonly #answered = new WeakSet<Check<V>>()
  #seen = 0

  static of<V>(handler: { readonly messages: readonly Message<V>[] }): Picking<V> {
    if (!pickings.has(handler)) pickings.set(handler, new Picking())
    return pickings.get(handler) as Picking<V>
  }

  /** How many messages it has given. */
  get given(): number {
    return this.#returned.size
  }

  noteCheck(check: Check<V>): void {
    this.#latest.set(this, check)
  }

  /** The message that the latest check found, unless the test has acted since or the check was about several. */
  async found(messages: readonly Message<V>[], actedAt: number): Promise<Message<V> | undefined> {
    const check = this.#latest.get(this)
    if (check && check.actedAt !== actedAt) this.#seen = check.seen
    if (check?.actedAt !== actedAt || this.#answered.has(check)) return undefined
    this.#answered.add(check)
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
