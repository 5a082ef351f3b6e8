import type { BlindSpot } from '@thenwise/base/capture'
import { count, now, sleep } from '@thenwise/base/support'
import { READ_COMMITTED, READ_UNCOMMITTED, type Offsets, type Topic } from './topic.ts'

const PAUSE_MS = 20
const MOST_BYTES = 1024 * 1024

/**
 * Waits for the transactions that are open now. `stable` is how far each partition can then be read,
 * and `hidden` has those of the partitions where a transaction still holds back what was there.
 */
export async function awaitTransactions(topic: Topic, forMs: number): Promise<{ stable: Offsets; hidden: Offsets }> {
  const deadline = now() + forMs
  const ends = await topic.offsets('latest', READ_UNCOMMITTED)
  for (;;) {
    const stable = await topic.offsets('latest', READ_COMMITTED)
    const hidden = new Map([...stable].filter(([partition, offset]) => offset < (ends.get(partition) ?? 0n)))
    if (hidden.size === 0 || now() >= deadline) return { stable, hidden }
    // Kafka has no event for the end of a transaction.
    await sleep(PAUSE_MS)
  }
}

/** A transaction's own records may never come, and a test may mean that. Those of others behind it will. */
export async function blindSpotBehind(topic: Topic, hidden: Offsets): Promise<BlindSpot | undefined> {
  let spot: BlindSpot | undefined
  for (const [partition, offset] of hidden) {
    const partitions = [{ partition, fetchOffset: String(offset), maxBytes: MOST_BYTES }]
    const request = { isolationLevel: READ_UNCOMMITTED, maxWaitTime: 0, topics: [{ topic: topic.name, partitions }] }
    const { responses } = await topic.cluster.ask(topic.leaders[partition]!, (broker) => broker.fetch(request))
    const plain = responses[0]?.partitions[0]?.messages.filter(({ batchContext }) => !batchContext.inTransaction) ?? []
    const holder = `an open transaction on partition ${partition} of "${topic.name}" hides`
    if (plain.length > 0) return { reason: `${holder} ${count(plain.length, 'record')} of others. Commit or abort it.` }
    spot ??= { reason: `${holder} records that may yet be committed. End it first.`, doubt: 'open-transaction' }
  }
  return spot
}
