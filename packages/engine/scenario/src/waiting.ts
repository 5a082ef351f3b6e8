import type { BaseConfiguration } from '@thenwise/base/config'
import {
  checkMilliseconds,
  codeOf,
  count,
  formatDuration,
  inheritedCode,
  isError,
  isThenable,
  messageOf,
  now,
  sleep,
  ThenwiseError,
  TIMED_OUT,
  within,
} from '@thenwise/base/support'
import { Mismatch } from '@thenwise/engine/matchers'
import { raiseDoubt } from './doubts.ts'
import type { Scenario } from './scenario.ts'

const DURATIONS = {
  timeoutMs: { key: 'timeout_ms', fallback: 10_000 },
  watchMs: { key: 'watch_ms', fallback: 250 },
} as const
// The attempt that starts at the deadline gets this long to answer.
const LAST_ATTEMPT_MS = 500
const SILENCE_MS = 2 * LAST_ATTEMPT_MS

/** How long a check waits. */
export interface WaitOptions {
  /** Default: `[thenwise] timeout_ms`, else 10 s. The test's own timeout can shorten it. */
  readonly timeoutMs?: number
}

/** When and how often `retrying` tries again. */
export interface RetryPolicy extends WaitOptions {
  /** The most attempts, the first included. Default: as many as fit the timeout. */
  readonly attempts?: number
  /** The first pause. Default: 5. */
  readonly delayMs?: number
  /** Each pause is this many times the one before. Default: 2. */
  readonly backoff?: number
  /** The longest pause. Default: 250, or `delayMs` if that is longer. */
  readonly maxDelayMs?: number
  /** Which errors are worth another attempt. Default: all but the permanent ones. */
  readonly retryIf?: (error: unknown) => boolean
}

/** A duration of a waiting step: its own option, else the setting under `[thenwise]`, else the default. */
export function durationOf(
  option: keyof typeof DURATIONS,
  own: number | undefined,
  configuration: BaseConfiguration | undefined,
): number {
  if (own !== undefined) return checkMilliseconds(option, own)
  const { key, fallback } = DURATIONS[option]
  if (!configuration) return fallback
  const settings = configuration.optional
  settings.refuseMisspelt('thenwise', [key])
  const ms = settings.getInt('thenwise', key, fallback)
  if (ms < 0) throw settings.invalid('thenwise', key, 'must be 0 or more.')
  return ms
}

/** The end of a wait: its timeout, or shortly before the test's own if that comes first. */
export class Deadline {
  readonly #startedAt = now()
  readonly #at: number
  readonly #timeoutMs: number
  /** Whether the test's timeout, not the wait's, ends it. */
  readonly cutShort: boolean

  constructor(scenario: Scenario, timeoutMs: number) {
    this.#timeoutMs = timeoutMs
    this.#at = Math.min(this.#startedAt + timeoutMs, scenario.deadline)
    this.cutShort = this.#at === scenario.deadline && this.#at !== Infinity
  }

  get remainingMs(): number {
    return Math.max(0, this.#at - now())
  }

  /** The last failure, with how long was waited. */
  gaveUp(last: unknown, attempts?: number, remark = ''): ThenwiseError {
    const tries = attempts === undefined ? '' : ` and ${count(attempts, 'attempt')}`
    const hint =
      this.cutShort && this.remainingMs === 0
        ? ` The test's timeout left no room for the full ${formatDuration(this.#timeoutMs)}; raise it to wait longer.`
        : ''
    const message = `${messageOf(last)}\nGave up after ${formatDuration(now() - this.#startedAt)}${tries}.${hint}${remark}`
    if (last instanceof Mismatch) return new Mismatch(message, last.code === 'THENWISE_CANNOT_TELL')
    const cause = last instanceof ThenwiseError ? last.cause : last
    return new ThenwiseError(message, {
      code: inheritedCode(last),
      transient: true,
      ...(cause === undefined ? {} : { cause }),
    })
  }
}

const PROGRAMMING_ERRORS = new Set(['TypeError', 'ReferenceError', 'SyntaxError', 'RangeError'])
const NETWORK_CODES = /^(?:ECONN|ETIMEDOUT|EPIPE|EAI_AGAIN|UND_ERR_(?:SOCKET|\w*TIMEOUT))/

/** Whether trying again can help. */
export function isTransient(error: unknown): boolean {
  if (!isError(error)) return true
  if ('transient' in error && typeof error.transient === 'boolean') return error.transient
  // `fetch` reports a refused connection as a TypeError.
  return !PROGRAMMING_ERRORS.has(error.name) || NETWORK_CODES.test(codeOf(error.cause) ?? '')
}

/**
 * Tries at once, then with growing pauses, until the attempt does not throw.
 * `onRequest` is for a test that has asked for the attempts, and so expects failures.
 * An attempt that hangs is abandoned at the deadline, unless `finishAttempts` is set.
 */
export async function keepTrying<T>(
  scenario: Scenario,
  attempt: () => T | PromiseLike<T>,
  policy: RetryPolicy & { readonly timeoutMs: number; readonly finishAttempts?: boolean; readonly onRequest?: boolean },
): Promise<T> {
  const { signal } = scenario
  const { attempts = Infinity, delayMs = 5, backoff = 2, maxDelayMs = Math.max(250, delayMs) } = policy
  const deadline = new Deadline(scenario, policy.timeoutMs)
  let last: unknown = new ThenwiseError('The check never answered.')
  let silence = ''
  const { queue } = scenario
  let serverError: string | undefined
  const passing = (result: T): T => {
    // A check that passes on a 5xx is about one.
    if (serverError === undefined || policy.onRequest || queue.serverError !== undefined) return result
    const message = `The check passed only after a server error: ${serverError}. Trying again has hidden it.`
    raiseDoubt(scenario, { kind: 'server-error', message })
    return result
  }
  for (let made = 1, pauseMs = delayMs; ; made++, pauseMs *= backoff) {
    signal.throwIfAborted()
    queue.serverError = undefined
    try {
      const outcome = attempt()
      if (!isThenable(outcome)) return passing(outcome)
      const spareMs = Math.min(deadline.remainingMs + LAST_ATTEMPT_MS, scenario.deadline - now() + 20)
      const result = await within(outcome as PromiseLike<T>, policy.finishAttempts ? Infinity : spareMs, signal)
      if (result !== TIMED_OUT) return passing(result)
      // The mismatch before it would blame the value for a peer that has fallen silent.
      if (made > 1 && spareMs > SILENCE_MS) silence = `\nThe last attempt got no answer for ${formatDuration(spareMs)}.`
    } catch (error) {
      signal.throwIfAborted()
      if (!(policy.retryIf ?? isTransient)(error)) throw error
      last = error
      serverError ??= queue.serverError
      const { owner } = scenario.queue
      if (owner) owner.note = `attempt ${made}: ${messageOf(error)}`
    }
    if (made >= attempts || deadline.remainingMs === 0) throw deadline.gaveUp(last, made, silence)
    await sleep(Math.min(pauseMs, maxDelayMs, deadline.remainingMs), signal)
    const { owner } = scenario.queue
    if (owner) owner.note = count(made + 1, 'attempt')
  }
}
