import { wholeOf, type Capture } from '@thenwise/base/capture'
import type { BaseConfiguration } from '@thenwise/base/config'
import { Cleanups, now, within } from '@thenwise/base/support'
import { setMaxListeners } from 'node:events'
import { activeQueue } from './context.ts'
import type { Doubt, DoubtKind } from './doubts.ts'
import { createJournal, type Journal } from './journal.ts'
import { StepQueue } from './step-queue.ts'

const LONGEST_LOOK_MS = 1000

/** The running test, as steps and tests classes see it. */
export interface ScenarioHandle {
  /** Aborts when the test times out, is cancelled or ends, or when a concurrent branch fails. Pass it to whatever waits. */
  readonly signal: AbortSignal
  /** Adds a file to the report. A failing test also saves it and prints its path. */
  attach(name: string, content: string | Uint8Array, contentType?: string): void
  /** Adds a link to the report. */
  link(name: string, url: string): void
  /** Shows a capture's traffic in failures and reports. */
  track(capture: Capture): void
  /** Registers an undo action. They run in reverse order, also after a failed set-up or a timeout. */
  onTeardown(undo: () => unknown, name?: string): void
  /** Registers an action that runs before teardown if the test failed, such as taking a screenshot. */
  onFailure(action: () => unknown): void
}

export interface LastLook {
  /** Made at the calls that its doubt would be about. */
  readonly sites: readonly Error[]
  doubt(): Doubt | undefined | Promise<Doubt | undefined>
}

/** All the state of one test. */
export class Scenario implements ScenarioHandle {
  readonly journal: Journal
  readonly cleanups: Cleanups = new Cleanups()
  readonly failureActions: (() => unknown)[] = []
  root: StepQueue
  /** When waiting checks give up, so that their mismatch comes before the runner's timeout. */
  deadline = Infinity
  ended = false
  /** While the teardowns of combined classes run, the resources stay open. */
  teardownsInProgress = 0
  /** Where `strict` is read from. */
  configured: (() => BaseConfiguration | undefined) | undefined
  /** A test with no classes of its own is strict unless a setting says otherwise. */
  isClassless: (() => boolean) | undefined
  /** The instance of the tests class, which steps fall back on for a session or a browser. */
  tests: object | undefined
  /** The scenario of the latest `beforeAll` that stands before this one. */
  predecessor: Scenario | undefined
  expectedDoubts: Set<DoubtKind> | undefined
  /** Each may find a doubt once the test's function has passed. */
  readonly lastLooks: Set<LastLook> = new Set()
  /** When the latest step began that was no check, and so may have caused traffic. */
  actedAt = 0
  firstActedAt = Infinity
  /** Listeners that have not begun. Each notes what is waiting for it, so that it is not taken for output. */
  readonly idleListeners: Set<() => Promise<void>> = new Set()
  #controller: AbortController | undefined

  constructor(title: Pick<Journal, 'name' | 'suite' | 'file'> = { name: 'steps', suite: [], file: '' }) {
    this.journal = createJournal({ kind: 'scenario', ...title, startedAt: now() })
    this.root = new StepQueue(this, this.journal.steps)
  }

  /** The queue that a step called from here joins. */
  get queue(): StepQueue {
    const active = activeQueue.getStore()
    return active?.scenario === this ? active.nearestOpen : this.root
  }

  get signal(): AbortSignal {
    return this.queue.branch?.signal ?? this.#aborter.signal
  }

  /** The captures of what the test has sent. */
  get sent(): readonly Capture[] {
    return this.journal.traffic.filter(({ from }) => from === 'test')
  }

  noteAction(time: number): void {
    this.actedAt = time
    this.firstActedAt = Math.min(this.firstActedAt, time)
  }

  /** To be awaited before the first item of an input. A listener whose broker is gone fails its own check. */
  beforeFirstInput(): Promise<unknown> | undefined {
    if (this.idleListeners.size === 0) return undefined
    return within(Promise.allSettled([...this.idleListeners].map((look) => look())), LONGEST_LOOK_MS)
  }

  abort(reason: unknown): void {
    this.#aborter.abort(reason)
  }

  throwIfAborted(): void {
    this.#controller?.signal.throwIfAborted()
    this.queue.branch?.signal.throwIfAborted()
  }

  /** Stops what still runs, and lets steps run again: teardown may need them after a timeout. */
  restart(reason: () => Error): void {
    this.#controller?.abort(reason())
    this.#controller = undefined
    this.deadline = Infinity
    this.root = new StepQueue(this, this.journal.steps)
  }

  attach(name: string, content: string | Uint8Array, contentType?: string): void {
    const fallback = typeof content === 'string' ? 'text/plain' : 'application/octet-stream'
    this.journal.attachments.push({ name, content, contentType: contentType ?? fallback })
  }

  link(name: string, url: string): void {
    this.journal.links.push({ name, url })
  }

  track(capture: Capture): void {
    const whole = wholeOf(capture)
    if (!this.journal.traffic.includes(whole)) this.journal.traffic.push(whole)
  }

  onTeardown(undo: () => unknown, name?: string): void {
    // A set-up that outlived its test must not leave the resource open. No test is left to take its error.
    if (this.ended)
      Promise.resolve()
        .then(undo)
        .catch(() => {})
    else this.cleanups.add(undo, name)
  }

  onFailure(action: () => unknown): void {
    this.failureActions.push(action)
  }

  get #aborter(): AbortController {
    if (!this.#controller) setMaxListeners(0, (this.#controller = new AbortController()).signal)
    return this.#controller
  }
}

const scenarios = new WeakMap<object, Scenario>()

export function bindScenario(owner: object, scenario: Scenario): void {
  scenarios.set(owner, scenario)
}

/** The scenario of a steps or tests object. One made by hand joins the running test, if there is one. */
export function scenarioOf(owner: object): Scenario {
  let scenario = scenarios.get(owner)
  if (!scenario) {
    const active = activeQueue.getStore()?.scenario
    // Not remembered: the object may be shared by several tests.
    if (active && !active.ended) return active
    scenarios.set(owner, (scenario = new Scenario()))
  }
  return scenario
}
