import type { Capture } from '@thenwise/base/capture'
import { count, messageOf } from '@thenwise/base/support'
import type { Doubt } from './doubts.ts'
import type { LastLook, Scenario } from './scenario.ts'
import type { Watcher } from './watcher.ts'

/** Notes a check that has passed. Unless no later item can undo it, it is judged again when the test ends. */
export async function notePassed(scenario: Scenario, watcher: Watcher, final: boolean): Promise<void> {
  const { output } = watcher
  if (!output) return
  for (const earlier of scenario.lastLooks) {
    if (earlier instanceof StandingCheck && (await earlier.isOutdatedBy(watcher))) scenario.lastLooks.delete(earlier)
  }
  if (!final) scenario.lastLooks.add(new StandingCheck(scenario, watcher, output))
}

class StandingCheck implements LastLook {
  readonly sites: readonly Error[]
  readonly #scenario: Scenario
  readonly #watcher: Watcher
  readonly #output: Capture
  readonly #step: string
  readonly #outputs: number
  readonly #causes: string

  constructor(scenario: Scenario, watcher: Watcher, output: Capture) {
    this.sites = scenario.queue.sites
    this.#scenario = scenario
    this.#watcher = watcher
    this.#output = output
    this.#step = scenario.queue.owner?.name ?? 'a check'
    this.#outputs = output.length
    this.#causes = this.#currentCauses
  }

  /** A later check that needs the newer items shows that the test expects them. */
  async isOutdatedBy(later: Watcher): Promise<boolean> {
    if (this.#causes !== this.#currentCauses) return true
    if (later.output !== this.#output || this.#output.length === this.#outputs) return false
    return !(await later.matchesAmong?.((index) => index < this.#outputs))
  }

  async doubt(): Promise<Doubt | undefined> {
    const more = this.#output.length - this.#outputs
    const { captures } = this.#watcher
    if (more === 0 || this.#causes !== this.#currentCauses || captures.some(({ failure }) => failure)) return undefined
    try {
      await this.#watcher.explain()
      return undefined
    } catch (error) {
      const change = `"${this.#step}" passed, but does not hold at the end of the test, after ${count(more, 'more item')}.`
      return { kind: 'changed-later', message: `${change}\n${messageOf(error)}` }
    }
  }

  /** What may rightly bring more output: the check's own input, or else anything that the test does. */
  get #currentCauses(): string {
    const { input } = this.#watcher
    if (input) return String(input.length)
    const { actedAt, sent } = this.#scenario
    return `${actedAt} ${sent.reduce((total, { length }) => total + length, 0)}`
  }
}
