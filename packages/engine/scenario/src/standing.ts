import { captureOf, positionInWhole, provenanceOf, totalLength, wholeOf, type Capture } from '@thenwise/base/capture'
import { count, messageOf, now, within } from '@thenwise/base/support'
import type { Doubt } from './doubts.ts'
import { describeRejects } from './evidence.ts'
import type { Hold } from './hold.ts'
import type { LastLook, Scenario } from './scenario.ts'
import type { Watcher } from './watcher.ts'

const LONGEST_DECODING_MS = 5000

/** Notes a check that has passed. One that has had a `hold` is judged again when the test ends. */
export async function notePassed(scenario: Scenario, watcher: Watcher, hold: Hold | undefined): Promise<void> {
  const { output } = watcher
  if (!output) return
  for (const earlier of scenario.lastLooks) {
    if (earlier instanceof StandingCheck && (await earlier.isOutdatedBy(watcher))) scenario.lastLooks.delete(earlier)
  }
  if (hold) scenario.lastLooks.add(new StandingCheck(scenario, watcher, output, hold))
}

/** A check of another kind has passed on this value. If that is a capture, the test expects what it now holds. */
export function noteExpected(scenario: Scenario, value: unknown): void {
  for (const earlier of scenario.lastLooks) {
    if (earlier instanceof StandingCheck && earlier.hasGrown(captureOf(value))) scenario.lastLooks.delete(earlier)
  }
}

class StandingCheck implements LastLook {
  readonly sites: readonly Error[]
  readonly #scenario: Scenario
  readonly #watcher: Watcher
  readonly #output: Capture
  readonly #hold: Hold
  readonly #rejects: number
  readonly #step: string
  readonly #outputs: number
  readonly #causes: string

  constructor(scenario: Scenario, watcher: Watcher, output: Capture, hold: Hold) {
    this.sites = scenario.queue.sites
    this.#scenario = scenario
    this.#watcher = watcher
    this.#output = output
    this.#hold = hold
    this.#rejects = output.rejects?.length ?? 0
    this.#step = scenario.queue.owner?.name ?? 'a check'
    this.#outputs = output.length
    this.#causes = this.#currentCauses
  }

  hasGrown(output: Capture | undefined): boolean {
    return output !== undefined && wholeOf(output) === wholeOf(this.#output) && this.#output.length > this.#outputs
  }

  /** A later check that needs the newer items shows that the test expects them. */
  async isOutdatedBy(later: Watcher): Promise<boolean> {
    if (this.#causes !== this.#currentCauses) return true
    const { output } = later
    if (!output || !this.hasGrown(output)) return false
    const firstNew = positionInWhole(this.#output, this.#outputs)
    return !(await later.matchesAmong?.((index) => positionInWhole(output, index) < firstNew))
  }

  async doubt(): Promise<Doubt | undefined> {
    if (this.#causes !== this.#currentCauses) return undefined
    const restless = await this.#hold.settle()
    const decoding = provenanceOf(this.#output)?.decoding?.()
    if (decoding) await within(decoding, Math.min(LONGEST_DECODING_MS, this.#scenario.deadline - now()))
    return (await this.#change()) ?? restless
  }

  async #change(): Promise<Doubt | undefined> {
    const { captures } = this.#watcher
    if (this.#causes !== this.#currentCauses || captures.some(({ failure }) => failure)) return undefined
    const lead = `"${this.#step}" passed, but`
    if ((this.#output.rejects?.length ?? 0) > this.#rejects) {
      return { kind: 'changed-later', message: `${lead} ${describeRejects([this.#output])}` }
    }
    const more = this.#output.length - this.#outputs
    try {
      if (more > 0) await this.#watcher.explain()
      return undefined
    } catch (error) {
      const change = `${lead} does not hold at the end of the test, after ${count(more, 'more item')}.`
      return { kind: 'changed-later', message: `${change}\n${messageOf(error)}` }
    }
  }

  /** What may rightly bring more output: the check's own input, or else anything that the test does. */
  get #currentCauses(): string {
    const { input } = this.#watcher
    if (input) return String(input.length)
    const { actedAt, sent } = this.#scenario
    return `${actedAt} ${totalLength(sent)}`
  }
}
