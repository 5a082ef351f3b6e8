import { type CommandLogger, couldNotRun } from '@thenwise/base/command-line'
import { messageOf, ThenwiseError } from '@thenwise/base/support'

/** Keeps a careless hook from ending the process with a pass, or with no results. Returns what stops the guard. */
export function guardProcess(aborter: AbortController, logger: CommandLogger): () => void {
  const abort = (message: string): void => {
    if (aborter.signal.aborted) return
    logger.error(message)
    aborter.abort(new ThenwiseError(message))
  }
  // Node passes unhandled rejections here too.
  const onError = (error: unknown): void =>
    abort(`Nothing caught this error, so the run stops. Look for a missing await in a hook: ${messageOf(error)}`)
  const onIdle = (): void => abort('A hook waits for a promise that nothing is left to settle, so the run stops.')
  const onExit = (): void => {
    process.exitCode = couldNotRun('The process was ended before the run was over. A hook must not call process.exit.')
  }
  process.on('uncaughtException', onError).once('beforeExit', onIdle).on('exit', onExit)
  return () => void process.off('uncaughtException', onError).off('beforeExit', onIdle).off('exit', onExit)
}
