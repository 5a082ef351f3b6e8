import type { BlindSpot } from '@thenwise/base/capture'
import { asBuffer, Cleanups, count, now, sleep, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import type { MessageMetadata, Receiver, Transport } from '@thenwise/technologies/messaging'
import type { ConfirmChannel, Replies } from 'amqplib'
import { RabbitMqAdmin } from './admin.ts'
import { backlogOf, type Census } from './backlog.ts'
import { BindingWatch } from './binding-watch.ts'
import type { Connect, Connection } from './connection.ts'
import { publishOptions, receivedMetadata } from './metadata.ts'
import { Publisher } from './publisher.ts'
import { bindingKeys, checkRoute, KEYS_TO_TAP, type RouteOptions } from './route.ts'

// Shorter than the runners' time for a hook.
const CLOSE_TIMEOUT_MS = 5000
const BACKLOG_PAUSE_MS = 5
const KEEP_THE_TAP = 'call consuming() before publishing, or open the handler with "tap: true"'

/** One channel, with the queue that it consumes from and the exchange that it publishes to. */
export class RabbitMqTransport implements Transport {
  readonly name: string
  readonly #route: RouteOptions
  readonly #connection: Connection
  readonly #declared = new Cleanups()
  #channel: ConfirmChannel | undefined
  #publisher!: Publisher
  #receiver: Receiver | undefined
  #deliveries = 0
  /** From the opening to the consumer's start. A temporary queue begins empty. */
  #censuses: Census[] = [{ askedAt: now(), answeredAt: now(), messageCount: 0, consumerCount: 0 }]
  #sent = 0
  #competitors = 0
  readonly #bindings: BindingWatch[] = []
  #temporaryQueue: string | undefined
  /** The tap goes if the handler turns out only to publish. */
  #tapOnTrial = false
  #whyNoTap = `give ${KEYS_TO_TAP}`
  #closedBy: Error | undefined
  #closing: Promise<void> | undefined

  private constructor(connection: Connection, route: RouteOptions) {
    const { exchange, queue } = route
    this.name = queue !== undefined ? `queue "${queue}"` : exchange ? `exchange "${exchange}"` : 'a temporary queue'
    this.#connection = connection
    this.#route = route
  }

  static async open(connect: Connect, route: RouteOptions): Promise<RabbitMqTransport> {
    checkRoute(route)
    const transport = new RabbitMqTransport(await connect(), route)
    try {
      if (route.declare) await declare(new RabbitMqAdmin(connect, transport.#declared), route)
      await transport.#prepare()
      return transport
    } catch (error) {
      await transport.close().catch(() => {})
      throw error
    }
  }

  /** The queue that is consumed from. A handler that only publishes to an exchange has none. */
  get queue(): string | undefined {
    return this.#route.queue ?? this.#temporaryQueue
  }

  send(body: Uint8Array | null, metadata: MessageMetadata): void | Promise<void> {
    if (body === null) throw new ThenwiseError('RabbitMQ has no tombstones, so a body cannot be null. Send empty text.')
    const options = publishOptions(metadata)
    const { exchange = '' } = this.#route
    const routingKey = metadata.routingKey ?? (exchange ? this.#route.routingKey : this.queue) ?? ''
    if (!exchange && routingKey !== this.queue) {
      const problem = `The routingKey "${routingKey}" would send the message past ${this.name}.`
      throw new ThenwiseError(`${problem} Leave it out, or open the handler with "exchange".`)
    }
    if (this.#tapOnTrial) this.#dropTap()
    this.#sent++
    return this.#publisher.send(exchange, routingKey, asBuffer(body), options)
  }

  flush(): Promise<void> {
    return this.#publisher.flush()
  }

  async consume(receiver: Receiver): Promise<void> {
    const { queue } = this
    const doing = `consume from ${this.name}`
    if (this.#closedBy) throw this.#connection.failure(doing, this.#closedBy)
    if (queue === undefined) throw new ThenwiseError(`This handler does not tap ${this.name}: ${this.#whyNoTap}.`)
    this.#tapOnTrial = false
    this.#receiver = receiver
    const cancelled = 'the broker cancelled the consumer: the queue was deleted, or its node is down'
    const { emptiedAt, bindings = new Map<string, string[]>() } = this.#connection.queues.get(queue) ?? {}
    for (const [exchange, keys] of bindings) await this.#watchBindings(exchange, keys)
    const censuses = [...this.#censuses, await this.#census(doing)]
    const waitOf = backlogOf(censuses, emptiedAt)
    // One that was there at the opening may have been stopped before the test sent anything.
    this.#competitors = Math.max(...censuses.slice(1).map(({ consumerCount }) => consumerCount))
    await this.#connection.ask(doing, () =>
      this.#channel!.consume(
        queue,
        (message) => {
          if (!message) return this.#failReceiver(new Error(cancelled))
          const waited = waitOf(this.#deliveries++)
          this.#receiver?.receive(message.content, receivedMetadata(message), waited)
        },
        { noAck: true },
      ),
    )
  }

  async catchUp(): Promise<void> {
    const connection = this.#connection
    const doing = `confirm that nothing more is on its way from ${this.name}`
    const deliveries = (): number => this.#deliveries
    const backlog = async (): Promise<number> => (await this.#census(doing)).messageCount
    let waiting = await backlog()
    // A busy queue may never be seen empty.
    const enough = deliveries() + waiting
    let movedAt = now()
    while (waiting > 0 && deliveries() < enough) {
      if (now() - movedAt > connection.timeoutMs) {
        throw connection.failure(doing, new Error(`the broker keeps ${count(waiting, 'message')} from this consumer`))
      }
      const before = deliveries()
      await sleep(BACKLOG_PAUSE_MS)
      waiting = await backlog()
      if (deliveries() > before) movedAt = now()
    }
    // An answer can overtake what the queue had already passed to the channel. The next one cannot.
    await backlog()
  }

  async noteBacklog(): Promise<void> {
    if (this.queue !== undefined && !this.#closedBy) this.#censuses.push(await this.#census(`look at ${this.name}`))
  }

  async findBlindSpot(): Promise<BlindSpot | undefined> {
    for (const bindings of this.#bindings) {
      const deaf = await bindings.findBlindSpot({ any: this.#deliveries > 0, others: this.#deliveries > this.#sent })
      if (deaf) return deaf
    }
    if (this.#route.queue === undefined) return undefined
    const { consumerCount } = await this.#census(`count the consumers of ${this.name}`)
    this.#competitors = Math.max(this.#competitors, consumerCount - 1)
    if (this.#competitors === 0) return undefined
    const problem = `${count(this.#competitors, 'other consumer')} of ${this.name} may have taken messages.`
    return { reason: `${problem} Tap its exchange instead.`, doubt: 'competing-consumer' }
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#release().then(() => this.#declared.run()))
  }

  async #census(doing: string): Promise<Census> {
    const askedAt = now()
    const ask = (): Promise<Replies.AssertQueue> => this.#channel!.checkQueue(this.queue!)
    const { messageCount, consumerCount } = await this.#connection.ask(doing, ask, () => this.#deliveries)
    return { askedAt, answeredAt: now(), messageCount, consumerCount }
  }

  async #watchBindings(exchange: string, keys: readonly string[]): Promise<void> {
    const bindings = new BindingWatch(this.#connection, exchange, keys)
    this.#bindings.push(bindings)
    await bindings.start()
  }

  async #prepare(): Promise<void> {
    const { exchange, queue, tap, routingKeys } = this.#route
    const connection = this.#connection
    const channel = (this.#channel = await connection.confirmChannel(this.#onClosed))
    connection.watchers.add(this.#onClosed)
    this.#publisher = new Publisher(connection, channel, exchange ? `exchange "${exchange}"` : this.name)
    if (exchange) await connection.ask(`find exchange "${exchange}"`, () => channel.checkExchange(exchange))
    if (queue !== undefined) {
      this.#censuses = [await this.#census(`find ${this.name}`)]
      return
    }
    const keys = bindingKeys(this.#route)
    if (tap === false) this.#whyNoTap = 'it was opened with "tap: false"'
    if (exchange && (tap === false || keys.length === 0)) return
    await connection.ask(`set up ${this.name}`, async () => {
      // Exclusive, so that the broker removes it if this process dies.
      const created = await channel.assertQueue('', { exclusive: true, durable: false })
      this.#temporaryQueue = created.queue
      if (exchange) for (const key of keys) await channel.bindQueue(created.queue, exchange, key)
    })
    if (exchange) await this.#watchBindings(exchange, keys)
    this.#tapOnTrial = exchange !== undefined && tap === undefined && routingKeys === undefined
  }

  #dropTap(): void {
    if (this.#closedBy) return
    // Not awaited: the broker serves a channel in order, and a refusal closes it, which fails the publish.
    this.#channel!.deleteQueue(this.#temporaryQueue!).catch(() => {})
    this.#temporaryQueue = undefined
    this.#tapOnTrial = false
    this.#whyNoTap = `it published first, so it only publishes. To do both, ${KEEP_THE_TAP}`
    this.#publisher.advice = `. To receive it with this same handler, ${KEEP_THE_TAP}.`
  }

  readonly #onClosed = (reason: Error): void => {
    this.#closedBy ??= reason
    this.#publisher?.stop(reason)
    this.#failReceiver(reason)
  }

  #failReceiver(reason: Error): void {
    const receiver = this.#receiver
    this.#receiver = undefined
    receiver?.fail(this.#connection.failure(`go on consuming from ${this.name}`, reason))
  }

  async #release(): Promise<void> {
    const connection = this.#connection
    const channel = this.#closedBy ? undefined : this.#channel
    const queue = this.#temporaryQueue
    this.#receiver = undefined
    this.#onClosed(new Error('the handler is closed'))
    connection.watchers.delete(this.#onClosed)
    const leave = async (): Promise<void> => {
      const unwatched = Promise.allSettled(this.#bindings.map((bindings) => bindings.stop()))
      if (queue !== undefined) {
        await (channel?.deleteQueue(queue) ?? connection.request('delete a queue', (own) => own.deleteQueue(queue)))
      }
      // Only a consumer of a queue that stays could still take a later test's message.
      const closed = channel?.close().catch(() => {})
      if (queue === undefined) await closed
      await unwatched
    }
    // Whatever goes wrong here, the temporary queue ends with the connection.
    const timeoutMs = Math.min(connection.timeoutMs, CLOSE_TIMEOUT_MS)
    if ((await within(leave(), timeoutMs).catch(() => {})) === TIMED_OUT) connection.giveUp(timeoutMs)
  }
}

async function declare(admin: RabbitMqAdmin, route: RouteOptions): Promise<void> {
  const { queue, exchange, exchangeType = 'topic' } = route
  if (exchange !== undefined) await admin.declareExchange(exchange, exchangeType)
  if (queue === undefined) return
  await admin.declareQueue(queue)
  if (exchange !== undefined) for (const key of bindingKeys(route)) await admin.bind(queue, exchange, key)
}
