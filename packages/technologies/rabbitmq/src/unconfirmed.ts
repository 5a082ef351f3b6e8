import type { Message, Options } from 'amqplib'
import { headersDigest } from './headers.ts'

// Answered messages are dropped from the list in batches.
const SWEEP = 4096
const TELLING_PROPERTIES = ['correlationId', 'messageId', 'type', 'replyTo', 'appId', 'contentType'] as const

export interface Publication {
  readonly exchange: string
  readonly routingKey: string
  readonly body: Buffer
  readonly options: Options.Publish
}

export interface Sent {
  readonly publication: Publication
  readonly ticket: number | undefined
  isAnswered: boolean
  isReturned: boolean
}

/** The messages of one channel that the broker has yet to confirm, in the order in which they left. */
export class Unconfirmed {
  /** The channel is closed, so what its callbacks say is no answer of the broker. */
  isOver = false
  isAbandoned = false
  added = 0
  /** How many, from the first on, are answered. */
  settled = 0
  #list: Sent[] = []
  #swept = 0
  /** The broker returns messages in order, so none before this one can still be returned. */
  #returnable = 0

  add(sent: Sent): void {
    this.#list.push(sent)
    this.added++
  }

  answer(sent: Sent): void {
    sent.isAnswered = true
    while (this.#list[this.settled - this.#swept]?.isAnswered) this.settled++
    const done = this.settled - this.#swept
    if (done < this.#list.length && done < Math.max(SWEEP, this.#list.length / 2)) return
    this.#list = this.#list.slice(done)
    this.#swept = this.settled
  }

  /** Finds the message that has come back. A return has no sequence number, so it is known by what it holds. */
  returned({ fields, content, properties }: Message): Sent | undefined {
    const headers = headersDigest(properties.headers)
    const tests: ((publication: Publication) => boolean)[] = [
      ({ routingKey }) => routingKey === fields.routingKey,
      ({ body }) => body.equals(content),
      ({ options }) => headersDigest(options.headers as object | undefined) === headers,
      ({ options }) => TELLING_PROPERTIES.every((name) => options[name] === properties[name]),
    ]
    // The first that fits best, since a broker's plugin may have added to it.
    let best: { at: number; score: number } | undefined
    for (let at = Math.max(this.#returnable, this.settled); at < this.added && best?.score !== tests.length; at++) {
      const { isAnswered, publication } = this.#list[at - this.#swept]!
      if (isAnswered) continue
      const failed = tests.findIndex((test) => !test(publication))
      const score = failed < 0 ? tests.length : failed
      if (!best || score > best.score) best = { at, score }
    }
    if (!best) return undefined
    this.#returnable = best.at + 1
    return Object.assign(this.#list[best.at - this.#swept]!, { isReturned: true })
  }

  /** Gives those that have no fate. */
  abandon(): Sent[] {
    this.isOver = this.isAbandoned = true
    return this.#list.splice(0).filter(({ isAnswered, isReturned }) => !isAnswered && !isReturned)
  }
}
