import { count } from '@thenwise/base/support'
import type { ConfirmChannel, Message, Options } from 'amqplib'
import type { Connection } from './connection.ts'

/** Publishes with confirms and backpressure. It counts the broker's answers, so a message costs no promise. */
export class Publisher {
  /** Ends the reason of an unroutable message. */
  advice = ''
  readonly #connection: Connection
  readonly #channel: ConfirmChannel
  readonly #doing: string
  readonly #waiters = new Set<() => void>()
  #sent = 0
  #answered = 0
  #full = false
  #refused = 0
  #firstRefusal: Error | undefined
  #closedBy: Error | undefined

  constructor(connection: Connection, channel: ConfirmChannel, target: string) {
    this.#connection = connection
    this.#channel = channel
    this.#doing = `publish to ${target}`
    channel.on('drain', () => {
      this.#full = false
      this.#wake()
    })
    // A return comes before the confirm of the same message.
    channel.on('return', ({ fields }: Message) => {
      const { replyCode, replyText } = fields as { replyCode?: number; replyText?: string }
      const reason = `no queue takes the routing key "${fields.routingKey}" (${replyCode} ${replyText})${this.advice}`
      this.#refuse(Object.assign(new Error(reason), { code: replyCode }))
    })
  }

  send(exchange: string, routingKey: string, body: Buffer, options: Options.Publish): void | Promise<void> {
    if (this.#closedBy) throw this.#connection.failure(this.#doing, this.#closedBy)
    if (this.#firstRefusal) return this.flush()
    try {
      this.#full = !this.#channel.publish(exchange, routingKey, body, options, this.#onAnswer)
    } catch (error) {
      throw this.#connection.failure(this.#doing, error)
    }
    this.#sent++
    if (this.#full) return this.#until(() => !this.#full)
  }

  async flush(): Promise<void> {
    await this.#until(() => this.#answered === this.#sent)
    const [refusal, refused] = [this.#firstRefusal, this.#refused]
    if (!refusal) return
    this.#firstRefusal = undefined
    this.#refused = 0
    const doing = this.#doing.replace('publish', `publish ${count(refused, 'message')}`)
    throw this.#connection.failure(doing, refusal)
  }

  /** The channel has gone, so no answer will come. */
  stop(reason: Error): void {
    this.#closedBy ??= reason
    this.#wake()
  }

  readonly #onAnswer = (error: Error | null): void => {
    if (error) this.#refuse(error)
    if (++this.#answered === this.#sent) this.#wake()
  }

  #refuse(reason: Error): void {
    this.#refused++
    this.#firstRefusal ??= reason
  }

  #wake(): void {
    for (const waiter of this.#waiters) waiter()
  }

  async #until(isDone: () => boolean): Promise<void> {
    const wait = (): Promise<void> =>
      new Promise((resolve) => {
        const waiter = (): void => {
          if (!this.#closedBy && !isDone()) return
          this.#waiters.delete(waiter)
          resolve()
        }
        this.#waiters.add(waiter)
      })
    if (!this.#closedBy && !isDone()) await this.#connection.ask(this.#doing, wait, () => this.#answered)
    if (this.#closedBy) throw this.#connection.failure(this.#doing, this.#closedBy)
  }
}
