import type { Waited } from '@thenwise/base/capture'
import { now, ThenwiseError } from '@thenwise/base/support'
import type { FetchedBatch } from './fetched-batch.ts'
import type { Placement } from './requests.ts'
import type { Offsets, Topic } from './topic.ts'

/** Where a topic's partitions ended, between two moments on our clock. */
interface Sighting {
  readonly askedAt: number
  readonly answeredAt: number
  readonly ends: Offsets
}

/** What was seen of a topic before its consumer began. */
export interface Opening {
  readonly id: string | undefined
  /** The partitions, once their ends were known. */
  readonly placements: readonly Placement[]
  /** The first is from when the handler was opened. */
  readonly sightings: Sighting[]
}

export async function noteOpening(topic: Topic): Promise<Opening> {
  return { sightings: [await sight(topic)], placements: topic.placements, id: await topic.id() }
}

export async function sight(topic: Topic): Promise<Sighting> {
  const askedAt = now()
  const ends = await topic.offsets('latest')
  return { askedAt, answeredAt: now(), ends }
}

/** Offsets mean nothing in a new topic of the same name, and what was written to the old one is gone. */
export function requireSameTopic(topic: Topic, { id }: Opening, current: string | undefined): void {
  if (id === undefined || current === undefined || current === id) return
  const problem = `The topic "${topic.name}" was deleted and made again after its handler was opened.`
  throw new ThenwiseError(`${problem} Open a new handler.`)
}

/** Since when a record had waited for a consumer that first read its partition at `startedAt`. */
export function waitOf(
  { sightings }: Opening,
  { partition, offset, batch }: { partition: number; offset: number; batch: FetchedBatch },
  startedAt: number,
): Waited {
  const span = {
    after: sightings.findLast(({ ends }) => offset >= (ends.get(partition) ?? 0))?.askedAt,
    before: sightings.find(({ ends }) => offset < (ends.get(partition) ?? 0))?.answeredAt ?? startedAt,
  }
  // Any other time is the producer's word, which a stream processor copies from its input.
  // A transaction's records arrive only when it commits.
  if (batch.appendedAt === undefined || batch.inTransaction) return span
  return { ...span, brokerTime: Math.min(Math.max(batch.appendedAt, span.after ?? 0), span.before) }
}
