import {
  badInput,
  checkOptionNames,
  count,
  formatDuration,
  inheritedCode,
  messageOf,
  nextTurn,
  now,
  show,
  ThenwiseError,
} from '@thenwise/base/support'
import type { Matcher } from '@thenwise/engine/matchers'
import type { Scenario } from '@thenwise/engine/scenario'
import type { RequestInput, HttpResponse } from '@thenwise/technologies/http'
import { LONGEST_BURST_MS, Pacer, schedule, type Pace } from '@thenwise/technologies/messaging'

// Each takes a socket, and a process often may have only 1,024.
const PACED_CONCURRENCY = 256

/** Requests, in a list or as they come. */
export type Requests = Iterable<RequestInput> | AsyncIterable<RequestInput>

/** How `invokingAll` sends. */
export interface LoadOptions {
  /** When each request is due, whether or not the earlier ones are answered. Default: as soon as there is room. */
  readonly pace?: Pace | undefined
  /** The most requests under way at once. Default: 256 with a pace, else 1. */
  readonly concurrency?: number | undefined
  /** What each response must match. Default: a 2xx status. */
  readonly expecting?: Matcher<HttpResponse> | undefined
}

export function checkLoad(requests: unknown, options: LoadOptions): void {
  const isList = typeof requests === 'object' && requests !== null
  if (!isList || !(Symbol.iterator in requests || Symbol.asyncIterator in requests))
    throw badInput(`invokingAll takes a list of requests, but got ${show(requests)}. Put it in [ ].`)
  checkOptionNames('invokingAll', options, ['pace', 'concurrency', 'expecting'])
  const { pace, concurrency = 1 } = options
  if (pace !== undefined) schedule(pace)
  if (!(concurrency >= 1) || !(Number.isInteger(concurrency) || concurrency === Infinity))
    throw badInput(`concurrency must be a whole number, 1 or more, but is ${show(concurrency)}.`)
}

/**
 * Starts each request when it is due and there is room. After a failure it starts no more.
 * `invoke` gets the due time of a request that had to wait for room: stamped later, it would hide that wait.
 */
export async function sendAll(
  scenario: Scenario,
  requests: Requests,
  { pace, concurrency = pace ? PACED_CONCURRENCY : 1 }: LoadOptions,
  invoke: (request: RequestInput, dueAt: number | undefined) => Promise<void>,
): Promise<void> {
  const pacer = pace && new Pacer(pace)
  const failing = new AbortController()
  const running = new Set<Promise<void>>()
  const failures: { number: number; error: unknown }[] = []
  const held = { requests: 0, longestMs: 0 }
  const { signal } = scenario
  const stop = (): void => failing.abort()
  let onRoom = (): void => {}
  let [started, isBehind, burstEndsAt] = [0, false, 0]

  signal.addEventListener('abort', stop)
  try {
    for await (const request of requests) {
      const early = pacer?.next(failing.signal)
      if (early) isBehind = false
      if (early || now() > burstEndsAt) {
        await (early ?? nextTurn()).catch(() => {})
        burstEndsAt = now() + LONGEST_BURST_MS
      }
      if (running.size >= concurrency) {
        isBehind = true
        await new Promise<void>((resolve) => (onRoom = resolve))
      }
      if (failing.signal.aborted) break
      const dueAt = isBehind ? pacer?.dueAt : undefined
      if (dueAt !== undefined)
        [held.requests, held.longestMs] = [held.requests + 1, Math.max(held.longestMs, now() - dueAt)]
      const number = ++started
      const one = invoke(request, dueAt)
        .catch((error: unknown) => (failures.push({ number, error }), stop()))
        .finally(() => (running.delete(one), onRoom()))
      running.add(one)
    }
  } finally {
    await Promise.all(running)
    signal.removeEventListener('abort', stop)
  }
  signal.throwIfAborted()
  const { owner } = scenario.queue
  if (owner && held.requests > 0)
    owner.note = `concurrency held back ${count(held.requests, 'request')}, by up to ${formatDuration(held.longestMs)}`
  if (started === 0) throw new ThenwiseError('There were no requests to send.')
  const [first] = failures
  if (!first) return
  const { number, error } = first
  const others = failures.length > 1 ? `, as did ${count(failures.length - 1, 'other')}` : ''
  const cause = error instanceof ThenwiseError ? error.cause : error
  throw new ThenwiseError(`Request ${number} failed${others}, of ${started} that were sent.\n${messageOf(error)}`, {
    code: inheritedCode(error),
    transient: error instanceof ThenwiseError && error.transient,
    ...(cause === undefined ? {} : { cause }),
  })
}
