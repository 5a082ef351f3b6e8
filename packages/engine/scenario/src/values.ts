import type { GenericSteps } from './generic-steps.ts'
import { passive } from './step-queue.ts'

/** Ends a chain with a step that reads a value, runs the chain, and gives that value. */
export async function returning<T>(steps: GenericSteps, name: string, read: () => T | Promise<T>): Promise<T> {
  let value: T | undefined
  await steps.step(
    `returning ${name}`,
    passive(async () => void (value = await read())),
  )
  return value as T
}
