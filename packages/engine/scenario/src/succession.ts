import { provenanceOf } from '@thenwise/base/capture'
import { copyReached } from './journal.ts'
import type { Scenario } from './scenario.ts'

/** Gives a scenario what the `beforeAll` hooks before it have left. */
export function takeOver({ journal }: Scenario, predecessor: Scenario): void {
  // A hook has no result of its own in a report.
  journal.doubts.push(...predecessor.journal.doubts)
  copyReached(predecessor.journal, journal)
  for (let hook: Scenario | undefined = predecessor; hook; hook = hook.predecessor) {
    // What a hook's listener has heard so far is no output of this test.
    for (const capture of hook.journal.traffic.filter(({ catchUp }) => catchUp)) {
      const backlog = provenanceOf(capture)?.backlog ?? []
      const from = backlog.at(-1)?.to ?? 0
      if (from < capture.length) backlog.push({ from, to: capture.length, before: journal.startedAt })
    }
  }
}
