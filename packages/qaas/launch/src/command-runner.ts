import { commandLogger, couldNotRun, endProcess, type CommandLogger } from '@thenwise/base/command-line'
import { checkOptionNames } from '@thenwise/base/support'
import { loggerFor, type CommonOptions } from './flags.ts'

/** What the runners of plans and of mock servers share. */
export abstract class CommandRunner {
  /** Whether `run` ends the process. Otherwise it sets `process.exitCode`. */
  exitProcessOnCompletion = true
  readonly #guardProcess: (() => () => void) | undefined

  /** @internal The guard watches a process that the run owns, and gives what stops it. */
  constructor(guardProcess?: () => () => void) {
    this.#guardProcess = guardProcess
  }

  /** Runs, then ends the process unless `exitProcessOnCompletion` is false. */
  async run(): Promise<void> {
    const stopGuarding = this.exitProcessOnCompletion ? this.#guardProcess?.() : undefined
    process.exitCode = await this.runAndGetExitCode().finally(stopGuarding)
    if (this.exitProcessOnCompletion) await endProcess()
  }

  /** Runs, and gives the exit code. */
  abstract runAndGetExitCode(): Promise<number>

  /** Runs first. */
  protected async setup(): Promise<void> {}

  /** Runs last, also after a failure. */
  protected async teardown(): Promise<void> {}

  /** @internal Gives the work's exit code, or 2 after printing why a phase failed. */
  protected async betweenSetupAndTeardown(work: () => Promise<number>): Promise<number> {
    try {
      try {
        await this.setup()
        return await work()
      } finally {
        await this.teardown()
      }
    } catch (error) {
      return couldNotRun(error)
    }
  }
}

/** The steps of a `bootstrap`: its options are checked, its flags read, and its runner made from them. */
export async function bootstrapRunner<TRunner extends CommandRunner, TFlags extends CommonOptions>(
  options: object,
  parse: () => TFlags | undefined,
  create: (flags: TFlags | undefined, log: CommandLogger) => Promise<TRunner>,
): Promise<TRunner> {
  checkOptionNames('bootstrap', options, ['runner', 'hooks'])
  const flags = parse()
  const runner = await create(flags, flags ? loggerFor(flags) : commandLogger())
  if (flags?.processExit === false) runner.exitProcessOnCompletion = false
  return runner
}
