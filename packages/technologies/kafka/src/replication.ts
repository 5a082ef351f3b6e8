import { ThenwiseError } from '@thenwise/base/support'
import { Patience } from './patience.ts'
import { epochEnds, type Placement } from './requests.ts'
import type { Offsets, Topic } from './topic.ts'

/**
 * Waits until all that the leaders have now can be read. A record shows only when every replica in sync has it, so a
 * dead follower hides records, acknowledged ones too, until the cluster drops it.
 */
export async function awaitReplication(topic: Topic): Promise<void> {
  const replicated = topic.placements.flatMap(({ partition, isReplicated }) => (isReplicated ? [partition] : []))
  if (replicated.length === 0) return
  const logEnds = async (): Promise<Offsets> => {
    const ofItsOwnEpoch = (led: readonly Placement[]): (Placement & { ofEpoch: number })[] =>
      led.map((placement) => ({ ...placement, ofEpoch: placement.epoch }))
    const ends = await topic.askLeaders((broker, led) => epochEnds(broker, topic.name, ofItsOwnEpoch(led)), replicated)
    return new Map(ends.flat().map(({ partition, end }) => [partition, end]))
  }
  const wanted = await logEnds()
  for (const patience = new Patience(topic.cluster, { outlastsTest: true }); ;) {
    const visible = await topic.offsets('latest')
    const [behind] = [...wanted].find(([partition, end]) => visible.get(partition)! < end) ?? []
    if (behind === undefined) return
    const problem = `Partition ${behind} of "${topic.name}" has records that its replicas have not copied yet.`
    await patience.pauseAfter(new ThenwiseError(problem, { cause: { type: 'REPLICA_NOT_AVAILABLE' } }))
    // An election drops what was not copied.
    for (const [partition, end] of await logEnds()) wanted.set(partition, Math.min(end, wanted.get(partition) ?? end))
  }
}
