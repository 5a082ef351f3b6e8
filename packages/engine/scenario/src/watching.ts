import { nextChange, provenanceOf, wholeOf, type BlindSpot, type Capture } from '@thenwise/base/capture'
import {
  blockedSince,
  cannotTell,
  formatDuration,
  measureStalls,
  messageOf,
  nextTurn,
  now,
  sleep,
  ThenwiseError,
  within,
} from '@thenwise/base/support'
import { asEnvelope, assertThat, Mismatch, watch, type Matcher } from '@thenwise/engine/matchers'
import { recheckLater } from './branches.ts'
import { raiseDoubt } from './doubts.ts'
import {
  anyBlindSpot,
  catchUp,
  describeRejects,
  distrustBacklog,
  distrustBlindSpots,
  distrustUnanswered,
  gapOf,
  lossHintsOf,
} from './evidence.ts'
import { Hold } from './hold.ts'
import type { Scenario } from './scenario.ts'
import { notePassed } from './standing.ts'
import { Deadline } from './waiting.ts'
import type { Look, Watcher, WatchTimes } from './watcher.ts'

// A check that reads everything again rests this many times its own cost, so its total work stays linear in time.
const REST_FACTOR = 4
// Reading this many items again blocks the process for long enough to make the stamps of others late.
const MANY_ITEMS = 50_000
const LULL_MS = 25
const LONGEST_WAIT_FOR_LULL_MS = 1000
const LAST_QUESTION_MS = 1000
// A stall that took this share of a wait is named in its failure.
const TELLING_STALL = 0.2

/** Looks at once and after each arrival, until the answer is final, a match has held long enough, or time is up. */
export async function watchCaptures(scenario: Scenario, watcher: Watcher, times: WatchTimes): Promise<void> {
  const { input, captures } = watcher
  const writes = provenanceOf(input)?.writes
  let hold: Hold
  let look: Look | undefined
  const watched = captures.flatMap((capture) => provenanceOf(wholeOf(capture)) ?? [])
  for (const provenance of watched) provenance.watchers++
  try {
    do {
      if (writes?.size) await within(Promise.all(writes), Infinity, scenario.signal)
      look = await untilProved(scenario, watcher, (hold = new Hold(scenario, watcher, times)), times.timeoutMs)
    } while (!look)
  } finally {
    for (const provenance of watched) provenance.watchers--
  }
  if (!look.final) await distrustUnanswered(scenario, watcher)
  await distrustBacklog(scenario, watcher)
  await notePassed(scenario, watcher, look.final ? undefined : hold)
  // A watch of a given length claims nothing beyond it.
  const mayBeUndone = input?.from === 'test' || (!look.final && !times.watchIsExplicit)
  if (mayBeUndone && scenario.queue.branch)
    recheckLater(scenario, captures, () => watchCaptures(scenario, watcher, times))
}

/** Gives nothing if another branch begins to publish the input. */
async function untilProved(
  scenario: Scenario,
  watcher: Watcher,
  hold: Hold,
  timeoutMs: number,
): Promise<Look | undefined> {
  const { signal } = scenario
  const startedAt = now()
  const deadline = new Deadline(scenario, timeoutMs)
  const captures = watcher.captures.flatMap((capture) => (capture.rejects ? [capture, capture.rejects] : [capture]))
  // A gap that shows only while the sources catch up calls for another look too.
  const size = (): number =>
    captures.reduce((total, capture) => total + capture.length + (provenanceOf(capture)?.incidents.length ?? 0), 0)
  const unchangedFrom = (seen: number): boolean => size() === seen && !captures.some((capture) => capture.failure)
  if (watcher.rescans && size() > MANY_ITEMS) await lull(size, deadline, signal)
  // Set once the sources have caught up.
  let blindSpots: BlindSpot[] | undefined
  for (;;) {
    measureStalls()
    const lookedAt = now()
    const seen = size()
    const look = await watcher.look()
    if (provenanceOf(watcher.input)?.writes.size) return undefined
    if (look.matched && look.final) return look
    const failure = captures.find((capture) => capture.failure)?.failure
    if (failure) throw cannotTell(messageOf(failure), failure instanceof ThenwiseError ? failure.cause : failure)
    if (look.matched) refuseRejects(watcher.captures)
    else if (look.final) throw await mismatchOf(watcher)
    else if (deadline.remainingMs === 0) throw await givingUp(scenario, watcher, deadline, startedAt)

    const heldUntil = hold.until(look, lookedAt)
    if (heldUntil !== undefined && lookedAt >= heldUntil) {
      const caughtUp = blindSpots !== undefined
      blindSpots ??= await catchUp(scenario, captures)
      if (!caughtUp && !unchangedFrom(seen)) continue
      const { owner } = scenario.queue
      if (owner) owner.note = `watched for ${formatDuration(hold.plannedMs)}`
      const gap = gapOf(scenario, watcher)
      distrustBlindSpots(scenario, gap ? [gap] : blindSpots)
      if (hold.doubt) raiseDoubt(scenario, hold.doubt)
      return look
    }
    blindSpots = undefined
    const remainingMs = (): number => (heldUntil === undefined ? deadline.remainingMs : heldUntil - now())
    const costMs = now() - lookedAt
    if (watcher.rescans && costMs > 1) await sleep(Math.min(costMs * REST_FACTOR, remainingMs()), signal)
    if (!unchangedFrom(seen)) continue
    // After a stall the timer fires before the sockets are read, so let them be read before the last look.
    if (!(await nextChange(captures, remainingMs(), signal))) await nextTurn()
  }
}

/** Lets the tail of a large stream come in before the first look. */
async function lull(size: () => number, deadline: Deadline, signal: AbortSignal): Promise<void> {
  const endsAt = now() + Math.min(LONGEST_WAIT_FOR_LULL_MS, deadline.remainingMs / 2)
  for (let seen = -1; seen !== size() && now() < endsAt; await sleep(LULL_MS, signal)) seen = size()
}

export interface WatchedList<T> {
  readonly capture: Capture
  /** The same array grows. With `keep`, a new one from those of the capture's items. */
  readonly list: (keep?: (index: number) => boolean) => readonly T[]
  readonly matcher: Matcher<readonly T[]>
}

/** Watches a list that grows with a capture. A matcher that an empty list satisfies must be given `watchMs`. */
export async function watchList<T>(
  scenario: Scenario,
  { capture, list, matcher }: WatchedList<T>,
  times: WatchTimes,
): Promise<void> {
  const matches = (items: readonly T[]): boolean | Promise<boolean> => watch<T>(matcher)(asEnvelope(items))
  if (!times.watchIsExplicit && (await matches([]))) throw new ThenwiseError(absenceAdvice(matcher))
  const check = watch<T>(matcher)
  const watcher: Watcher = {
    captures: [capture],
    output: capture,
    rescans: check.rescans,
    look: async () => ({ matched: await check(asEnvelope(list())), final: check.final }),
    progress: () => list().length,
    matchesAmong: (keep) => matches(list(keep)),
    explain: () => assertThat<readonly T[]>(list(), matcher),
  }
  await watchCaptures(scenario, watcher, times)
}

export function absenceAdvice({ description }: Matcher<never>): string {
  const fix = 'Say how long to watch, as in { watchMs: 500 }.'
  return `"${description}" holds before anything has arrived, so it checks an absence. ${fix}`
}

/** Names what may be to blame besides the system. */
async function givingUp(scenario: Scenario, watcher: Watcher, deadline: Deadline, startedAt: number): Promise<Error> {
  const mismatch = await mismatchOf(watcher)
  const blockedMs = blockedSince(startedAt)
  const telling = blockedMs > Math.max(100, TELLING_STALL * (now() - startedAt))
  const stall = telling ? ` The test process was blocked for ${formatDuration(blockedMs)} of that time.` : ''
  const failure = deadline.gaveUp(mismatch, undefined, [stall, ...lossHintsOf(watcher)].join(' '))
  // The test's own timeout is close behind a wait that it has cut short.
  const spot =
    gapOf(scenario, watcher) ?? (await anyBlindSpot(watcher.captures, deadline.cutShort ? 30 : LAST_QUESTION_MS))
  return spot
    ? new Mismatch(`${failure.message}\nThat may not be the fault of the system: ${spot.reason}`, true)
    : failure
}

async function mismatchOf(watcher: Watcher): Promise<unknown> {
  try {
    await watcher.explain()
    return new Mismatch('The traffic matched only after the wait had ended.')
  } catch (error) {
    const rejects = describeRejects(watcher.captures)
    return rejects && error instanceof Mismatch ? new Mismatch(`${error.message}\n${rejects}`) : error
  }
}

function refuseRejects(captures: readonly Capture[]): void {
  const rejects = describeRejects(captures)
  if (rejects) throw cannotTell(`This check must see every item, but ${rejects}`)
}
