import { captureOf, provenanceOf } from '@thenwise/base/capture'
import { count } from '@thenwise/base/support'
import type { Doubt } from '@thenwise/engine/scenario'
import type { Communication, SessionData } from '@thenwise/qaas/items'
import type { Judgement } from './outcome.ts'

/** What an assertion was shown. */
export interface Shown {
  readonly outputs: readonly Communication[]
  /** It was given an input too, and has left out what came before that. */
  readonly paired: boolean
}

/** Weighs a verdict against what the consumers behind it may have missed, or taken from an earlier run. */
export function distrusted(
  judgement: Judgement,
  { outputs, paired }: Shown,
  sessions: readonly SessionData[],
): Judgement {
  const spots = outputs.flatMap(({ items }) => provenanceOf(captureOf(items))?.blindSpot ?? [])
  const settled = 'final' in judgement && judgement.final === true
  if (judgement.status !== 'passed') {
    if (judgement.status !== 'failed' || settled || !spots[0]) return judgement
    const message = `${judgement.message ?? ''}\nThat may not be the fault of the system: ${spots[0].reason}`
    return { ...judgement, status: 'broken', message: message.trim() }
  }
  const doubts: Doubt[] = paired ? [] : outputs.flatMap((output) => backlogDoubt(output, sessions))
  for (const { reason, doubt } of settled ? [] : spots) {
    const message = `This assertion must see every item, but ${reason}`
    if (!doubt) return { ...judgement, status: 'broken', message }
    doubts.push({ kind: doubt, message })
  }
  return { ...judgement, doubts }
}

function backlogDoubt({ name, items }: Communication, sessions: readonly SessionData[]): Doubt[] {
  const provenance = provenanceOf(captureOf(items))
  if (!provenance?.backlog.length) return []
  const start = Math.min(
    ...sessions.flatMap(({ inputs }) => inputs.flatMap((input) => input.items[0]?.timestamp ?? [])),
  )
  const old = items.filter(({ timestamp = NaN }, index) => provenance.waitedAt(start, index, timestamp)).length
  if (start === Infinity || old === 0) return []
  const problem = `"${name}" has ${count(old, 'item')} that waited before the plan sent anything.`
  return [
    { kind: 'backlog', message: `${problem} They may be from an earlier run: remove them first, as with a probe.` },
  ]
}
