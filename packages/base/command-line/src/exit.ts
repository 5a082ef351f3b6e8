import { messageOf, ThenwiseError, maskSecrets } from '@thenwise/base/support'

export const EXIT = { passed: 0, failed: 1, couldNotRun: 2 } as const

/** Prints why a command could not run, and gives its exit code. `THENWISE_DEBUG` adds the stack. */
export function couldNotRun(error: unknown): number {
  const stack = process.env['THENWISE_DEBUG'] ? (error as Error | undefined)?.stack : undefined
  process.stderr.write(`thenwise: ${maskSecrets(stack ?? messageOf(error))}\n`)
  return EXIT.couldNotRun
}

/** Calls the listener on each Ctrl-C and SIGTERM. Returns what stops listening. */
export function onSignals(listener: (signal: NodeJS.Signals) => void): () => void {
  process.on('SIGINT', listener).on('SIGTERM', listener)
  return () => void process.off('SIGINT', listener).off('SIGTERM', listener)
}

/** Aborts on the first signal; a second one ends the process as usual. Returns what stops listening. */
export function abortOnSignals(aborter: AbortController): () => void {
  const stop = onSignals((signal) => {
    stop()
    aborter.abort(new ThenwiseError(`The run was interrupted (${signal}).`))
  })
  return stop
}

/** Ends the process with `process.exitCode`, once a pipe has taken all the output. */
export async function endProcess(): Promise<never> {
  for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write('', resolve))
  process.exit()
}
