import {
  checkMilliseconds,
  checkOptionNames,
  messageOf,
  ThenwiseError,
  TIMED_OUT,
  within,
} from '@thenwise/base/support'
import { shared } from '@thenwise/engine/scenario'
import type { Observer } from '@thenwise/technologies/messaging'
import { createHash } from 'node:crypto'
import { setMaxListeners } from 'node:events'
import { answerError, BrokerLink } from './broker-link.ts'
import { driver, type Broker } from './driver.ts'
import { checkLogin, providerNumber } from './login.ts'
import { Patience } from './patience.ts'
import { LinkLost, refusalFor, refusalOf } from './refusals.ts'
import { describeTopic } from './requests.ts'
import { DEFAULT_TIMEOUT_MS, parseAddress, type KafkaConnection } from './settings.ts'

const ASK_OTHERS_AFTER_MS = 300

/** Short requests to a cluster's brokers, over links that the tests of one file share. */
export class Cluster {
  readonly connection: KafkaConnection
  readonly timeoutMs: number
  /** Its handler rides out a time in which no broker serves the topic. */
  reconnect: boolean
  /** Its handler's, once that is open. A plan's action has none. */
  observer: Observer | undefined
  readonly #identity: string
  readonly #brokers = new Set<string>()
  #answering: string | undefined
  #retries = newController()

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

  /** Aborts the retries of the work that has begun so far. */
  get signal(): AbortSignal {
    return this.#retries.signal
  }

  /** Only then can another take the place of a lost one. */
  get hasSeveralBrokers(): boolean {
    return this.#brokers.size > 1
  }

  /** Ends all retries. Later work, which is the clean-up, waits for no outage. */
  interrupt(reason: unknown): void {
    this.reconnect = false
    this.#retries.abort(reason)
    this.#retries = newController()
  }

  /** The error for a code in a broker's answer. */
  refusal(address: string, code: number): ThenwiseError {
    return answerError(this.connection.reroute?.[address] ?? address, refusalFor(code))
  }

  async ask<T>(address: string, request: (broker: Broker) => Promise<T>): Promise<T> {
    const link = await shared(`the connection ${this.#identity} to Kafka at ${address}`, {
      open: async () => new BrokerLink(address, this.connection),
      close: (opened) => opened.close(),
      usable: (opened) => opened.usable,
    })
    return link.ask(request)
  }

  /** Asks the broker that answered last, and all others if that one fails or is slow. For questions only. */
  async askAny<T>(question: (broker: Broker) => Promise<T>): Promise<T> {
    return (await this.#firstAnswer(question)).answer
  }

  /** Looks a topic up, and learns of the brokers besides the bootstrap servers. */
  async describe(topic: string): Promise<Awaited<ReturnType<typeof describeTopic>> & { address: string }> {
    const { address, answer } = await this.#firstAnswer((broker) => describeTopic(broker, topic))
    const description = await answer
    for (const broker of description.brokers) this.#brokers.add(broker)
    return { ...description, address }
  }

  /** Sends a change that is safe to repeat, to one broker at a time. */
  askOne<T>(topic: string, change: (broker: Broker) => Promise<T>): Promise<T> {
    return this.whenSettled(async () => {
      const isSole = this.#brokers.size === 1 && this.#answering !== undefined
      return this.ask(isSole ? this.#answering! : (await this.describe(topic)).address, change)
    })
  }

  /** Repeats work that is safe to repeat while the cluster settles, or replaces a broker. */
  async whenSettled<T>(work: () => Promise<T>, alsoAfter?: string): Promise<T> {
    for (const patience = new Patience(this); ;) {
      try {
        return await work()
      } catch (error) {
        await patience.pauseAfter(error, alsoAfter)
      }
    }
  }

  async #firstAnswer<T>(question: (broker: Broker) => Promise<T>): Promise<{ address: string; answer: Promise<T> }> {
    const attempt = async (address: string): Promise<{ address: string; answer: Promise<T> }> => {
      const answer = this.ask(address, question)
      // A refusal is an answer too.
      await answer.catch((error: unknown) => {
        if (refusalOf(error) === undefined) throw error
      })
      return { address, answer }
    }
    const usual = this.#answering
    const attempts = usual === undefined ? [] : [attempt(usual)]
    const prompt = attempts[0] && (await within(attempts[0], ASK_OTHERS_AFTER_MS).catch(() => undefined))
    if (prompt && prompt !== TIMED_OUT) return prompt
    const others = new Set([...this.connection.servers, ...this.#brokers].filter((address) => address !== usual))
    const first = await Promise.any([...attempts, ...[...others].map(attempt)]).catch((cause: AggregateError) => {
      if (cause.errors.length === 1) throw cause.errors[0]
      const message = `No Kafka server can be used.\n${cause.errors.map(messageOf).join('\n')}`
      const mayPass = cause.errors.every((error) => error instanceof LinkLost)
      throw mayPass ? new LinkLost(message, undefined, { cause }) : new ThenwiseError(message, { cause })
    })
    this.#answering = first.address
    return first
  }
}

function newController(): AbortController {
  const controller = new AbortController()
  setMaxListeners(0, controller.signal)
  return controller
}
