import { messageOf, now } from '@thenwise/base/support'
import type { Observer } from '@thenwise/technologies/messaging'
import type { Consumer } from './consumer.ts'
import type { Link } from './link.ts'
import { restartHints } from './restarts.ts'
import { nameOf, type RouteOptions } from './route.ts'
import type { Topology } from './topology.ts'

interface Outage {
  /** The last sign of life before it. */
  readonly since: number
  readonly lostAt: number
  /** Undefined while that is not known. */
  hasRestarted?: boolean | undefined
  /** Why it is a gap, and whether the observer has been told. */
  readonly gaps: Map<string, boolean>
  readonly end: ((outcome: string) => void) | undefined
}

/** Finds out what each lost connection has cost a handler, tells its observer, and brings the handler back. */
export class Outages {
  observer: Observer | undefined
  hasSentTransient = false
  readonly #link: Link
  readonly #topology: Topology
  readonly #consumer: Consumer
  readonly #route: RouteOptions
  readonly #name: string
  #latest!: Outage

  constructor(link: Link, topology: Topology, consumer: Consumer, route: RouteOptions) {
    this.#link = link
    this.#topology = topology
    this.#consumer = consumer
    this.#route = route
    this.#name = nameOf(route)
  }

  begin(reason: Error): void {
    const { reconnects } = this.#link
    const text = `The connection of ${this.#name} was lost: ${messageOf(reason)}.`
    // Without reconnect, what was on its way to the consumer is gone.
    const end = this.observer?.outage(text, { isGap: !reconnects && this.#consumer.isStarted })
    this.#latest = { since: this.#consumer.heardAt, lostAt: now(), gaps: new Map(), end }
    if (!reconnects) this.#hintAtRestart(false)
  }

  /** On a new connection. What an interrupted call has found out stands. */
  async recover(signal: AbortSignal): Promise<void> {
    const { connection } = this.#link
    const [outage, topology, name] = [this.#latest, this.#topology, this.#name]
    outage.hasRestarted ||= await topology.marker.hasRestarted(connection)
    const mayHaveRestarted = outage.hasRestarted !== false
    const restart = outage.hasRestarted ? 'The broker restarted' : 'The broker may have restarted'
    const isQueueGone = await topology.isQueueGone(outage.lostAt)
    if (isQueueGone) {
      this.noteGap(`After the outage, ${topology.temporaryQueue ? `our queue for ${name}` : name} was gone.`)
      this.observer?.lossHint(
        `After an outage, ${name} was gone with its messages. A queue that is not durable goes in a restart.`,
      )
    } else if (mayHaveRestarted && topology.temporaryQueue !== undefined) {
      this.noteGap(`${restart}, which drops the transient messages that were waiting for ${name}.`)
    } else if (mayHaveRestarted && (await topology.isQueueDurable()) === false) {
      // Its owner has declared it again before we were back.
      this.noteGap(`${restart}, and ${name} is not durable.`)
    }
    if (mayHaveRestarted) this.#hintAtRestart(outage.hasRestarted === true)
    signal.throwIfAborted()
    if (mayHaveRestarted) await topology.marker.set(connection)
    await topology.restore({ isQueueGone, mayHaveRestarted })
    const ghostsUntil = outage.hasRestarted ? 0 : outage.lostAt + connection.noticeMs
    if (!topology.whyDeaf) await this.#consumer.resume(outage.since, ghostsUntil, signal)
  }

  /** Gives the last sign of life before the outage. */
  end(): number {
    const { end, since, hasRestarted } = this.#latest
    end?.(`The handler of ${this.#name} reconnected.${hasRestarted ? ' The broker had restarted.' : ''}`)
    this.tellGaps()
    return since
  }

  /** The latest outage is a gap, which lasts until the handler is back. */
  noteGap(text: string): void {
    const { gaps } = this.#latest
    if (!gaps.has(text)) gaps.set(text, false)
    if (!this.#link.recovery) this.tellGaps()
  }

  tellGaps(): void {
    const { gaps, since } = this.#latest
    for (const [text, isTold] of gaps) {
      if (!isTold) this.observer?.gap(text, since)
      gaps.set(text, true)
    }
  }

  #hintAtRestart(isCertain: boolean): void {
    const hints = restartHints(isCertain, {
      name: this.#name,
      route: this.#route,
      queues: this.#link.connection.queues,
      sentTransient: this.hasSentTransient,
      receivedTransient: this.#consumer.hasSeenTransient,
    })
    for (const hint of hints) this.observer?.lossHint(hint)
  }
}
