import { formatDuration, messageOf, now, sleep, TIMED_OUT, within } from '@thenwise/base/support'
import { currentScenario } from '@thenwise/engine/scenario'
import type { ConfirmChannel } from 'amqplib'
import type { Connect, Connection } from './connection.ts'
import { NOT_FOUND, replyCodeOf } from './reply-codes.ts'

const FIRST_PAUSE_MS = 20
const LONGEST_PAUSE_MS = 250

/** What the user of a link is told. */
export interface LinkOwner {
  /** The connection is gone. */
  lost(reason: Error): void
  /** Sets up what it had on the new channel. It is called again if that connection is lost too. */
  resume(signal: AbortSignal): Promise<void>
  /** The outage is over. */
  resumed(): void
  /** The link is of no more use. */
  ended(reason: Error): void
}

/** The links of a lost connection. Each promise resolves when that link is set up again, or has ended. */
const returning = new WeakMap<Connection, Promise<unknown>[]>()

/** A handler's channel. With `reconnect`, a new one follows each lost connection. */
export class Link {
  connection: Connection
  channel!: ConfirmChannel
  endedBy: Error | undefined
  /** Resolves when the present outage is over, or the link has ended. */
  recovery: Promise<void> | undefined
  /** Off until the handler is open, so that a wrong address fails at once. */
  reconnects = false
  readonly #connect: Connect
  readonly #owner: LinkOwner
  readonly #ending = new AbortController()
  /** Why the present outage goes on. */
  #obstacle: unknown
  #channelError: Error | undefined

  constructor(connect: Connect, connection: Connection, owner: LinkOwner) {
    this.#connect = connect
    this.connection = connection
    this.#owner = owner
  }

  async open(): Promise<void> {
    await this.#openChannel()
    this.connection.watchers.add(this.#onLost)
  }

  /** Waits out an outage, or until the test's time is nearly up. */
  async ready(doing: string, signal?: AbortSignal, deadline: number = testDeadline()): Promise<void> {
    while (this.recovery) {
      if ((await within(this.recovery, deadline - now(), signal)) !== TIMED_OUT) continue
      const problem = `the outage outlasted the test's timeout. ${messageOf(this.#obstacle)}`
      throw this.connection.failure(doing, new Error(problem, { cause: this.#obstacle }))
    }
    if (this.endedBy) throw this.connection.failure(doing, this.endedBy)
  }

  /** Does work that is safe to do twice, again after each outage that interrupts it. */
  async persist<T>(doing: string, work: () => Promise<T>, deadline?: number): Promise<T> {
    for (;;) {
      await this.ready(doing, undefined, deadline)
      const { connection } = this
      try {
        return await work()
      } catch (error) {
        if (!this.reconnects || !connection.lost) throw error
      }
    }
  }

  end(reason: Error): void {
    if (this.endedBy) return
    this.endedBy = reason
    this.connection.watchers.delete(this.#onLost)
    this.#ending.abort(reason)
    this.#owner.ended(reason)
  }

  async #openChannel(): Promise<void> {
    this.#channelError = undefined
    const channel: ConfirmChannel = await this.connection.confirmChannel((reason) => {
      if (channel !== this.channel) return
      if (this.recovery) this.#channelError = reason
      else this.end(reason)
    })
    this.channel = channel
  }

  readonly #onLost = (reason: Error): void => {
    this.#owner.lost(reason)
    if (!this.reconnects) return this.end(reason)
    this.#obstacle = reason
    const peers = returning.get(this.connection) ?? []
    returning.set(this.connection, peers)
    this.recovery = this.#recover(peers).catch((error: unknown) => {
      this.recovery = undefined
      this.end(error as Error)
    })
  }

  async #recover(peers: Promise<unknown>[]): Promise<void> {
    const setUp = this.#setUpAgain()
    peers.push(setUp.catch(() => {}))
    await setUp
    // Until the other handlers have their queues and bindings back, what we publish might have no route.
    await within(Promise.all(peers), Infinity, this.#ending.signal)
    while (this.connection.lost) await this.#setUpAgain()
    if (this.#channelError) throw this.#channelError
    this.connection.watchers.add(this.#onLost)
    this.recovery = undefined
    this.#owner.resumed()
  }

  async #setUpAgain(): Promise<void> {
    const { signal } = this.#ending
    let missingSince: number | undefined
    for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      try {
        this.connection = (await within(this.#connect(), Infinity, signal)) as Connection
        await this.#openChannel()
        signal.throwIfAborted()
        return await this.#owner.resume(signal)
      } catch (error) {
        const { lost, timeoutMs } = this.connection
        if (!lost) this.channel.close().catch(() => {})
        signal.throwIfAborted()
        this.#obstacle = error
        if (lost) missingSince = undefined
        else if (replyCodeOf(error) !== NOT_FOUND) throw error
        // The system may be about to declare it again.
        else if (now() - (missingSince ??= now()) > timeoutMs) {
          const problem = `what the handler uses was still missing ${formatDuration(timeoutMs)} after it reconnected`
          throw new Error(`${problem}. Only what is durable outlives a restart. ${messageOf(error)}`, { cause: error })
        }
      }
      await sleep(pauseMs, signal)
    }
  }
}

function testDeadline(): number {
  return currentScenario()?.deadline ?? Infinity
}
