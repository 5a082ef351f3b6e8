import type { Wait } from '@thenwise/base/capture'
import { firstIndexWhere, formatDuration, stallsSince, type Stall } from '@thenwise/base/support'
import { timestampAt, type Timed } from './items.ts'
import { judging, type AssertionResult } from './result.ts'
import type { Side } from './sides.ts'

// What came during a stall is read within this time after it. What was sent this shortly before may not have left.
const AROUND_STALL_MS = 20
const START_EARLIER = 'Start consuming before the first input is sent.'

/** The time of a side's item. */
export type Clock = (index: number) => number

export interface Clocks {
  readonly sentAt: Clock
  readonly cameAt: Clock
  /** How far an output may precede its input. */
  readonly bufferMs: number
}

/**
 * Judges delays, knowing that a stamp can be later than the arrival: the item waited for its consumer, or for this
 * process. A verdict stands only if the most contrary times that the items can have had give it too.
 */
export function judgingTimes<R extends AssertionResult>(
  input: Side<Timed>,
  output: Side<Timed>,
  bufferMs: number,
  judge: (clocks: Clocks) => R,
): R | AssertionResult {
  const [sent, came] = [new Times(input), new Times(output)]
  const result = judging(() => judge({ sentAt: sent.stamped, cameAt: came.stamped, bufferMs }))
  if (result.status === 'broken') return result
  const passed = result.status === 'passed'
  if (passed ? !sent.mayBeEarlier : !(sent.mayBeLater || came.mayBeEarlier)) return result
  const clocks = passed
    ? { sentAt: sent.earliest, cameAt: came.stamped }
    : { sentAt: sent.latest, cameAt: came.earliest }
  const contrary = judging(() => judge({ ...clocks, bufferMs: Infinity }))
  const cause = came.cause ?? sent.cause
  const stands = contrary.status === result.status && contrary.final === result.final
  if (stands || cause === undefined) return result
  const effect = passed ? 'The true delays may be longer' : 'That may not be the fault of the system'
  return { ...result, status: 'broken', message: `${result.message}\n${effect}: ${cause}` }
}

class Times {
  readonly mayBeEarlier: boolean
  readonly mayBeLater: boolean
  readonly #side: Side<Timed>
  readonly #stalls: readonly Stall[]
  #waited = false
  #longestStallMs = 0

  constructor(side: Side<Timed>) {
    const { provenance, sentByTest, items } = side
    const ours = provenance !== undefined && provenance.appendedAt === undefined
    this.#side = side
    const since = (items[0]?.timestamp ?? Infinity) - AROUND_STALL_MS
    this.#stalls = ours ? stallsSince(since).filter(({ to }) => to > provenance.openedAt) : []
    this.mayBeEarlier = !sentByTest && this.#stalls.length + (provenance?.backlog.length ?? 0) > 0
    this.mayBeLater = sentByTest && this.#stalls.length > 0
  }

  /** Why one of the times that were asked for is not its stamp. */
  get cause(): string | undefined {
    if (this.#waited)
      return `the ${this.#side.role} was stamped when consuming began, not when it arrived. ${START_EARLIER}`
    if (this.#longestStallMs === 0) return undefined
    const stall = `the test process was blocked for ${formatDuration(this.#longestStallMs)}`
    return `${stall}, and could neither send nor receive. Avoid synchronous work during a measurement.`
  }

  readonly stamped: Clock = (index) => timestampAt(this.#side.role, this.#side.items, index)

  readonly earliest: Clock = (index) => {
    const time = this.stamped(index)
    const wait = this.#waitOf(index)
    if (this.#side.sentByTest || wait?.timed) return time
    if (!wait) return this.#stallWithin(time - AROUND_STALL_MS, time)?.from ?? time
    this.#waited = true
    return wait.after ?? 0
  }

  readonly latest: Clock = (index) => {
    const time = this.stamped(index)
    return (this.#side.sentByTest ? this.#stallWithin(time, time + AROUND_STALL_MS)?.to : undefined) ?? time
  }

  #waitOf(index: number): Wait | undefined {
    const { provenance, positions } = this.#side
    return provenance?.waitOf(positions?.[index] ?? index)
  }

  /** The stalls that touch this span, as one. */
  #stallWithin(start: number, end: number): Stall | undefined {
    const stalls = this.#stalls
    const low = firstIndexWhere(stalls.length, (index) => stalls[index]!.to >= start)
    let high = low
    while (high < stalls.length && stalls[high]!.from < end) high++
    if (high === low) return undefined
    const stall = { from: stalls[low]!.from, to: stalls[high - 1]!.to }
    this.#longestStallMs = Math.max(this.#longestStallMs, stall.to - stall.from)
    return stall
  }
}
