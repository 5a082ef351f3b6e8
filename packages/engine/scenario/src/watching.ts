import { nextChange, type Capture } from '@thenwise/base/capture'
import { count, formatDuration, nextTurn, now, sleep, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import { assertThat, Mismatch, watch, type Matcher } from '@thenwise/engine/matchers'
import type { Scenario } from './scenario.ts'
import { Deadline, type WaitOptions } from './waiting.ts'

// A check that reads everything again rests this many times its own cost, so its total work stays linear in time.
const REST_FACTOR = 4

/** How long a check on traffic waits, and how long it keeps looking. */
export interface WatchOptions extends WaitOptions {
  /** How long a match must hold if a later item could undo it. Default: `[thenwise] watch_ms`, else 250. */
  readonly watchMs?: number
}

export interface Look {
  readonly matched: boolean
  /** No later item can change the answer. */
  readonly final: boolean
}

export interface Watcher {
  readonly captures: readonly Capture[]
  readonly rescans: boolean
  look(): Look | Promise<Look>
  /** Throws the mismatch of the last look. */
  explain(): unknown
}

/** Looks at once and after each arrival, until the answer is final, a match has held for `watchMs`, or time is up. */
export async function watchCaptures(
  scenario: Scenario,
  watcher: Watcher,
  { timeoutMs, watchMs }: Required<WatchOptions>,
): Promise<void> {
  const { signal } = scenario
  const deadline = new Deadline(scenario, timeoutMs)
  const captures = watcher.captures.flatMap((capture) => (capture.rejects ? [capture, capture.rejects] : [capture]))
  const size = (): number => captures.reduce((total, capture) => total + capture.length, 0)
  const unchangedFrom = (seen: number): boolean => size() === seen && !captures.some((capture) => capture.failure)
  let heldUntil: number | undefined
  let caughtUp = false
  for (;;) {
    const lookedAt = now()
    const seen = size()
    const { matched, final } = await watcher.look()
    if (matched && final) return
    const dead = captures.find((capture) => capture.failure)
    if (dead) throw dead.failure
    if (matched) refuseRejects(watcher.captures)
    else if (final) throw await mismatchOf(watcher)
    else if (deadline.remainingMs === 0) throw deadline.gaveUp(await mismatchOf(watcher))

    heldUntil = matched ? (heldUntil ?? lookedAt + watchMs) : undefined
    caughtUp &&= matched
    if (heldUntil !== undefined && lookedAt >= heldUntil) {
      if (!caughtUp) await catchUp(scenario, captures)
      if (caughtUp || unchangedFrom(seen)) return noteWatched(scenario, watchMs)
      caughtUp = true
      continue
    }
    if (heldUntil !== undefined && heldUntil > scenario.deadline) {
      throw new ThenwiseError(`The test's timeout leaves no room to watch for ${formatDuration(watchMs)}. Raise it.`)
    }
    const remainingMs = (): number => (heldUntil === undefined ? deadline.remainingMs : heldUntil - now())
    const costMs = now() - lookedAt
    if (watcher.rescans && costMs > 1) await sleep(Math.min(costMs * REST_FACTOR, remainingMs()), signal)
    if (!unchangedFrom(seen)) continue
    // After a stall the timer fires before the sockets are read, so let them be read before the last look.
    if (!(await nextChange(captures, remainingMs(), signal))) await nextTurn()
  }
}

/** Watches a list that grows with a capture. A matcher that an empty list satisfies must be given `watchMs`. */
export async function watchList<T>(
  scenario: Scenario,
  { capture, list, matcher }: { capture: Capture; list: () => readonly T[]; matcher: Matcher<readonly T[]> },
  times: Required<WatchOptions> & { readonly watchIsExplicit: boolean },
): Promise<void> {
  if (!times.watchIsExplicit && (await watch<T>(matcher)([]))) {
    const fix = 'Say how long to watch, as in { watchMs: 500 }.'
    throw new ThenwiseError(
      `"${matcher.description}" holds before anything has arrived, so it checks an absence. ${fix}`,
    )
  }
  const check = watch<T>(matcher)
  const look = async (): Promise<Look> => ({ matched: await check(list()), final: check.final })
  const explain = (): unknown => assertThat<readonly T[]>(list(), matcher)
  return watchCaptures(scenario, { captures: [capture], rescans: check.rescans, look, explain }, times)
}

/** A connection that has stopped carrying traffic is as quiet as a system that sends nothing. */
async function catchUp(scenario: Scenario, captures: readonly Capture[]): Promise<void> {
  const confirm = async (capture: Capture): Promise<void> => {
    if (!capture.catchUp) return
    if ((await within(capture.catchUp(), scenario.deadline - now(), scenario.signal)) !== TIMED_OUT) return
    const problem = `The source of ${capture.name} did not confirm before the test's timeout that nothing more is on its way.`
    throw new ThenwiseError(`${problem} Its connection may have stopped carrying traffic.`)
  }
  await Promise.all(captures.map(confirm))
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

function describeRejects(captures: readonly Capture[]): string | undefined {
  const { name, rejects } = captures.find((capture) => capture.rejects?.length) ?? {}
  return rejects && `${count(rejects.length, 'item')} of ${name} could not be decoded. The first: ${rejects.summary(0)}`
}

function refuseRejects(captures: readonly Capture[]): void {
  const rejects = describeRejects(captures)
  if (rejects) throw new ThenwiseError(`This check must see every item, but ${rejects}`)
}

function noteWatched(scenario: Scenario, watchMs: number): void {
  const { owner } = scenario.queue
  if (owner) owner.note = `watched for ${formatDuration(watchMs)}`
}
