import { nextChange, provenanceOf, totalLength, type Capture } from '@thenwise/base/capture'
import { blockedSince, cannotTell, firstIndexWhere, formatDuration, now } from '@thenwise/base/support'
import type { Doubt } from './doubts.ts'
import type { Scenario } from './scenario.ts'
import type { Look, Watcher, WatchTimes } from './watcher.ts'

// A stream that has paused for some time may do so again, and for a little longer.
const PAUSE_FACTOR = 1.5
const LONGEST_QUIET_MS = 5000
// The share of the test's remaining time that a step may spend on a longer quiet. The rest is waited at its end.
const STEP_SHARE = 1 / 8

/** Says how long a match must last, if later traffic could undo it. */
export class Hold {
  /** Why the watch had to end too early. */
  doubt: Doubt | undefined
  /** How long the present match has to last. */
  plannedMs = 0
  readonly #scenario: Scenario
  readonly #watcher: Watcher
  readonly #times: WatchTimes
  readonly #startedAt = now()
  /** Traffic that still flows then never rests. It leaves half of the test's time to later steps. */
  readonly #restBy: number
  #look: Look | undefined
  #progress: number | undefined
  #arrivedAt = this.#startedAt
  #matchedAt: number | undefined
  #measured = 0
  #longestPauseMs = 0

  constructor(scenario: Scenario, watcher: Watcher, times: WatchTimes) {
    this.#scenario = scenario
    this.#watcher = watcher
    this.#times = times
    this.#restBy = this.#startedAt + Math.min(times.timeoutMs, (scenario.deadline - this.#startedAt) / 2)
  }

  /** When the step may end if nothing more arrives. Undefined while there is no match. */
  until(look: Look, lookedAt: number): number | undefined {
    const arrived = this.#noteArrival(lookedAt)
    this.#look = look
    if (!look.matched) return (this.#matchedAt = this.doubt = undefined)
    const matchedAt = (this.#matchedAt ??= lookedAt)
    const { watchMs, watchIsExplicit } = this.#times
    const { deadline } = this.#scenario
    const least = matchedAt + watchMs
    if (least > Math.max(lookedAt, deadline)) {
      throw cannotTell(`The test's timeout leaves no room to watch for ${formatDuration(watchMs)}. Raise it.`)
    }
    this.plannedMs = watchMs
    if (watchIsExplicit && !look.wholeStream) return least

    const silenceMs = watchIsExplicit ? 0 : (look.silenceMs ?? 0)
    if (arrived && lookedAt > Math.max(this.#restBy, least, matchedAt + silenceMs)) this.doubt ??= this.#restless()
    else if (silenceMs > 0 && this.#arrivedAt + silenceMs > deadline) this.doubt ??= noRoomFor(silenceMs)
    if (this.doubt) return least

    // Other checks get their longer quiet when the test ends, since the next step may expect the next item.
    const spareAt = this.#arrivedAt + STEP_SHARE * (deadline - this.#arrivedAt)
    const longerAt = look.wholeStream ? Math.min(this.#longerQuietAt(), spareAt) : 0
    const end = Math.max(least, this.#awakeFor(Math.max(watchMs, silenceMs)), longerAt)
    this.plannedMs = end - matchedAt
    return end
  }

  /** At the end of the test, waits for as much quiet as the step did not. Gives a doubt if it does not come. */
  async settle(): Promise<Doubt | undefined> {
    if (this.doubt || (this.#times.watchIsExplicit && !this.#look?.wholeStream)) return undefined
    const { deadline, signal } = this.#scenario
    const restBy = now() + Math.min(this.#times.timeoutMs, (deadline - now()) / 2)
    for (;;) {
      if (this.#noteArrival(now()) && now() > restBy) return this.#restless()
      const leftMs = this.#longerQuietAt() - now()
      if (leftMs <= 0) return undefined
      await nextChange(this.#watcher.captures, leftMs, signal)
    }
  }

  /** The quiet that a stream calls for by its pauses, or by the outputs that it lacks. */
  #longerQuietAt(): number {
    const { timeoutMs, watchIsExplicit } = this.#times
    const pauseAt = this.#awakeFor(Math.min(PAUSE_FACTOR * this.#longestPause(), LONGEST_QUIET_MS, timeoutMs / 2))
    if (!this.#look?.mayLackTail || watchIsExplicit || !this.#watcher.output) return pauseAt
    return Math.max(pauseAt, Math.min(this.#awakeFor(LONGEST_QUIET_MS), this.#startedAt + timeoutMs))
  }

  /** A stall is no time of watching: an input may not have left, and a system in this process stood still too. */
  #awakeFor(ms: number): number {
    const blockedMs = ms > 0 ? Math.min(blockedSince(this.#arrivedAt), LONGEST_QUIET_MS) : 0
    return Math.min(this.#scenario.deadline, this.#arrivedAt + ms + blockedMs)
  }

  #noteArrival(lookedAt: number): boolean {
    const { captures } = this.#watcher
    const before = this.#progress
    this.#progress = this.#watcher.progress?.() ?? totalLength(captures)
    if (before === this.#progress) return false
    const latest = captures.filter(({ length }) => length > 0).map((capture) => arrivalOf(capture, capture.length - 1))
    this.#arrivedAt = before === undefined && latest.length > 0 ? Math.min(lookedAt, Math.max(...latest)) : lookedAt
    return before !== undefined
  }

  /** The longest time that the output has kept us waiting since the test's last action. */
  #longestPause(): number {
    const { input, output } = this.#watcher
    const { actedAt, sent } = this.#scenario
    for (; output && this.#measured < output.length; this.#measured++) {
      const index = this.#measured
      const time = arrivalOf(output, index)
      const previous = Math.max(actedAt, index > 0 ? arrivalOf(output, index - 1) : 0)
      if (time - previous <= this.#longestPauseMs || provenanceOf(output)?.waitOf(index)) continue
      // With nothing to work on, the system was waiting for the test.
      const hadWork = input !== undefined && index < input.length && arrivalOf(input, index) <= previous
      const nextInput = Math.min(...(input ? [input] : sent).map((capture) => firstArrivalFrom(previous, capture)))
      const since = !hadWork && nextInput <= time ? nextInput : previous
      if (since > 0) this.#longestPauseMs = Math.max(this.#longestPauseMs, time - since)
    }
    return this.#longestPauseMs
  }

  #restless(): Doubt {
    const problem = `The traffic did not rest in ${formatDuration(now() - this.#startedAt)}, so only a part of it was judged.`
    return { kind: 'restless-traffic', message: `${problem} Allow more time, or give watchMs if it never ends.` }
  }
}

function noRoomFor(silenceMs: number): Doubt {
  const problem = `The test's timeout leaves no room to watch for the ${formatDuration(silenceMs)} that the assertion names.`
  return { kind: 'short-watch', message: `${problem} Raise it, or give watchMs.` }
}

/** On our clock, whatever time the item carries. */
export function arrivalOf(capture: Capture, index: number): number {
  return provenanceOf(capture)?.appendedAt?.[index] ?? capture.items[index]!.timestamp
}

function firstArrivalFrom(time: number, capture: Capture): number {
  const first = firstIndexWhere(capture.length, (index) => arrivalOf(capture, index) >= time)
  return first < capture.length ? arrivalOf(capture, first) : Infinity
}
