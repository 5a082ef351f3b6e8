import type { BlindSpot } from '@thenwise/base/capture'
import type { Receiver } from '@thenwise/technologies/messaging'
import type { Link } from './link.ts'
import { receivedMetadata } from './metadata.ts'
import { DIRECT_REPLY_TO } from './route.ts'

const DOING = 'listen for direct replies'

/** Consumes direct reply-to, which works only on the channel that the requests leave on. */
export class DirectReplies {
  /** Told when replies may have been missed: no queue keeps them through an outage. */
  gap: ((text: string, since: number) => void) | undefined
  readonly #link: Link
  #receiver: Receiver | undefined

  constructor(link: Link) {
    this.#link = link
  }

  get blindSpot(): BlindSpot | undefined {
    return this.#link.recovery && { reason: 'the connection is down, and no queue keeps direct replies meanwhile.' }
  }

  async consume(receiver: Receiver): Promise<void> {
    await this.#link.persist(DOING, () => this.#subscribe(receiver))
    this.#receiver = receiver
  }

  async resume(): Promise<void> {
    if (this.#receiver) await this.#subscribe(this.#receiver)
  }

  /** Any answer on the channel comes after the replies that the broker had passed to it. */
  async catchUp(): Promise<void> {
    const link = this.#link
    await link.persist(
      DOING,
      () => link.connection.ask(DOING, () => link.channel.checkQueue(DIRECT_REPLY_TO)),
      Infinity,
    )
  }

  fail(reason: Error): void {
    this.#receiver?.fail(this.#link.connection.failure(DOING, reason))
  }

  stop(): void {
    this.#receiver = undefined
  }

  async #subscribe(receiver: Receiver): Promise<void> {
    const { connection, channel } = this.#link
    await connection.ask(DOING, () =>
      channel.consume(DIRECT_REPLY_TO, (reply) => reply && receiver.receive(reply.content, receivedMetadata(reply)), {
        noAck: true,
      }),
    )
  }
}
