import { formatDuration, indent, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import { type ChildProcess, spawn } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type Ending, type Order, type Program, type Report, WATCHDOG_SOURCE } from './watchdog.ts'

const LOG_LINES = 25
// Java's stack frames and Erlang's process dumps would push the cause out of view.
const NOISE =
  /^\s+at [\w.$/]+[.(]|<[\d.]+>(?: *$| +(?:ancestors|messages?\w*|links|dictionary|trap_exit|status|\w+_size|reductions|neighbours|pid|registered_name|initial call|crasher):)/
const KILL_TIMEOUT_MS = 10_000

/** A program that ended early, or took too long. */
export class ProgramFailure extends ThenwiseError {
  readonly #log: string

  constructor(problem: string, log: string) {
    const lines = log.split(/\r?\n/).filter((line) => line.trim() !== '' && !NOISE.test(line))
    const end = lines.slice(-LOG_LINES).join('\n')
    super(end === '' ? `${problem} It printed nothing.` : `${problem} The end of its log:\n${indent(end)}`)
    this.#log = log
  }

  mentions(pattern: RegExp): boolean {
    return pattern.test(this.#log)
  }
}

/** A temporary folder and the programs that run in it. Neither outlives this process, nor keeps it alive. */
export class Sandbox {
  readonly folder: string
  readonly #watchdog: ChildProcess
  readonly #gone: Promise<Ending>
  readonly #listeners = new Map<number, (report: Report) => void>()
  readonly #running = new Map<Program, { id: number; ended: Promise<Ending> }>()
  #closed = false

  constructor(name: string, parent: string = tmpdir()) {
    this.folder = mkdtempSync(join(parent, `thenwise-${name}-`))
    // Detached, so that a signal to our whole process group leaves it to clean up.
    this.#watchdog = spawn(process.execPath, ['-e', WATCHDOG_SOURCE, this.folder], {
      detached: true,
      windowsHide: true,
      env: { ...process.env, NODE_OPTIONS: '' },
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    })
    this.#watchdog.on('message', (report: Report) => this.#listeners.get(report.id)?.(report))
    this.#gone = new Promise((resolve) => {
      this.#watchdog.on('exit', () => resolve({ how: 'stopped', succeeded: false, log: '' }))
      this.#watchdog.on('error', (error) => resolve({ how: error.message, succeeded: false, log: '' }))
    })
    // While we wait for it, the timer of that wait holds the process open.
    this.#watchdog.unref()
    this.#watchdog.channel?.unref()
  }

  /** Writes a file that only this user can read, and gives its path. */
  write(name: string, text: string): string {
    const file = join(this.folder, name)
    writeFileSync(file, text, { mode: 0o600 })
    return file
  }

  /** Waits until a server is ready, or another program has succeeded. */
  async run(program: Program, timeoutMs: number): Promise<void> {
    if (this.#closed) throw new ThenwiseError(`${program.name} was stopped for good. Start a new one.`)
    const id = this.#listeners.size
    let markReady = (): void => {}
    const ready = new Promise<void>((resolve) => (markReady = resolve))
    const reported = new Promise<Ending>((resolve) => {
      this.#listeners.set(id, ({ ending }) => (ending ? resolve(ending) : markReady()))
    })
    const ended = Promise.race([reported, this.#gone])
    this.#running.set(program, { id, ended })
    this.#send({ id, run: program })

    const outcome = await within(Promise.race([ready, ended]), timeoutMs)
    const isServer = program.readyText !== undefined
    if (outcome === TIMED_OUT) {
      const problem = `${program.name} did not ${isServer ? 'start' : 'finish'} within ${formatDuration(timeoutMs)}.`
      throw new ProgramFailure(problem, (await this.kill(program))?.log ?? '')
    }
    if (outcome && (isServer || !outcome.succeeded)) {
      throw new ProgramFailure(
        `${program.name} ${isServer ? 'did not start' : 'failed'} (${outcome.how}).`,
        outcome.log,
      )
    }
  }

  /** Kills a program and its children with no warning. The folder stays. */
  async kill(program: Program): Promise<Ending | undefined> {
    const running = this.#running.get(program)
    if (!running) return undefined
    this.#send({ id: running.id, kill: true })
    return this.#awaitEnd(running.ended, program.name)
  }

  async restart(program: Program, timeoutMs: number): Promise<void> {
    await this.kill(program)
    await this.run(program, timeoutMs)
  }

  /** Kills everything and removes the folder. */
  async close(): Promise<void> {
    this.#closed = true
    this.#send('close')
    await this.#awaitEnd(this.#gone, `The programs in ${this.folder}`)
    rmSync(this.folder, { recursive: true, force: true })
  }

  async #awaitEnd(ended: Promise<Ending>, name: string): Promise<Ending> {
    const ending = await within(ended, KILL_TIMEOUT_MS)
    if (ending !== TIMED_OUT) return ending
    throw new ThenwiseError(`${name} did not end within ${formatDuration(KILL_TIMEOUT_MS)} of being killed.`)
  }

  #send(order: Order | 'close'): void {
    // A failed send means that the watchdog is gone, which every wait notices.
    if (this.#watchdog.connected) this.#watchdog.send(order, () => {})
  }
}
