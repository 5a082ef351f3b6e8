import { messageOf } from './errors.ts'
import { maskSecrets } from './secrets.ts'

export const EXIT = { passed: 0, failed: 1, couldNotRun: 2 } as const

/** Prints why a command could not run, and gives its exit code. `THENWISE_DEBUG` adds the stack. */
export function couldNotRun(error: unknown): number {
  const stack = process.env['THENWISE_DEBUG'] ? (error as Error | undefined)?.stack : undefined
  process.stderr.write(`thenwise: ${maskSecrets(stack ?? messageOf(error))}\n`)
  return EXIT.couldNotRun
}
