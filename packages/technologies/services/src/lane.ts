import { after, now } from '@thenwise/base/support'
import type { Socket } from 'node:net'

/** What one direction of a proxy does to its bytes. */
export interface Conditions {
  silent: boolean
  delayMs: number
  bytesPerSecond: number
}

// Past this the sender is made to wait, as by a full window.
const MOST_HELD_BYTES = 4 * 1024 ** 2
const SLICE_MS = 10

/** Carries one direction of one connection, in order, under conditions that may change at any time. */
export class Lane {
  readonly #from: Socket
  readonly #to: Socket
  readonly #conditions: Conditions
  /** The sender's leaving travels behind its bytes. */
  readonly #held: { content: Buffer | 'end' | 'close'; readonly at: number }[] = []
  #heldBytes = 0
  /** When the rate allows the next bytes. */
  #freeAt = 0
  #cancel: (() => void) | undefined

  constructor(from: Socket, to: Socket, conditions: Conditions) {
    this.#from = from
    this.#to = to
    this.#conditions = conditions
    from.on('data', (chunk: Buffer) => this.#hold(chunk))
    from.on('end', () => this.#hold('end'))
    from.on('close', () => this.#hold('close')).on('error', () => {})
    to.on('drain', () => this.flow())
  }

  /** Passes on what is due, and plans for the rest. */
  flow(): void {
    this.#cancel?.()
    const { silent, delayMs, bytesPerSecond } = this.#conditions
    const to = this.#to
    while (this.#held.length > 0 && !silent && !to.destroyed && !to.writableNeedDrain) {
      const next = this.#held[0]!
      const waitMs = Math.max(next.at + delayMs, bytesPerSecond === Infinity ? 0 : this.#freeAt) - now()
      if (waitMs > 0) {
        this.#cancel = after(waitMs, () => this.flow(), { unref: true })
        break
      }
      if (next.content === 'end') to.end()
      else if (next.content === 'close') to.end(() => to.destroy())
      else {
        const slice = next.content.subarray(0, Math.ceil((bytesPerSecond * SLICE_MS) / 1000))
        to.write(slice)
        this.#heldBytes -= slice.length
        // A late timer is caught up with, but idle time is not saved.
        this.#freeAt = Math.max(this.#freeAt, now() - SLICE_MS) + (slice.length * 1000) / bytesPerSecond
        next.content = next.content.subarray(slice.length)
        if (next.content.length > 0) continue
      }
      this.#held.shift()
    }
    if (this.#heldBytes > MOST_HELD_BYTES) this.#from.pause()
    else this.#from.resume()
  }

  #hold(content: Buffer | 'end' | 'close'): void {
    this.#held.push({ content, at: now() })
    if (typeof content !== 'string') this.#heldBytes += content.length
    this.flow()
  }
}
