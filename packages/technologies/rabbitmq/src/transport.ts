import type { BlindSpot } from '@thenwise/base/capture'
import { asBuffer, count, messageOf, now, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import { currentScenario } from '@thenwise/engine/scenario'
import type { MessageMetadata, Observer, Receiver, Transport } from '@thenwise/technologies/messaging'
import type { Connect, Connection } from './connection.ts'
import { Consumer } from './consumer.ts'
import { DirectReplies } from './direct-replies.ts'
import { Link } from './link.ts'
import { isPersistent, publishOptions } from './metadata.ts'
import { Outages } from './outages.ts'
import { Publisher } from './publisher.ts'
import { checkRoute, isDirectReplyName, nameOf, type RouteOptions } from './route.ts'
import { KEEP_THE_TAP, Topology } from './topology.ts'
import type { Publication } from './unconfirmed.ts'

// Shorter than the runners' time for a hook.
const CLOSE_TIMEOUT_MS = 5000
// Shorter than the time that a failing check gives its last question.
const SILENCE_MS = 800
// A check that passes asks for blind spots right after it has caught up.
const JUST_NOW_MS = 1000

/** One channel, with the queue that it consumes from and the exchange that it publishes to. */
export class RabbitMqTransport implements Transport {
  readonly name: string
  readonly directReplies: DirectReplies
  readonly #route: RouteOptions
  readonly #link: Link
  readonly #topology: Topology
  readonly #publisher: Publisher
  readonly #consumer: Consumer
  readonly #outages: Outages
  #sent = 0
  #caughtUpAt = 0
  #closing: Promise<void> | undefined

  private constructor(connect: Connect, connection: Connection, route: RouteOptions) {
    const name = (this.name = nameOf(route))
    this.#route = route
    const link = (this.#link = new Link(connect, connection, {
      lost: (reason) => this.#onLost(reason),
      resume: (signal) => this.#resume(signal),
      resumed: () => this.#onResumed(),
      ended: (reason) => this.#onEnded(reason),
    }))
    this.#topology = new Topology(connect, link, route, name)
    this.#publisher = new Publisher(link, route.exchange ? nameOf({ exchange: route.exchange }) : name)
    this.#consumer = new Consumer(link, {
      label: name,
      name: () => this.queue!,
      gap: (text) => this.#outages.noteGap(text),
    })
    this.#outages = new Outages(link, this.#topology, this.#consumer, route)
    this.directReplies = new DirectReplies(link)
  }

  static async open(connect: Connect, route: RouteOptions): Promise<RabbitMqTransport> {
    checkRoute(route)
    const transport = new RabbitMqTransport(connect, await connect(), route)
    try {
      await transport.#prepare()
      return transport
    } catch (error) {
      await transport.close().catch(() => {})
      throw error
    }
  }

  /** The queue that is consumed from. A handler that only publishes to an exchange has none. */
  get queue(): string | undefined {
    return this.#route.queue ?? this.#topology.temporaryQueue
  }

  observe(observer: Observer): void {
    this.#outages.observer = this.#publisher.observer = observer
  }

  send(body: Uint8Array | null, metadata: MessageMetadata, ticket?: number): void | Promise<void> {
    if (body === null) throw new ThenwiseError('RabbitMQ has no tombstones, so a body cannot be null. Send empty text.')
    return this.#publisher.send(() => this.#publication(asBuffer(body), metadata), ticket)
  }

  flush(): Promise<void> {
    return this.#publisher.flush()
  }

  /** Waits out an outage, if there is one. */
  ready(): Promise<void> {
    return this.#link.ready(`use ${this.name}`, currentScenario()?.signal)
  }

  async consume(receiver: Receiver): Promise<void> {
    const topology = this.#topology
    topology.tapOnTrial = false
    await this.#link.persist(`consume from ${this.name}`, async () => {
      if (topology.whyDeaf) throw new ThenwiseError(`This handler ${topology.whyDeaf}.`)
      await topology.watchBindingsOf(this.queue!)
      await this.#consumer.start(receiver, this.#link.connection.queues.get(this.queue!)?.emptiedAt)
    })
  }

  async catchUp(): Promise<void> {
    const doing = `confirm that nothing more is on its way from ${this.name}`
    // The check that asks has its own end.
    await this.#link.persist(doing, () => this.#consumer.catchUp(doing), Infinity)
    this.#caughtUpAt = now()
  }

  async noteBacklog(): Promise<void> {
    if (!this.#topology.whyDeaf && !this.#link.endedBy && !this.#link.recovery) await this.#consumer.noteBacklog()
  }

  async findBlindSpot(): Promise<BlindSpot | undefined> {
    const link = this.#link
    if (!link.reconnects) return this.#askForBlindSpot()
    const isFailing = now() - this.#caughtUpAt > JUST_NOW_MS
    this.#caughtUpAt = 0
    if (!isFailing) return link.persist(`look at ${this.name}`, () => this.#askForBlindSpot())
    // A check is giving up, and what it misses may be waiting for us.
    const away = { reason: `the connection of ${this.name} is down, so messages may be waiting at the broker.` }
    if (link.recovery) return away
    if (this.#consumer.isBehind) return { reason: `${this.name} is still delivering what waited through an outage.` }
    const asking = this.#consumer.countCompetitors().then(() => this.#askForBlindSpot())
    const answer = await within(asking, SILENCE_MS).catch(() => away)
    return answer === TIMED_OUT ? { reason: `the broker of ${this.name} has stopped answering.` } : answer
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#release().then(() => this.#topology.remove()))
  }

  async #prepare(): Promise<void> {
    const link = this.#link
    await link.open()
    this.#publisher.attach()
    if (this.#route.reconnect) await this.#topology.marker.set(link.connection)
    await this.#topology.setUp()
    if (this.#route.queue !== undefined && !this.#topology.whyDeaf) await this.#consumer.noteOpening()
    link.reconnects = this.#route.reconnect === true
  }

  #publication(body: Buffer, metadata: MessageMetadata): Publication {
    const options = publishOptions(metadata)
    const { exchange = '', routingKey: usualKey = exchange ? '' : this.queue } = this.#route
    const routingKey = metadata.routingKey ?? usualKey
    if (routingKey === undefined) {
      throw new ThenwiseError(`A message to ${this.name} needs a routingKey, which is the name of its queue.`)
    }
    if (this.#route.exchange === undefined && routingKey !== this.queue) {
      const problem = `The routingKey "${routingKey}" would send the message past ${this.name}.`
      throw new ThenwiseError(`${problem} Leave it out, or open the handler with "exchange".`)
    }
    if (this.#topology.tapOnTrial && !this.#link.endedBy) {
      this.#topology.dropTap()
      this.#publisher.advice = `. To receive it with this same handler, ${KEEP_THE_TAP}.`
    }
    this.#sent++
    this.#outages.hasSentTransient ||= !isPersistent(options)
    // The broker delivers a direct reply, and returns it as well if it is mandatory.
    const isDirectReply = !exchange && isDirectReplyName(routingKey)
    return { exchange, routingKey, body, options: isDirectReply ? { ...options, mandatory: false } : options }
  }

  async #askForBlindSpot(): Promise<BlindSpot | undefined> {
    const { handed } = this.#consumer
    const deaf = await this.#topology.findBlindSpot({ any: handed > 0, others: handed > this.#sent })
    if (deaf || this.#route.queue === undefined) return deaf
    const competitors = await this.#consumer.countCompetitors()
    if (competitors === 0) return undefined
    const problem = `${count(competitors, 'other consumer')} of ${this.name} may have taken messages.`
    return { reason: `${problem} Tap its exchange instead.`, doubt: 'competing-consumer' }
  }

  #onLost(reason: Error): void {
    this.#outages.begin(reason)
    this.#publisher.detach(new Error(`the connection was lost: ${messageOf(reason)}`))
  }

  async #resume(signal: AbortSignal): Promise<void> {
    this.#publisher.attach()
    await this.#outages.recover(signal)
    await this.directReplies.resume()
  }

  #onResumed(): void {
    const since = this.#outages.end()
    this.directReplies.gap?.('No queue keeps direct replies through an outage.', since)
  }

  #onEnded(reason: Error): void {
    this.#publisher.detach(reason)
    this.#consumer.fail(reason)
    this.directReplies.fail(reason)
  }

  async #release(): Promise<void> {
    const link = this.#link
    const { connection, channel, endedBy, recovery } = link
    const consumer = this.#consumer
    if (consumer.isStarted && (recovery || consumer.isBehind)) {
      this.#outages.noteGap(`The handler of ${this.name} was closed before it had caught up with an outage.`)
      this.#outages.tellGaps()
    }
    consumer.stop()
    this.directReplies.stop()
    link.end(new Error('the handler is closed'))
    if (endedBy || connection.lost || !channel) return
    const leave = async (): Promise<void> => {
      consumer.acknowledge()
      // Or the consumer of a queue that stays could still take a later test's message.
      await channel.close()
    }
    const timeoutMs = Math.min(connection.timeoutMs, CLOSE_TIMEOUT_MS)
    if ((await within(leave(), timeoutMs).catch(() => {})) === TIMED_OUT) connection.giveUp(timeoutMs)
  }
}
