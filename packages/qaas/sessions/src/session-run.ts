import { after, formatDuration, now, sleep, within } from '@thenwise/base/support'
import type { SessionData, SessionFailure } from '@thenwise/qaas/items'
import { abortMessage, ActionRun } from './action-run.ts'
import type { Role, RunContext } from './action.ts'
import { Latch } from './latch.ts'
import type { PreparedSession } from './prepare.ts'

/** The original sleeps this long after each stage, so a plan may count on overlapping with what takes longer. */
const LONGEST_STAGE_WAIT_MS = 2000
const PROGRESS_EVERY_MS = 5000

/** One session. `peers` are the sessions that start with it, itself included. */
export class SessionRun {
  /** Opens when the listeners that come before its first sender or pause are ready. */
  readonly listening: Latch = new Latch()
  readonly #config: PreparedSession['config']
  readonly #context: RunContext
  readonly #runs: readonly ActionRun[]
  readonly #started: ActionRun[] = []
  readonly #span = { startedAt: 0, endedAt: 0 }
  #peers: readonly SessionRun[] = []
  #finished: readonly SessionData[] = []

  constructor({ config, actions }: PreparedSession, context: RunContext) {
    this.#config = config
    this.#context = context
    this.#runs = actions.map((action) => new ActionRun(action))
  }

  /** Never rejects. */
  async run(peers: readonly SessionRun[], finished: readonly SessionData[]): Promise<SessionData> {
    const { Name, TimeoutBeforeSessionMs, TimeoutAfterSessionMs } = this.#config
    const { logger, signal } = this.#context
    this.#peers = peers
    this.#finished = finished
    const stopProgress = this.#reportProgress()
    let isComplete = false
    try {
      await this.#pause(TimeoutBeforeSessionMs)
      logger.info(`Session "${Name}" started.`)
      this.#span.startedAt = now()
      await this.#launchStages()
      await this.#allEnded()
      this.#span.endedAt = now()
      signal.throwIfAborted()
      for (const run of this.#runs) if (run.action.role === 'collect') this.#start(run)
      await this.#allEnded()
      isComplete = true
      logger.info(`Session "${Name}" ended after ${this.#summary(this.#started, this.#span.endedAt)}`)
      await this.#pause(TimeoutAfterSessionMs)
    } catch {
      // Only an abort ends a wait early.
      await this.#allEnded()
    }
    this.listening.open()
    stopProgress()
    return this.#data(isComplete)
  }

  async #launchStages(): Promise<void> {
    const stages = [...new Set(this.#runs.map(({ action }) => action.stage))].filter(Number.isFinite)
    let waitUntil = 0
    for (const stage of stages.sort((a, b) => a - b)) {
      const runs = this.#runs.filter(({ action }) => action.stage === stage)
      const pauses = this.#config.Stages.find(({ StageNumber }) => StageNumber === stage)
      if (waitUntil > now()) await this.#wait(this.#toOutlast(runs), waitUntil - now())
      await this.#pause(pauses?.TimeoutBefore)
      await this.#launch(runs)
      waitUntil = pauses ? 0 : now() + LONGEST_STAGE_WAIT_MS
      await this.#pause(pauses?.TimeoutAfter)
    }
    this.listening.open()
  }

  /** What should end before the next stage. A probe may tear down what the sent messages are still passing through. */
  #toOutlast(next: readonly ActionRun[]): Latch[] {
    const disturbs = next.some(({ action }) => action.role === 'setup' || action.role === 'free')
    const senders = having(this.#started, 'send')
    const listeners = disturbs && senders.length > 0 ? having(this.#started, 'listen') : []
    return [...senders, ...having(this.#started, 'free'), ...listeners].map(({ ended }) => ended)
  }

  async #launch(runs: readonly ActionRun[]): Promise<void> {
    for (const run of having(runs, 'setup')) await this.#wait([this.#start(run).ended])
    await this.#wait(having(runs, 'listen').map((run) => this.#start(run).ready))
    for (const run of having(runs, 'free')) this.#start(run)
    const senders = having(runs, 'send')
    if (senders.length === 0) return
    this.listening.open()
    await this.#wait(this.#peers.map(({ listening }) => listening))
    for (const run of senders) this.#start(run)
  }

  #start(run: ActionRun): ActionRun {
    const own = having(this.#runs, 'send').filter(({ action }) => action.stage >= run.action.stage)
    const others = this.#peers.filter((peer) => peer !== this && peer.#config.TimeoutBeforeSessionMs === 0)
    const senders = [...own, ...others.flatMap((peer) => having(peer.#runs, 'send'))].map(({ ready }) => ready.opened)
    this.#started.push(run)
    void run.run({ ...this.#context, sessions: this.#finished, span: this.#span, senders })
    return run
  }

  async #wait(latches: readonly Latch[], ms = Infinity): Promise<void> {
    await within(Promise.all(latches.map(({ opened }) => opened)), ms, this.#context.signal)
  }

  async #allEnded(): Promise<void> {
    await Promise.all(this.#started.map(({ ended }) => ended.opened))
  }

  async #pause(ms = 0): Promise<void> {
    this.#context.signal.throwIfAborted()
    if (ms === 0) return
    // Other sessions do not wait for one that is late on purpose.
    this.listening.open()
    await sleep(ms, this.#context.signal)
  }

  #reportProgress(): () => void {
    const report = (): void => {
      const running = this.#started.filter(({ isRunning }) => isRunning)
      const state = running.length > 0 ? `has run for ${this.#summary(running, now())}` : 'is pausing, as configured.'
      this.#context.logger.info(`Session "${this.#config.Name}" ${state}`)
      cancel = after(PROGRESS_EVERY_MS, report)
    }
    let cancel = after(PROGRESS_EVERY_MS, report)
    return () => cancel()
  }

  #summary(runs: readonly ActionRun[], at: number): string {
    const actions = runs.map(({ progress }) => progress).join('; ')
    return `${formatDuration(at - this.#span.startedAt)}: ${actions || 'it has no actions'}.`
  }

  #data(isComplete: boolean): SessionData {
    const { Name: name, SaveData } = this.#config
    const failures: SessionFailure[] = this.#runs.flatMap((run) => run.failures)
    const message = isComplete ? undefined : abortMessage(this.#context.signal)
    if (message && !failures.some((failure) => failure.message === message)) {
      failures.push({ name, actionType: 'Session', message })
    }
    const side = (key: 'input' | 'output'): SessionData['inputs'] =>
      this.#runs.filter(({ action }) => SaveData && action[key]).map((run) => run[key].toCommunication())
    const endedAt = this.#span.endedAt || now()
    const startedAt = this.#span.startedAt || endedAt
    return { name, startedAt, endedAt, inputs: side('input'), outputs: side('output'), failures }
  }
}

function having(runs: readonly ActionRun[], role: Role): ActionRun[] {
  return runs.filter(({ action }) => action.role === role)
}
