import { formatDuration, messageOf, now, sleep, ThenwiseError } from '@thenwise/base/support'
import { currentScenario } from '@thenwise/engine/scenario'
import type { Cluster } from './cluster.ts'
import { isSettling, LinkLost, refusalOf } from './refusals.ts'

// By default a cluster misses a dead broker after 9 s, and may first have to replace its controller.
const FAILOVER_MS = 15_000
const FIRST_PAUSE_MS = 2
const LONGEST_PAUSE_MS = 100

/** Decides whether one piece of work is tried again. Kafka has no event to wait for. */
export class Patience {
  /** How many connections were lost. */
  losses = 0
  /** The first lost connection, which says more than the refusals that follow from it. */
  #lost: LinkLost | undefined
  readonly #cluster: Cluster
  readonly #signal: AbortSignal
  readonly #outlastsTest: boolean
  #since: number | undefined
  #pauseMs = FIRST_PAUSE_MS

  /** `outlastsTest` is for a consumer, which may serve the next test too. */
  constructor(cluster: Cluster, { outlastsTest = false } = {}) {
    this.#cluster = cluster
    this.#signal = cluster.signal
    this.#outlastsTest = outlastsTest
  }

  /** Pauses before the next attempt, or throws if there is to be none. `alsoAfter` names a refusal that may pass. */
  async pauseAfter(error: unknown, alsoAfter?: string): Promise<void> {
    this.#signal.throwIfAborted()
    const { reconnect, hasSeveralBrokers, timeoutMs } = this.#cluster
    if (error instanceof LinkLost) {
      if (!reconnect && !(hasSeveralBrokers && error.address)) throw error
      this.#lost ??= error
      this.losses++
    } else if (!isSettling(error) && (alsoAfter === undefined || refusalOf(error) !== alsoAfter)) throw error
    this.#since ??= now()
    const testEnd = this.#outlastsTest ? Infinity : (currentScenario()?.deadline ?? Infinity)
    const deadline = reconnect ? testEnd : this.#since + timeoutMs + (hasSeveralBrokers ? FAILOVER_MS : 0)
    if (now() + this.#pauseMs > deadline) {
      throw this.explain(error, `That did not pass in ${formatDuration(now() - this.#since)}.`)
    }
    await sleep(this.#pauseMs, this.#signal)
    this.#pauseMs = Math.min(this.#pauseMs * 1.5, LONGEST_PAUSE_MS)
  }

  /** The error with what led to it, and why we give up. It stays of its kind. */
  explain(cause: unknown, verdict: string): ThenwiseError {
    const first = cause instanceof LinkLost ? undefined : this.#lost?.message
    const message = [first, messageOf(cause), verdict].filter(Boolean).join(' ')
    return cause instanceof LinkLost
      ? new LinkLost(message, undefined, { cause })
      : new ThenwiseError(message, { cause })
  }
}
