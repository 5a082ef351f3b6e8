import { divertStdout } from '@thenwise/engine/report'
import { bootstrapRunner } from '@thenwise/qaas/launch'
import { parseInvocation } from './command-line.ts'
import type { ExecutionBuilder } from './execution-builder.ts'
import { loadBuilders } from './loading.ts'
import { Runner, type RunnerOptions } from './runner.ts'

/** What a host adds to the command line. */
export interface BootstrapOptions<TRunner extends Runner = Runner> {
  /** Your own subclass of `Runner`. */
  readonly runner?: new (executionBuilders: ExecutionBuilder[], options?: RunnerOptions) => TRunner
  /** Generators, assertions, probes and configurators by name, beside those of `--hooks`. */
  readonly hooks?: Readonly<Record<string, unknown>>
}

/** Reads a command line and the files that it names. Nothing runs yet. No arguments print help. */
export async function bootstrap<TRunner extends Runner = Runner>(
  args: readonly string[] = [],
  options: BootstrapOptions<TRunner> = {},
): Promise<TRunner> {
  return bootstrapRunner(
    options,
    () => parseInvocation(args),
    async (invocation, log) => {
      const Type = options.runner ?? (Runner as unknown as NonNullable<typeof options.runner>)
      if (!invocation) return new Type([])
      const { json, report, junit, serveResults, emptyResultsDirectory, emptyAllureDirectory } = invocation
      // A hooks file may print as it loads.
      const restoreStdout = json ? divertStdout() : undefined
      const builders = await loadBuilders(invocation, options.hooks).finally(restoreStdout)
      const emptyResults = emptyResultsDirectory ?? emptyAllureDirectory
      return new Type(builders, { json, report, junit, serveResults, emptyResults, log })
    },
  )
}
