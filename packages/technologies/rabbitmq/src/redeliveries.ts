import type { Message } from 'amqplib'
import { createHash } from 'node:crypto'
import { headersDigest } from './headers.ts'

/** The most that AMQP lets a consumer hold. Without a limit, a quorum queue would set a far lower one. */
export const PREFETCH = 65_535
const MOST_HELD = 60_000
const RELEASED_AT_ONCE = 10_000

/**
 * Tells a message that comes again because of our outage from one that the system has sent twice.
 *
 * Nobody can know whether an acknowledgement outlived a cut or a crash, so none is sent while the handler is open.
 * Each message that we hold then comes back exactly once, and any further copy is the system's.
 */
export class Redeliveries {
  /** The digests of what the present channel holds, in the order of delivery. */
  #held: string[] = []
  #released = 0
  /** How many of each we have seen, and the broker has yet to send again. */
  readonly #owed = new Map<string, number>()
  /** Seen, and perhaps gone from the queue: acknowledged, or missing after an earlier outage. */
  readonly #unsure = new Set<string>()
  #hasResumed = false

  /** `seen` is ours again. `unsure` may be that, or the system's duplicate. */
  judge(message: Message): 'new' | 'seen' | 'unsure' {
    const digest = digestOf(message)
    this.#held.push(digest)
    if (!this.#hasResumed || !message.fields.redelivered) return 'new'
    const owed = this.#owed.get(digest)
    if (owed === undefined) return this.#unsure.has(digest) ? 'unsure' : 'new'
    if (owed > 1) this.#owed.set(digest, owed - 1)
    else this.#owed.delete(digest)
    // The one that we saw may have expired, and this be a copy.
    return message.properties.expiration === undefined ? 'seen' : 'unsure'
  }

  /** Whether this consumer has had such a message. */
  knows(message: Message): boolean {
    const digest = digestOf(message)
    return this.#owed.has(digest) || this.#unsure.has(digest) || this.#held.includes(digest)
  }

  /** The delivery tag to acknowledge up to, when the broker would soon stop delivering. */
  release(): number | undefined {
    if (this.#held.length < MOST_HELD) return undefined
    for (const digest of this.#held.splice(0, RELEASED_AT_ONCE)) this.#unsure.add(digest)
    return (this.#released += RELEASED_AT_ONCE)
  }

  /** A new channel begins. `hadCaughtUp` is whether the last one got all that had waited for it. */
  turnOver(hadCaughtUp: boolean): void {
    if (hadCaughtUp) {
      for (const digest of this.#owed.keys()) this.#unsure.add(digest)
      this.#owed.clear()
    }
    for (const digest of this.#held) this.#owed.set(digest, (this.#owed.get(digest) ?? 0) + 1)
    this.#held = []
    this.#released = 0
    this.#hasResumed = true
  }
}

function digestOf({ fields, properties: { headers, ...properties }, content }: Message): string {
  const envelope = JSON.stringify([fields.exchange, fields.routingKey, properties, headersDigest(headers)])
  return createHash('sha256').update(envelope).update(content).digest('base64')
}
