import type { BlindSpot } from '@thenwise/base/capture'
import { Cleanups, count, messageOf } from '@thenwise/base/support'
import { exists, lookFor } from './admin.ts'
import { BindingWatch } from './binding-watch.ts'
import type { Connect } from './connection.ts'
import { declareRoute } from './declaring.ts'
import type { Link } from './link.ts'
import { RestartMarker } from './restarts.ts'
import { bindingKeys, isDirectReplyName, KEYS_TO_TAP, type RouteOptions } from './route.ts'
import { tidyUp } from './tidying.ts'

export const KEEP_THE_TAP = 'call consuming() before publishing, or open the handler with "tap: true"'
// The broker removes it if this process dies.
const EXCLUSIVE_QUEUE = { exclusive: true, durable: false }

/** What a handler has on the broker: its queue or tap, its bindings, and what it has declared. */
export class Topology {
  readonly marker: RestartMarker = new RestartMarker()
  temporaryQueue: string | undefined
  /** The tap goes if the handler turns out only to publish. */
  tapOnTrial = false
  /** Why nothing can be consumed. It continues "This handler …". */
  whyDeaf: string | undefined
  readonly #connect: Connect
  readonly #link: Link
  readonly #route: RouteOptions
  readonly #name: string
  readonly #declared = new Cleanups()
  readonly #watches = new Map<string, BindingWatch>()
  #whyUnbound: string | undefined
  /** Until the broker has said that it is deleted. */
  #droppedTap: string | undefined

  constructor(connect: Connect, link: Link, route: RouteOptions, name: string) {
    this.#connect = connect
    this.#link = link
    this.#route = route
    this.#name = name
  }

  async setUp(): Promise<void> {
    const { exchange, queue, tap, routingKeys } = this.#route
    const name = this.#name
    await this.#findExchange()
    if (queue !== undefined) {
      const isLocked = (await lookFor(this.#link.connection, name, (own) => own.checkQueue(queue))) === 'locked'
      if (isLocked) this.whyDeaf = `can only publish to ${name}, which is exclusive to another connection`
      if (isDirectReplyName(queue)) {
        this.whyDeaf = `can only publish to ${name}, which is a caller's direct reply-to`
        await this.#link.connection.request(`find ${name}`, (own) => own.checkQueue(queue))
      }
    } else if (exchange === '') this.whyDeaf = `does not tap ${name}: nothing can be bound to it. Give "queue"`
    else if (tap === false) this.whyDeaf = `does not tap ${name}: it was opened with "tap: false"`
    else if (exchange && bindingKeys(this.#route).length === 0)
      this.whyDeaf = `does not tap ${name}: give ${KEYS_TO_TAP}`
    else {
      await this.#makeTemporaryQueue()
      this.tapOnTrial = exchange !== undefined && tap === undefined && routingKeys === undefined
    }
  }

  /** Whether the handler's queue is gone after an outage, also if another handler has made it again. */
  async isQueueGone(lostAt: number): Promise<boolean> {
    const queue = this.#route.queue ?? this.temporaryQueue
    if (queue === undefined || this.whyDeaf) return false
    const { connection } = this.#link
    const isThere = await exists(connection, this.#name, (own) => own.checkQueue(queue))
    return !isThere || (connection.queues.get(queue)?.createdAt ?? 0) > lostAt
  }

  /** Of a named queue, if the user may ask. Declaring what exists changes nothing, and durability is compared first. */
  async isQueueDurable(): Promise<boolean | undefined> {
    const { queue } = this.#route
    const { connection } = this.#link
    if (queue === undefined || this.whyDeaf) return undefined
    const isDurable = await connection.request(`look at ${this.#name}`, async (channel) => {
      try {
        await channel.assertQueue(queue, { durable: true })
        return true
      } catch (error) {
        if (connection.lost) throw error
        const [, argument] = /inequivalent arg '([^']+)'/.exec(messageOf(error)) ?? []
        return argument === undefined ? connection.queues.get(queue)?.isDurable : argument !== 'durable'
      }
    })
    connection.queues.set(queue, { ...connection.queues.get(queue), isDurable })
    return isDurable
  }

  /** Makes again what an outage has taken. */
  async restore({ isQueueGone, mayHaveRestarted }: { isQueueGone: boolean; mayHaveRestarted: boolean }): Promise<void> {
    await this.#findExchange()
    const dropped = this.#droppedTap
    if (dropped) await this.#link.connection.request('delete a queue', (own) => own.deleteQueue(dropped))
    this.#droppedTap = undefined
    const isRemade = this.temporaryQueue !== undefined && (isQueueGone || mayHaveRestarted)
    if (isRemade) await this.#makeTemporaryQueue(isQueueGone ? undefined : this.temporaryQueue)
    else if (mayHaveRestarted) for (const watch of this.#watches.values()) await watch.renewIfDurable()
  }

  /** Watches the bindings that the test has given a named queue. */
  async watchBindingsOf(queue: string): Promise<void> {
    for (const [exchange, keys] of this.#link.connection.queues.get(queue)?.bindings ?? []) {
      await this.#watch(exchange, keys)
    }
  }

  async findBlindSpot(heard: { any: boolean; others: boolean }): Promise<BlindSpot | undefined> {
    if (this.#whyUnbound && !heard.any) return { reason: this.#whyUnbound }
    for (const watch of this.#watches.values()) {
      const deaf = await watch.findBlindSpot(heard)
      if (deaf) return deaf
    }
    const expired = this.temporaryQueue === undefined ? 0 : await this.marker.countExpired(this.#link.connection)
    if (expired <= 0) return undefined
    return { reason: `${count(expired, 'message')} expired while waiting for the handler of ${this.#name}.` }
  }

  dropTap(): void {
    const queue = (this.#droppedTap = this.temporaryQueue!)
    // Not awaited: the broker serves a channel in order, and a refusal closes it, which fails the publish.
    this.#link.channel.deleteQueue(queue).then(
      () => (this.#droppedTap = undefined),
      () => {},
    )
    this.temporaryQueue = undefined
    this.tapOnTrial = false
    this.whyDeaf = `does not tap ${this.#name}: it published first, so it only publishes. To do both, ${KEEP_THE_TAP}`
  }

  /** Removes all that was made for the handler. */
  async remove(): Promise<void> {
    for (const queue of [this.marker.queue, this.#droppedTap, this.temporaryQueue])
      if (queue !== undefined) this.#removeLater(queue)
    for (const watch of this.#watches.values()) {
      if (watch.isDeclared) this.#declared.add(() => tidyUp(this.#connect, 'witness', (own) => watch.stop(own)))
    }
    await this.#declared.run()
  }

  #removeLater(queue: string): void {
    // An exclusive queue ends with its connection.
    if (!this.#route.reconnect && this.#link.connection.lost) return
    this.#declared.add(() =>
      tidyUp(this.#connect, `temporary queue "${queue}"`, (connection) =>
        connection.request('delete a queue', (own) => own.deleteQueue(queue)),
      ),
    )
  }

  async #findExchange(): Promise<void> {
    const { exchange, declare } = this.#route
    const { connection, channel } = this.#link
    if (declare) this.#whyUnbound = await declareRoute(this.#connect, this.#route, this.#declared)
    if (exchange) await connection.ask(`find exchange "${exchange}"`, () => channel.checkExchange(exchange))
  }

  async #makeTemporaryQueue(existing?: string): Promise<void> {
    const { exchange, reconnect } = this.#route
    const { connection, channel } = this.#link
    const keys = exchange ? bindingKeys(this.#route) : []
    await connection.ask(`set up ${this.#name}`, async () => {
      const queue =
        existing ?? (await channel.assertQueue('', reconnect ? this.marker.queueOptions : EXCLUSIVE_QUEUE)).queue
      this.temporaryQueue = queue
      for (const key of keys) await channel.bindQueue(queue, exchange!, key)
    })
    if (exchange) await this.#watch(exchange, keys)
  }

  async #watch(exchange: string, keys: readonly string[]): Promise<void> {
    if (!this.#watches.has(exchange)) this.#watches.set(exchange, new BindingWatch(this.#link, exchange, keys))
    await this.#watches.get(exchange)!.start()
  }
}
