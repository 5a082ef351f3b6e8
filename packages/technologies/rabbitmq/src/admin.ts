import { checkOptionNames, now, show, ThenwiseError, type Cleanups } from '@thenwise/base/support'
import type { Channel } from 'amqplib'
import type { Connect, Connection } from './connection.ts'
import { NOT_FOUND, replyCodeOf, RESOURCE_LOCKED } from './reply-codes.ts'
import { tidyUp } from './tidying.ts'

const LONGEST_NAME_BYTES = 255
const DECLARE_OPTIONS = ['durable', 'autoDelete', 'arguments', 'keep']

/** How to declare a queue or an exchange. */
export interface DeclareOptions {
  /** Whether it survives a restart of the broker. Default: true. */
  readonly durable?: boolean | undefined
  /** Whether the broker deletes it when its last consumer or binding goes. Default: false. */
  readonly autoDelete?: boolean | undefined
  /** Such as `{ 'x-queue-type': 'quorum' }`. */
  readonly arguments?: Readonly<Record<string, unknown>> | undefined
  /** `true` leaves it on the broker afterwards. One that existed before is always left. */
  readonly keep?: boolean | undefined
}

/** Declares, binds, purges and deletes. What it creates is removed afterwards. */
export class RabbitMqAdmin {
  readonly #connect: Connect
  readonly #cleanups: Pick<Cleanups, 'add'>

  /** @internal */
  constructor(connect: Connect, cleanups: Pick<Cleanups, 'add'>) {
    this.#connect = connect
    this.#cleanups = cleanups
  }

  /** Creates a queue. One that exists must have the same settings. */
  async declareQueue(name: string, options: DeclareOptions = {}): Promise<void> {
    checkOptionNames('declareQueue', options, DECLARE_OPTIONS)
    const what = named('queue', name)
    const isNew = !options.keep && !(await exists(await this.#connect(), what, (channel) => channel.checkQueue(name)))
    const { queues } = await this.#connect()
    if (isNew) queues.set(name, { ...queues.get(name), createdAt: now() })
    await this.#request(`declare ${what}`, (channel) => channel.assertQueue(name, settingsOf(options)))
    queues.set(name, { ...queues.get(name), isDurable: options.durable ?? true })
    if (isNew) this.#removeAfterwards(what, () => this.deleteQueue(name))
  }

  /** Creates an exchange: `direct`, `topic`, `fanout`, `headers` or a plugin's type. */
  async declareExchange(name: string, type: string, options: DeclareOptions = {}): Promise<void> {
    checkOptionNames('declareExchange', options, DECLARE_OPTIONS)
    const what = named('exchange', name)
    named('exchange type', type)
    const isNew =
      !options.keep && !(await exists(await this.#connect(), what, (channel) => channel.checkExchange(name)))
    await this.#request(`declare ${what}`, (channel) => channel.assertExchange(name, type, settingsOf(options)))
    if (isNew) this.#removeAfterwards(what, () => this.deleteExchange(name))
  }

  /** Routes an exchange's messages to a queue. The binding lasts as long as both do. */
  async bind(
    queue: string,
    exchange: string,
    routingKey = '',
    headers: Readonly<Record<string, unknown>> = {},
  ): Promise<void> {
    const doing = `bind ${named('queue', queue)} to ${named('exchange', exchange)}`
    checkShortText('routingKey', routingKey)
    await this.#request(doing, (channel) => channel.bindQueue(queue, exchange, routingKey, headers))
    const { queues } = await this.#connect()
    const bindings = queues.get(queue)?.bindings ?? new Map<string, string[]>()
    bindings.set(exchange, [...new Set(bindings.get(exchange)).add(routingKey)])
    queues.set(queue, { ...queues.get(queue), bindings })
    // The connection outlives the test.
    this.#cleanups.add(() => bindings.delete(exchange))
  }

  /** Routes an exchange's messages on to another exchange. */
  async bindExchange(
    destination: string,
    source: string,
    routingKey = '',
    headers: Readonly<Record<string, unknown>> = {},
  ): Promise<void> {
    const doing = `bind ${named('exchange', destination)} to ${named('exchange', source)}`
    checkShortText('routingKey', routingKey)
    await this.#request(doing, (channel) => channel.bindExchange(destination, source, routingKey, headers))
  }

  /** Drops the messages that wait in a queue, and gives their number. */
  async purgeQueue(name: string): Promise<number> {
    const { messageCount } = await this.#request(`purge ${named('queue', name)}`, (channel) => channel.purgeQueue(name))
    const { queues } = await this.#connect()
    queues.set(name, { ...queues.get(name), emptiedAt: now() })
    return messageCount
  }

  /** How many messages wait in a queue. Those that a consumer holds are not counted. */
  async messageCount(name: string): Promise<number> {
    return (await this.#request(`find ${named('queue', name)}`, (channel) => channel.checkQueue(name))).messageCount
  }

  /** Deletes a queue with its messages, if it exists. */
  async deleteQueue(name: string): Promise<void> {
    await this.#request(`delete ${named('queue', name)}`, (channel) => channel.deleteQueue(name))
    const { queues } = await this.#connect()
    queues.delete(name)
  }

  /** Deletes an exchange, if it exists. */
  async deleteExchange(name: string): Promise<void> {
    await this.#request(`delete ${named('exchange', name)}`, (channel) => channel.deleteExchange(name))
  }

  #removeAfterwards(what: string, remove: () => Promise<void>): void {
    this.#cleanups.add(() => tidyUp(this.#connect, what, remove), what)
  }

  async #request<T>(doing: string, work: (channel: Channel) => Promise<T>): Promise<T> {
    return (await this.#connect()).request(doing, work)
  }
}

type Check = (channel: Channel) => Promise<unknown>

export async function exists(connection: Connection, what: string, check: Check): Promise<boolean> {
  return (await lookFor(connection, what, check)) !== 'missing'
}

/** `locked` is a queue that is exclusive to another connection. */
export function lookFor(connection: Connection, what: string, check: Check): Promise<'found' | 'missing' | 'locked'> {
  return connection.request(`look for ${what}`, async (channel) => {
    try {
      await check(channel)
      return 'found'
    } catch (error) {
      if (replyCodeOf(error) === NOT_FOUND) return 'missing'
      if (replyCodeOf(error) === RESOURCE_LOCKED) return 'locked'
      throw error
    }
  })
}

/** `queue "orders"`. Refuses an empty name, which AMQP reads as "the latest" or "the default". */
export function named(kind: string, name: string): string {
  if (name === '') throw new ThenwiseError(`The ${kind} needs a name, but got an empty one.`)
  checkShortText(`The ${kind}`, name)
  return `${kind} "${name}"`
}

export function checkShortText(what: string, text: string): void {
  if (typeof text === 'string' && Buffer.byteLength(text) <= LONGEST_NAME_BYTES) return
  throw new ThenwiseError(`${what} must be text of at most ${LONGEST_NAME_BYTES} bytes, but is ${show(text, 80)}.`)
}

function settingsOf(options: DeclareOptions): { durable: boolean; autoDelete: boolean; arguments: unknown } {
  return { durable: options.durable ?? true, autoDelete: options.autoDelete ?? false, arguments: options.arguments }
}
