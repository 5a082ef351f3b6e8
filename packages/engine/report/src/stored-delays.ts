import type { Incident } from '@thenwise/base/capture'
import { firstIndexWhere, maskSecrets } from '@thenwise/base/support'
import type { Journal } from '@thenwise/engine/scenario'

const MOST_DELAYS = 2000

type Series = Journal['delays'][number]

/** The inputs that were sent during a fault: from one index up to another. The two are equal for a moment. */
interface Mark {
  readonly from: number
  readonly to: number
  readonly text: string
}

export interface StoredDelays {
  readonly name: string
  readonly boundMs: number
  readonly total: number
  readonly late: number
  /** Each stands for this many neighbours, and is the worst of them. */
  readonly groupSize: number
  readonly worstMs: readonly number[]
  /** Left out where there are none. */
  readonly marks?: readonly Mark[] | undefined
}

export function storedDelays(series: Series, incidents: readonly Incident[]): StoredDelays {
  const { name, boundMs, delaysMs } = series
  const groupSize = Math.max(1, Math.ceil(delaysMs.length / MOST_DELAYS))
  const worstMs: number[] = []
  let late = 0
  for (let index = 0; index < delaysMs.length; index++) {
    const [delay, group] = [delaysMs[index]!, Math.floor(index / groupSize)]
    if (delay > boundMs) late++
    worstMs[group] = Math.max(worstMs[group] ?? -Infinity, rounded(delay))
  }
  const marks = marksOn(series, incidents)
  const stored = { name: maskSecrets(name), boundMs, total: delaysMs.length, late, groupSize, worstMs }
  return marks.length > 0 ? { ...stored, marks } : stored
}

function marksOn({ inputTimes: times, delaysMs }: Series, incidents: readonly Incident[]): Mark[] {
  if (!times?.length || incidents.length === 0) return []
  let endedAt = -Infinity
  for (let index = 0; index < times.length; index++) endedAt = Math.max(endedAt, times[index]! + delaysMs[index]!)
  const indexAt = (time: number): number => firstIndexWhere(times.length, (index) => times[index]! >= time)
  return incidents
    .filter(({ at, until = Infinity }) => until >= times[0]! && at <= endedAt)
    .map(({ at, until = Infinity, text }) => ({ from: indexAt(at), to: indexAt(until), text: maskSecrets(text) }))
}

export function rounded(ms: number): number {
  return Math.round(ms * 100) / 100
}
