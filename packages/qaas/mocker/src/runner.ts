import { abortOnSignals, commandLogger, EXIT } from '@thenwise/base/command-line'
import { writeOutputFile } from '@thenwise/base/system'
import { CommandRunner } from '@thenwise/qaas/launch'
import { once } from 'node:events'
import { join } from 'node:path'
import type { ExecutionBuilder } from './builders.ts'
import type { Execution } from './execution.ts'
import type { Mocker } from './mocker.ts'
import type { MockerLog } from './serving.ts'

/** What a command line asks of a runner. */
export interface RunnerOptions {
  /** Default: `run`. With `help` there is nothing left to do. */
  readonly mode?: 'run' | 'template' | 'help' | undefined
  /** As `--host`. */
  readonly host?: string | undefined
  /** As `--run-locally`: a key press stops it. */
  readonly runLocally?: boolean | undefined
  /** As `--output-folder`. */
  readonly outputFolder?: string | undefined
  /** As `--show-secrets`. */
  readonly showSecrets?: boolean | undefined
  /** Takes the log's lines. Default: standard error. */
  readonly log?: MockerLog | undefined
}

/** Serves until it is stopped, or prints the template. Extend it to change a stage. */
export class MockerRunner extends CommandRunner {
  /** The configuration, which may be edited until the run begins. */
  readonly executionBuilder: ExecutionBuilder
  readonly #options: RunnerOptions
  readonly #log: MockerLog
  readonly #stopper = new AbortController()

  constructor(executionBuilder: ExecutionBuilder, options: RunnerOptions = {}) {
    super()
    this.executionBuilder = executionBuilder
    this.#options = options
    this.#log = options.log ?? commandLogger()
  }

  /** Runs, and gives 0, or 2 after printing why it could not run. */
  async runAndGetExitCode(): Promise<number> {
    if (this.#options.mode === 'help') return EXIT.passed
    return this.betweenSetupAndTeardown(() => this.startExecution(this.buildExecution()))
  }

  /** Ends the run, as SIGINT and SIGTERM do. */
  stop(): void {
    this.#stopper.abort()
  }

  /** Checks the configuration. */
  protected buildExecution(): Execution {
    return this.executionBuilder.buildWith({ log: this.#log, unknownIsWarning: this.#options.mode === 'template' })
  }

  /** Serves or prints, and gives the exit code. */
  protected async startExecution(execution: Execution): Promise<number> {
    if (this.#options.mode === 'template') this.#print(execution.template({ showSecrets: this.#options.showSecrets }))
    else await this.#serve(execution)
    return EXIT.passed
  }

  /** Runs when everything listens. It prints the addresses. */
  protected async ready(mocker: Mocker): Promise<void> {
    const lines = mocker.addresses.map(({ url }) => `Listening on ${url}\n`)
    process.stdout.write(`${lines.join('')}Ready. Press ${this.#options.runLocally ? 'a key' : 'Ctrl+C'} to stop.\n`)
  }

  async #serve(execution: Execution): Promise<void> {
    const mocker = await execution.start({ host: this.#options.host, maxRecorded: 0 })
    const keys = this.#options.runLocally ? process.stdin : undefined
    const { signal } = this.#stopper
    const stop = (): void => this.#stopper.abort()
    const stopListening = abortOnSignals(this.#stopper)
    if (keys?.isTTY) keys.setRawMode(true)
    keys?.once('data', stop)
    try {
      await this.ready(mocker)
      if (!signal.aborted) await once(signal, 'abort')
    } finally {
      stopListening()
      if (keys?.isTTY) keys.setRawMode(false)
      keys?.off('data', stop).pause()
      await mocker.stop()
    }
    this.#log.info('Stopped.')
  }

  #print(template: string): void {
    const { outputFolder } = this.#options
    if (outputFolder === undefined) return void process.stdout.write(template)
    const file = join(outputFolder, 'template.qaas.yaml')
    writeOutputFile(file, template)
    this.#log.info(`Wrote ${file}.`)
  }
}
