import type { BlindSpot } from '@thenwise/base/capture'
import { count, now, sleep } from '@thenwise/base/support'
import { batchesOf } from './fetched-batch.ts'
import { refusalFor } from './refusals.ts'
import { fetchBatches } from './requests.ts'
import { READ_COMMITTED, READ_UNCOMMITTED, type Offsets, type Topic } from './topic.ts'

const PAUSE_MS = 20

/**
 * Waits for the transactions that are open now. `stable` is how far each partition can then be read,
 * and `hidden` has those of the partitions where a transaction still holds back what was there.
 */
export async function awaitTransactions(topic: Topic, forMs: number): Promise<{ stable: Offsets; hidden: Offsets }> {
  const deadline = now() + forMs
  const ends = await topic.offsets('latest', READ_UNCOMMITTED)
  for (;;) {
    const stable = await topic.offsets('latest', READ_COMMITTED)
    const hidden = new Map([...stable].filter(([partition, offset]) => offset < (ends.get(partition) ?? 0)))
    if (hidden.size === 0 || now() >= deadline) return { stable, hidden }
    // Kafka has no event for the end of a transaction.
    await sleep(PAUSE_MS)
  }
}

/** A transaction's own records may never come, and a test may mean that. Those of others behind it will. */
export async function blindSpotBehind(topic: Topic, hidden: Offsets): Promise<BlindSpot | undefined> {
  let spot: BlindSpot | undefined
  for (const [partition, offset] of hidden) {
    const plain = await plainRecordsFrom(topic, partition, offset)
    const holder = `an open transaction on partition ${partition} of "${topic.name}" hides`
    if (plain > 0) return { reason: `${holder} ${count(plain, 'record')} of others. Commit or abort it.` }
    spot ??= { reason: `${holder} records that may yet be committed. End it first.`, doubt: 'open-transaction' }
  }
  return spot
}

async function plainRecordsFrom(topic: Topic, partition: number, offset: number): Promise<number> {
  const query = { isolationLevel: READ_UNCOMMITTED, maxWaitMs: 0 }
  const [batches] = await topic.askLeaders(
    async (broker, [placement]) => {
      const [fetched] = await fetchBatches(broker, topic.name, [{ ...placement!, offset }], query)
      if (fetched?.code) throw refusalFor(fetched.code)
      return fetched ? batchesOf(fetched) : []
    },
    [partition],
  )
  return batches!.reduce((total, batch) => total + (batch.inTransaction ? 0 : batch.count), 0)
}
