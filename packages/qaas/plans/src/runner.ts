import { abortOnSignals, commandLogger, couldNotRun, EXIT, type CommandLogger } from '@thenwise/base/command-line'
import { nextTurn } from '@thenwise/base/support'
import {
  ALLURE_FOLDER,
  emptyAllureResults,
  DEFAULT_REPORT,
  reportOf,
  ResultPrinter,
  wantsReport,
  writeAllureResults,
  writeReports,
  type ReportOptions,
} from '@thenwise/engine/report'
import { closeShared, type Journal } from '@thenwise/engine/scenario'
import { CommandRunner } from '@thenwise/qaas/launch'
import type { ExecutionBuilder } from './execution-builder.ts'
import { resultOf, type Execution, type ExecutionHost, type PlanResult } from './execution.ts'
import { allOrTheirErrors } from './loading.ts'
import { guardProcess } from './process-guard.ts'
import { serveResults } from './serving.ts'

/** What a command line asks of a runner. */
export interface RunnerOptions extends ReportOptions {
  /** As `-e`. */
  readonly emptyResults?: boolean | undefined
  /** As `-s`: the folder to open. */
  readonly serveResults?: string | undefined
  /** As `--json`. */
  readonly json?: boolean | undefined
  /** Where Allure results go. Default: `allure-results`. */
  readonly allureFolder?: string | undefined
  /** Takes the log's lines. Default: standard error. */
  readonly log?: CommandLogger | undefined
}

/** Runs executions one after another, and reports on them. Extend it to change a phase. */
export class Runner extends CommandRunner {
  /** One for each command and case. They may be edited until the run begins. */
  readonly executionBuilders: ExecutionBuilder[]
  /** State that all its executions and their hooks share. */
  readonly shared: Map<string, unknown> = new Map()
  readonly #options: RunnerOptions
  readonly #log: CommandLogger
  readonly #aborter = new AbortController()
  #journals: { journal: Journal; reported: boolean }[] = []
  #printer: ResultPrinter | undefined

  constructor(executionBuilders: readonly ExecutionBuilder[], options: RunnerOptions = {}) {
    super(() => guardProcess(this.#aborter, this.#log))
    this.executionBuilders = [...executionBuilders]
    this.#options = options
    this.#log = options.log ?? commandLogger()
  }

  /** The results of the run so far. */
  get results(): readonly PlanResult[] {
    return this.#journals.map(({ journal }) => resultOf(journal))
  }

  /** Runs, and gives 0 if all passed, 1 if not, or 2 after printing why it could not run. */
  async runAndGetExitCode(): Promise<number> {
    this.#journals = []
    const printer = (this.#printer = new ResultPrinter(this.#options))
    const stopListening = abortOnSignals(this.#aborter)
    let code = await this.betweenSetupAndTeardown(async () => this.startExecutions(await this.buildExecutions()))
    code = await closeShared().then(() => code, couldNotRun)
    // What a hook left unawaited must show before the verdict.
    await nextTurn()
    if (this.#aborter.signal.aborted) code = Math.max(code, EXIT.failed)
    stopListening()
    printer.finish({ summary: Boolean(this.#options.json) && code !== EXIT.couldNotRun })
    return this.#report().then(() => code, couldNotRun)
  }

  /** Runs first. It clears earlier results if that was asked for. */
  protected override async setup(): Promise<void> {
    if (this.#options.emptyResults) emptyAllureResults(this.#options.allureFolder ?? ALLURE_FOLDER)
  }

  /** Checks every plan, before any starts. */
  protected buildExecutions(): Promise<Execution[]> {
    const warned = new Set<string>()
    const host: ExecutionHost = {
      signal: this.#aborter.signal,
      // Every case would repeat the warnings of the plan that they share.
      logger: { ...this.#log, warn: (line) => void (warned.size < warned.add(line).size && this.#log.warn(line)) },
      shared: this.shared,
      record: (journal, reported) => {
        this.#journals.push({ journal, reported })
        this.#printer?.add(journal)
      },
    }
    return allOrTheirErrors(this.executionBuilders.map((builder) => () => builder.build(host)))
  }

  /** Starts each execution in turn, and gives the worst exit code. */
  protected async startExecutions(executions: readonly Execution[]): Promise<number> {
    let worst: number = EXIT.passed
    for (const execution of executions) worst = Math.max(worst, await execution.start().catch(couldNotRun))
    return worst
  }

  async #report(): Promise<void> {
    const journals = this.#journals.filter(({ reported }) => reported).map(({ journal }) => journal)
    if (journals.length === 0) return
    const { allureFolder = ALLURE_FOLDER, serveResults: served } = this.#options
    writeAllureResults(journals, allureFolder)
    const outputs = { junit: this.#options.junit, report: this.#options.report ?? (served && DEFAULT_REPORT) }
    if (wantsReport(outputs)) writeReports(reportOf(journals), outputs)
    if (served !== undefined && !this.#aborter.signal.aborted) await serveResults(served, this.#log)
  }
}
