import { checkMilliseconds, checkOptionNames, messageOf, now, sleep, ThenwiseError } from '@thenwise/base/support'
import { shared } from '@thenwise/engine/scenario'
import type { Observer } from '@thenwise/technologies/messaging'
import { createHash } from 'node:crypto'
import { BrokerLink } from './broker-link.ts'
import { driver, refusalOf, type Broker } from './driver.ts'
import { checkLogin, providerNumber } from './login.ts'
import { DEFAULT_TIMEOUT_MS, parseAddress, type KafkaConnection } from './settings.ts'

// What a healthy cluster answers while it elects a leader or loads a coordinator.
const SETTLING =
  /^(LEADER_NOT_AVAILABLE|NOT_LEADER_|OFFSET_NOT_AVAILABLE|\w+_LEADER_EPOCH)|COORDINATOR|LOAD_IN_PROGRESS/
export const UNKNOWN_TOPIC = 'UNKNOWN_TOPIC_OR_PARTITION'
const LONGEST_PAUSE_MS = 100

/** Short requests to a cluster's brokers, over links that the tests of one file share. */
export class Cluster {
  readonly connection: KafkaConnection
  readonly timeoutMs: number
  /** Its handler rides out a time in which no broker serves the topic. */
  readonly reconnect: boolean
  /** Its handler's, once that is open. A plan's action has none. */
  observer: Observer | undefined
  readonly #identity: string
  #answering: string | undefined

  constructor(connection: KafkaConnection, { reconnect = false }: { readonly reconnect?: boolean | undefined } = {}) {
    checkOptionNames('A Kafka connection', connection, ['servers', 'sasl', 'oauth', 'tls', 'timeoutMs', 'reroute'])
    checkOptionNames("A Kafka connection's tls", connection.tls ?? {}, [
      'ca',
      'cert',
      'key',
      'pfx',
      'passphrase',
      'verify',
    ])
    if (!connection.servers?.length) throw new ThenwiseError('A Kafka connection needs at least one server.')
    connection.servers.forEach(parseAddress)
    checkLogin(connection)
    driver()
    this.connection = connection
    this.reconnect = reconnect
    this.timeoutMs = checkMilliseconds('timeoutMs', connection.timeoutMs ?? DEFAULT_TIMEOUT_MS)
    this.#identity = createHash('sha256')
      .update(JSON.stringify([connection, providerNumber(connection)]))
      .digest('hex')
      .slice(0, 16)
  }

  async ask<T>(address: string, request: (broker: Broker) => Promise<T>): Promise<T> {
    const link = await shared(`the connection ${this.#identity} to Kafka at ${address}`, {
      open: async () => new BrokerLink(address, this.connection),
      close: (opened) => opened.close(),
      usable: (opened) => opened.usable,
    })
    return link.ask(request)
  }

  /** Asks whichever bootstrap server answers first, and the same one from then on. For questions only. */
  async askAny<T>(question: (broker: Broker) => Promise<T>): Promise<T> {
    const candidates = this.#answering === undefined ? this.connection.servers : [this.#answering]
    const attempts = candidates.map(async (address) => {
      const answer = this.ask(address, question)
      // A refusal is an answer too.
      await answer.catch((error: unknown) => {
        if (refusalOf(error) === undefined) throw error
      })
      return { address, answer }
    })
    const first = await Promise.any(attempts).catch((error: AggregateError) => {
      this.#answering = undefined
      if (error.errors.length === 1) throw error.errors[0]
      throw new ThenwiseError(`No Kafka server can be used.\n${error.errors.map(messageOf).join('\n')}`, {
        cause: error,
      })
    })
    this.#answering = first.address
    return first.answer
  }

  /** Sends a change that is safe to repeat, to one server only. */
  async askOne<T>(topic: string, change: (broker: Broker) => Promise<T>): Promise<T> {
    return this.ask(await this.#answeringServer(topic), change)
  }

  async #answeringServer(topic: string): Promise<string> {
    if (this.#answering !== undefined) return this.#answering
    await this.askAny((broker) => broker.metadata([topic])).catch((error: unknown) => {
      if (this.#answering === undefined) throw error
    })
    return this.#answering!
  }

  /** Repeats work that is safe to repeat while the cluster settles. Kafka has no event to wait for. */
  async whenSettled<T>(work: () => Promise<T>, alsoAfter?: string): Promise<T> {
    const deadline = now() + this.timeoutMs
    for (let pauseMs = 2; ; pauseMs = Math.min(pauseMs * 1.5, LONGEST_PAUSE_MS)) {
      try {
        return await work()
      } catch (error) {
        const refusal = refusalOf(error) ?? ''
        if (now() > deadline || !(SETTLING.test(refusal) || refusal === alsoAfter)) throw error
      }
      await sleep(pauseMs)
    }
  }
}
