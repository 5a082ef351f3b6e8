import { AsyncLocalStorage } from 'node:async_hooks'
import type { Scenario } from './scenario.ts'
import type { StepQueue } from './step-queue.ts'

// Shared through globalThis, because the ES module and CommonJS builds can meet in one process.
const shared = globalThis as { [key: symbol]: AsyncLocalStorage<StepQueue> | undefined }

/** The queue that steps called from here join: the test's own, or that of the running step. */
export const activeQueue: AsyncLocalStorage<StepQueue> = (shared[Symbol.for('thenwise.queue')] ??=
  new AsyncLocalStorage())

/** The scenario that the calling code belongs to, if any. */
export function currentScenario(): Scenario | undefined {
  const scenario = activeQueue.getStore()?.scenario
  return scenario?.ended ? undefined : scenario
}
