import type { Incident } from '@thenwise/base/capture'
import { count, maskSecrets } from '@thenwise/base/support'
import { broken, judging, type AssertionResult, type Finding } from './result.ts'
import type { Side } from './sides.ts'

interface Gap {
  readonly side: Side
  readonly incident: Incident
}

const BY_KEY = 'An assertion that pairs by key can tell their outputs from the others.'

/** Gives `undecided` if a gap or an unconfirmed input could change the verdict. */
export function weigh<TOut>(
  finding: Finding,
  inputs: readonly Side[],
  outputs: readonly Side<TOut>[],
  start: number,
  judgeOn: (outputs: Side<TOut>[]) => AssertionResult,
): { undecided?: AssertionResult; remarks: string[] } {
  const { status, final, despite = {}, lacksOutput } = finding
  if (status === 'broken') return { remarks: [] }
  const unconfirmed = unconfirmedOf(inputs)
  if (unconfirmed > 0 && !despite.unconfirmed) return { undecided: amongUnconfirmed(finding, unconfirmed), remarks: [] }
  const inputGap = gapOf(inputs, start)
  if (inputGap && !despite.inputGap) return { undecided: inGap(finding, inputGap), remarks: [] }
  const gap = gapOf(outputs, start)
  if (!gap) return { remarks: [] }
  // Afterwards, what looks late or overtaken may be the second copy of an item that was missed.
  const failedBefore = (): boolean => {
    const earlier = judging(() => judgeOn(outputs.map((side) => before(gap.incident, side))))
    return earlier.status === 'failed' && earlier.final
  }
  const stands = despite.outputGap || (status === 'failed' && final && failedBefore())
  if (!stands) return { undecided: inGap(finding, gap), remarks: [] }
  return { remarks: lacksOutput ? [`What is missing may not be lost: ${describeGap(gap)}`] : [] }
}

export function unconfirmedOf(sides: readonly Side[]): number {
  return sides.reduce((sum, { unconfirmed }) => sum + unconfirmed.length, 0)
}

/** The first gap of these sides that was not over at the `start` of the input. Without one, any gap. */
function gapOf(sides: readonly Side[], start: number): Gap | undefined {
  for (const side of sides) {
    const { provenance, sentByTest } = side
    if (sentByTest && side.role === 'input') continue
    const incident = provenance?.gapSince(Number.isFinite(start) ? start : provenance.openedAt)
    if (incident) return { side, incident }
  }
  return undefined
}

/** What was heard of an output before a gap began. */
function before<T>({ at }: Incident, side: Side<T>): Side<T> {
  const { items, provenance, positions } = side
  const end = items.findIndex((item, index) => {
    const heardAt = provenance?.appendedAt?.[positions?.[index] ?? index] ?? (item as { timestamp?: number }).timestamp
    return !(heardAt! < at)
  })
  return end === -1 ? side : { ...side, items: items.slice(0, end) }
}

function inGap(finding: Finding, { side, incident }: Gap): AssertionResult {
  const isPass = finding.status === 'passed'
  const lead = isPass ? 'This check must see every item, but' : 'That may not be the fault of the system:'
  // What is missing may yet come, but no output makes up for what a pass has not seen.
  return undecided(finding, `${lead} ${describeGap({ side, incident })}`, isPass || finding.final)
}

function describeGap({ side, incident }: Gap): string {
  return `the ${side.role} "${side.name}" has a gap in which it may have missed items. ${maskSecrets(incident.text)}`
}

function amongUnconfirmed(finding: Finding, unconfirmed: number): AssertionResult {
  const problem = `That cannot be judged, since ${count(unconfirmed, 'more input item')} may have reached the system unconfirmed.`
  return undecided(finding, `${problem} ${BY_KEY}`, finding.status === 'passed' && finding.final)
}

function undecided({ message, delays }: Finding, reason: string, final: boolean): AssertionResult {
  return { ...broken(`${message}\n${reason}`, final), ...(delays && { delays }) }
}
