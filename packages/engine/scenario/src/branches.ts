import { totalLength, type Capture } from '@thenwise/base/capture'
import { messageOf, now, ThenwiseError, within } from '@thenwise/base/support'
import { setMaxListeners } from 'node:events'
import type { StepRecord } from './journal.ts'
import type { Scenario } from './scenario.ts'
import { passive, StepQueue, type Branch } from './step-queue.ts'

// A body that ignores the signal is left behind after this long.
const STOPPING_MS = 1000

/** Runs the bodies together, as steps under the running one. The first failure stops the others, and is thrown. */
export async function runBranches(scenario: Scenario, bodies: readonly (() => unknown)[]): Promise<void> {
  const { queue, signal: outer } = scenario
  const records = queue.owner?.steps ?? []
  const stopper = new AbortController()
  setMaxListeners(0, stopper.signal)
  // It stays, since what a branch has opened may keep the signal.
  outer.addEventListener('abort', () => stopper.abort(outer.reason), { once: true })
  const branch: Branch = {
    parent: queue.branch,
    signal: stopper.signal,
    actedAt: now(),
    rechecks: queue.branch?.rechecks ?? [],
  }
  const first = records.length
  const queues = bodies.map((body, index) => {
    const own = new StepQueue(scenario, records, queue, { ...branch })
    own.add(`branch ${index + 1}`, body)
    return own
  })
  const runs = queues.map((own, index) =>
    own.drain().catch((error: unknown) => {
      stopper.abort(new ThenwiseError(`stopped, since branch ${index + 1} failed`))
      throw error
    }),
  )
  try {
    await Promise.all(runs)
  } catch (error) {
    await within(Promise.allSettled(runs), STOPPING_MS)
    if (!outer.aborted) markStopped(records.slice(first), messageOf(stopper.signal.reason))
    throw error
  } finally {
    for (const own of queues) own.close()
  }
  if (!queue.branch) for (const recheck of branch.rechecks) recheck()
}

/** A step that was stopped has not failed. */
function markStopped(records: readonly StepRecord[], reason: string): void {
  for (const record of records) {
    if (record.status !== 'running' && !record.note?.includes(reason)) continue
    Object.assign(record, { status: 'skipped', note: reason })
    markStopped(record.steps, reason)
  }
}

/** A check has passed in a branch. If others add to what it has judged, and its own branch does not, it runs again. */
export function recheckLater(scenario: Scenario, captures: readonly Capture[], check: () => Promise<void>): void {
  const { queue } = scenario
  const { actedAt, owner } = queue
  const size = (): number => totalLength([...captures, ...scenario.sent])
  const judged = size()
  queue.branch?.rechecks.push(() => {
    if (queue.actedAt === actedAt && size() > judged) scenario.queue.add(`again, ${owner?.name}`, passive(check))
  })
}
