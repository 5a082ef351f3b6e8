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
  const doubts: Doubt[] = outputs.flatMap((output) => backlogDoubt(output, paired, sessions))
  for (const { reason, doubt } of settled ? [] : spots) {
    const message = `This assertion must see every item, but ${reason}`
    if (!doubt) return { ...judgement, status: 'broken', message }
    doubts.push({ kind: doubt, message })
  }
  return { ...judgement, doubts }
}

function backlogDoubt({ name, items }: Communication, paired: boolean, sessions: readonly SessionData[]): Doubt[] {
  const provenance = provenanceOf(captureOf(items))
  if (!provenance?.backlog.length) return []
  const start = Math.min(
    ...sessions.flatMap(({ inputs }) => inputs.flatMap((input) => input.items[0]?.timestamp ?? [])),
  )
  const suspects = items.filter(({ timestamp = NaN }, index) =>
    provenance.waitedAt(start, index, timestamp) ? !paired : paired && provenance.isUndated(index),
  ).length
  if (start === Infinity || suspects === 0) return []
  const fix = paired
    ? 'Nothing can be judged of their age. Let it begin before the publishers.'
    : 'That was before the plan sent anything, so they may be from an earlier run. Remove them first, as with a probe.'
  return [{ kind: 'backlog', message: `"${name}" found ${count(suspects, 'item')} waiting when it began. ${fix}` }]
}
