import { provenanceOf, type BlindSpot, type Capture } from '@thenwise/base/capture'
import { cannotTell, count, now, TIMED_OUT, within } from '@thenwise/base/support'
import { raiseDoubt } from './doubts.ts'
import { arrivalOf } from './hold.ts'
import type { Scenario } from './scenario.ts'
import type { Watcher } from './watcher.ts'

/** A connection that has stopped carrying traffic is as quiet as a system that sends nothing. So is a deaf listener. */
export async function catchUp(scenario: Scenario, captures: readonly Capture[]): Promise<BlindSpot[]> {
  const confirm = async (capture: Capture): Promise<BlindSpot | undefined> => {
    if (!capture.catchUp) return undefined
    const asking = capture.catchUp().then(() => provenanceOf(capture)?.findBlindSpot?.())
    const answer = await within(asking, scenario.deadline - now(), scenario.signal)
    if (answer !== TIMED_OUT) return answer
    const problem = `The source of ${capture.name} did not confirm before the test's timeout that nothing more is on its way.`
    const lag = provenanceOf(capture)?.lag?.()
    throw cannotTell(`${problem} ${lag ? `The cause: ${lag}` : 'Its connection may have stopped carrying traffic.'}`)
  }
  return (await Promise.all(captures.map(confirm))).filter((spot) => spot !== undefined)
}

export function distrustBlindSpots(scenario: Scenario, spots: readonly BlindSpot[]): void {
  for (const { reason, doubt } of spots) {
    const message = `This check must see every item, but ${reason}`
    if (!doubt) throw cannotTell(message)
    raiseDoubt(scenario, { kind: doubt, message })
  }
}

/** For a failure's message, so it gives up soon and in silence. */
export async function anyBlindSpot(captures: readonly Capture[], withinMs: number): Promise<BlindSpot | undefined> {
  const asking = Promise.all(captures.map(async (capture) => provenanceOf(capture)?.findBlindSpot?.()))
  const spots = await within(asking, withinMs).catch(() => [])
  return spots === TIMED_OUT ? undefined : spots.find((spot) => spot !== undefined)
}

/** What a listener found when it was opened may be from an earlier run. */
export async function distrustBacklog(scenario: Scenario, watcher: Watcher): Promise<void> {
  const { input, output } = watcher
  const provenance = provenanceOf(output)
  if (!output || !provenance?.backlog.some(({ after }) => after === undefined)) return
  const isPaired = input?.from === 'test' && input.length > 0
  const sentAt = (isPaired ? [input] : scenario.sent).flatMap((capture) =>
    capture.length > 0 ? arrivalOf(capture, 0) : [],
  )
  const start = Math.min(...sentAt, isPaired ? Infinity : scenario.firstActedAt)
  if (start === Infinity) return
  const isOld = (index: number): boolean => provenance.waitedAt(start, index, output.items[index]!.timestamp)
  // A check that is given the input has left the old ones out by itself.
  const isSuspect = isPaired
    ? (index: number): boolean => provenance.isUndated(index) && !isOld(index)
    : (index: number): boolean => isOld(index) && provenance.waitOf(index)!.after === undefined
  const suspects = output.items.filter((_, index) => isSuspect(index)).length
  const isSound = (index: number): boolean => !isSuspect(index) && !(isPaired && isOld(index))
  if (suspects === 0 || (await watcher.matchesAmong?.(isSound)) !== false) return
  const problem = `The check holds only with ${count(suspects, 'item')} that ${output.name} found waiting when it was opened.`
  const fix = isPaired
    ? 'Nothing can be judged of their age. Open the handler before publishing.'
    : 'That was before the test did anything, so they may be from an earlier run. Remove them first.'
  raiseDoubt(scenario, { kind: 'backlog', message: `${problem} ${fix}` })
}

export function describeRejects(captures: readonly Capture[]): string | undefined {
  const { name, rejects } = captures.find((capture) => capture.rejects?.length) ?? {}
  return rejects && `${count(rejects.length, 'item')} of ${name} could not be decoded. The first: ${rejects.summary(0)}`
}

/** A time in this test in which a listener may have missed items. */
export function gapOf({ journal }: Scenario, watcher: Watcher): BlindSpot | undefined {
  for (const capture of watcher.weighsGaps?.() ? [] : watcher.captures) {
    const gap = provenanceOf(capture)?.gapSince(journal.startedAt)
    if (gap) return { reason: `${capture.name} has a gap in which it may have missed some. ${gap.text}` }
  }
  return undefined
}

export function lossHintsOf(watcher: Watcher): readonly string[] {
  return watcher.weighsGaps?.() ? [] : (provenanceOf(watcher.output)?.lossHints ?? [])
}

/** Silence proves nothing if what the test sent last may never have reached the system. */
export async function distrustUnanswered(scenario: Scenario, watcher: Watcher): Promise<void> {
  const unheard = scenario.sent.map((capture) => provenanceOf(capture)?.unheard).find(Boolean)
  if (!unheard || watcher.input || !(await watcher.matchesAmong?.(() => false))) return
  throw cannotTell(`This check holds on no output, but the system may have had no input. ${unheard}`)
}
