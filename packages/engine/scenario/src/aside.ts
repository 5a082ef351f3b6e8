import { activeQueue } from './context.ts'
import type { Scenario } from './scenario.ts'
import { StepQueue } from './step-queue.ts'

/** Runs a callback as part of a test, but beside its chain: the steps that it awaits do not wait for the running one. */
export function runAside<T>(scenario: Scenario, callback: () => T | PromiseLike<T>): Promise<T> {
  return activeQueue.run(new StepQueue(scenario, []), async () => callback())
}
