import { provenanceOf, type Incident } from '@thenwise/base/capture'
import { now } from '@thenwise/base/support'
import { currentScenario } from './context.ts'
import type { Journal } from './journal.ts'

/** Notes in the running test, if there is one, a fault that it brings about or ends. */
export function noteIncident(text: string): void {
  const journal = currentScenario()?.journal
  const at = now()
  if (journal) (journal.incidents ??= []).push({ text, at, until: at })
}

/** The test's own faults, and what befell the connections of its captures while it ran. Oldest first. */
export function incidentsOf({ incidents = [], traffic, startedAt }: Journal): Incident[] {
  const all = new Set([...incidents, ...traffic.flatMap((capture) => provenanceOf(capture)?.incidents ?? [])])
  return [...all].filter(({ until = Infinity }) => until >= startedAt).sort((a, b) => a.at - b.at)
}
