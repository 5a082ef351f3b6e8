import { provenanceOf, type Incident } from '@thenwise/base/capture'
import { formatDuration, maskSecrets, now } from '@thenwise/base/support'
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

/** The beginning and the end of each, in the order of time, and masked. */
export function momentsOf(incidents: readonly Incident[]): { at: number; text: string }[] {
  return incidents
    .flatMap(({ text, at, until, outcome }) => [
      { at, text: until === undefined ? `${text} It had not ended.` : text },
      ...(outcome === undefined ? [] : [{ at: until!, text: `${outcome} It took ${formatDuration(until! - at)}.` }]),
    ])
    .map(({ at, text }) => ({ at, text: maskSecrets(text) }))
    .sort((a, b) => a.at - b.at)
}

/** One line for each of a journal's moments. */
export function incidentLines(journal: Journal): string[] {
  return momentsOf(incidentsOf(journal)).map(
    ({ at, text }) => `+${formatDuration(Math.max(0, at - journal.startedAt))} ${text.replace(/\s+/g, ' ')}`,
  )
}
