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
    throw cannotTell(`${problem} Its connection may have stopped carrying traffic.`)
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

/** For a check that is not given the test's input. One that is leaves such items out by itself. */
export async function distrustBacklog(scenario: Scenario, watcher: Watcher): Promise<void> {
  const { input, output } = watcher
  const provenance = provenanceOf(output)
  if (!output || !provenance?.backlog.length || input?.from === 'test') return
  const start = Math.min(...scenario.sent.filter(({ length }) => length > 0).map((capture) => arrivalOf(capture, 0)))
  const isOld = (index: number): boolean => provenance.waitedAt(start, index, output.items[index]!.timestamp)
  const old = start === Infinity ? 0 : output.items.filter((_, index) => isOld(index)).length
  if (old === 0 || (await watcher.matchesAmong?.((index) => !isOld(index))) !== false) return
  const problem = `The check holds only with ${count(old, 'item')} of ${output.name} that waited before the test sent anything.`
  raiseDoubt(scenario, { kind: 'backlog', message: `${problem} They may be from an earlier run: remove them first.` })
}

export function describeRejects(captures: readonly Capture[]): string | undefined {
  const { name, rejects } = captures.find((capture) => capture.rejects?.length) ?? {}
  return rejects && `${count(rejects.length, 'item')} of ${name} could not be decoded. The first: ${rejects.summary(0)}`
}
