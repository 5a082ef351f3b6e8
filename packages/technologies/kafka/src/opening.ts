import type { Waited } from '@thenwise/base/capture'
import { now, ThenwiseError } from '@thenwise/base/support'
import type { FetchedRecord } from './driver.ts'
import type { Offsets, Topic } from './topic.ts'

const LOG_APPEND_TIME = 1

/** Where a topic's partitions ended, between two moments on our clock. */
interface Sighting {
  readonly askedAt: number
  readonly answeredAt: number
  readonly ends: Offsets
}

/** What was seen of a topic before its consumer began. */
export interface Opening {
  readonly id: string | undefined
  /** The first is from when the handler was opened. */
  readonly sightings: Sighting[]
}

export async function noteOpening(topic: Topic): Promise<Opening> {
  return { sightings: [await sight(topic)], id: await topic.id() }
}

export async function sight(topic: Topic): Promise<Sighting> {
  const askedAt = now()
  const ends = await topic.offsets('latest')
  return { askedAt, answeredAt: now(), ends }
}

/** Offsets mean nothing in a new topic of the same name, and what was written to the old one is gone. */
export async function requireSameTopic(topic: Topic, { id }: Opening): Promise<void> {
  const current = await topic.id()
  if (id === undefined || current === undefined || current === id) return
  const problem = `The topic "${topic.name}" was deleted and made again after its handler was opened.`
  throw new ThenwiseError(`${problem} Open a new handler.`)
}

/** Since when a record had waited for a consumer that first read its partition at `startedAt`. */
export function waitOf(record: FetchedRecord, partition: number, opening: Opening, startedAt: number): Waited {
  const { sightings } = opening
  const offset = BigInt(record.offset)
  const span = {
    after: sightings.findLast(({ ends }) => offset >= (ends.get(partition) ?? 0n))?.askedAt,
    before: sightings.find(({ ends }) => offset < (ends.get(partition) ?? 0n))?.answeredAt ?? startedAt,
  }
  const { timestampType, inTransaction } = record.batchContext
  // Any other time is the producer's word, which a stream processor copies from its input.
  // A transaction's records arrive only when it commits.
  if (timestampType !== LOG_APPEND_TIME || inTransaction) return span
  return { ...span, brokerTime: Math.min(Math.max(Number(record.timestamp), span.after ?? 0), span.before) }
}
