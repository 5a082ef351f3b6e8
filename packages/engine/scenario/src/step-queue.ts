import { codeOf, isThenable, messageOf, now, ThenwiseError } from '@thenwise/base/support'
import { activeQueue } from './context.ts'
import { explainFailure, noteFailedStep } from './failure.ts'
import type { Keyword, Part, StepRecord } from './journal.ts'
import { distrustReturned } from './returned.ts'
import type { Scenario } from './scenario.ts'

const MAX_DEPTH = 100

interface QueuedStep {
  readonly record: StepRecord
  readonly body: () => unknown
  /** Made where the step was called, for its stack. */
  readonly site: Error
  readonly part: Part
}

/** One of several bodies that run together. */
export interface Branch {
  readonly parent: Branch | undefined
  /** Aborts with the scenario, and when another branch fails. Siblings share it. */
  readonly signal: AbortSignal
  /** When it last did something that may have caused traffic. */
  actedAt: number
  /** Checks that another branch may yet undo. They run once all branches have ended. */
  readonly rechecks: (() => void)[]
}

function actedAtIn({ actedAt, parent }: Branch): number {
  return parent ? Math.max(actedAt, actedAtIn(parent)) : actedAt
}

const passiveBodies = new WeakSet<object>()

/** Marks the body of a step that causes no traffic, wherever in a chain it stands. */
export function passive<T extends () => unknown>(body: T): T {
  passiveBodies.add(body)
  return body
}

/** The steps of one level: a test's chain, or those called by one step's body. They run when awaited. */
export class StepQueue {
  readonly scenario: Scenario
  /** The keyword for the next step. */
  keyword: Keyword | undefined
  /** The latest 5xx that a request got, from this level or one below it. */
  serverError: string | undefined
  /** The latest traffic matcher that judged a live capture from this level, and that later output can undo. */
  unwatched: string | undefined
  /** The innermost branch that this level is in. */
  readonly branch: Branch | undefined
  readonly #records: StepRecord[]
  readonly #parent: StepQueue | undefined
  readonly #depth: number
  #waiting: QueuedStep[] = []
  #next = 0
  #running: QueuedStep | undefined
  #inner: StepQueue | undefined
  #draining: Promise<void> | undefined
  #closed = false
  #part: Part

  constructor(scenario: Scenario, records: StepRecord[], parent?: StepQueue, branch?: Branch) {
    this.scenario = scenario
    this.branch = branch ?? parent?.branch
    this.#records = records
    this.#parent = parent
    this.#depth = parent ? parent.#depth + 1 : 0
    this.#part = this.#owningStep?.part
  }

  /** Whether there is anything to await. */
  get busy(): boolean {
    return this.#next < this.#waiting.length || this.#running !== undefined
  }

  /** The latest action of the scenario, or in a branch of that branch and those around it. */
  get actedAt(): number {
    return this.branch ? actedAtIn(this.branch) : this.scenario.actedAt
  }

  /** The step that owns this queue. */
  get owner(): StepRecord | undefined {
    return this.#parent && this.#parent.#running?.record
  }

  /** Where the steps that own this queue were called, outermost first. */
  get sites(): Error[] {
    const parent = this.#parent
    return parent ? [...parent.sites, ...(parent.#running ? [parent.#running.site] : [])] : []
  }

  /** A callback can outlive the step that made it. Its steps then go to the nearest level that is still open, unless its branch was stopped. */
  get nearestOpen(): StepQueue {
    return this.#closed && this.#parent && !this.branch?.signal.aborted ? this.#parent.nearestOpen : this
  }

  noteServerError(answer: string): void {
    this.serverError = answer
    this.#parent?.noteServerError(answer)
  }

  add(name: string, body: () => unknown): void {
    if (this.#stopped) this.branch?.signal.throwIfAborted()
    if (this.#stopped) throw new ThenwiseError(`The step "${name}" was called after its test had ended. Await it.`)
    if (this.#depth > MAX_DEPTH) {
      throw new ThenwiseError(`Steps nest more than ${MAX_DEPTH} deep at "${name}". Does a step call itself?`)
    }
    const keyword = this.keyword ?? (this.#parent ? undefined : 'And')
    if (keyword === 'Given' || keyword === 'When' || keyword === 'Then') this.#part = keyword
    else if (this.keyword === undefined && !this.busy && !this.#parent) this.#part = undefined
    this.keyword = undefined
    const record: StepRecord = { keyword, name, status: 'skipped', startedAt: 0, durationMs: 0, steps: [] }
    this.#records.push(record)
    this.#waiting.push({ record, body, site: new Error(), part: this.#part })
  }

  /** Runs the waiting steps in order, up to the first failure. A second caller shares the first one's outcome. */
  drain(): Promise<void> {
    // Deferred, so that #draining is set before any body runs.
    return (this.#draining ??= Promise.resolve().then(() => this.#runWaiting()))
  }

  /** Runs a body and the steps it calls, one level down, recording them in `records`. */
  async nest(body: () => unknown, records: StepRecord[]): Promise<void> {
    const running = this.#start(body, records)
    if (running) await running
  }

  /** Refuses further steps. Gives those that are running, outermost first, or else the first that never ran. */
  close(): { started: boolean; name: string; sites: Error[] } | undefined {
    this.#closed = true
    const step = this.#running ?? this.#waiting[this.#next]
    if (!step) return undefined
    const inner = this.#inner?.close()
    this.#waiting = []
    return { started: step === this.#running, name: step.record.name, sites: [step.site, ...(inner?.sites ?? [])] }
  }

  /** Also for a body that a step runs through `nest`. */
  get #owningStep(): QueuedStep | undefined {
    return this.#parent && (this.#parent.#running ?? this.#parent.#owningStep)
  }

  get #stopped(): boolean {
    return this.#closed || (this.#parent !== undefined && this.#parent.#stopped)
  }

  async #runWaiting(): Promise<void> {
    try {
      for (let step = this.#waiting[this.#next]; step; step = this.#waiting[this.#next]) {
        this.#next++
        this.#running = step
        const { record } = step
        record.startedAt = now()
        record.status = 'running'
        if (step.part !== 'Then' && !passiveBodies.has(step.body)) {
          this.scenario.noteAction(record.startedAt)
          if (this.branch) this.branch.actedAt = record.startedAt
        }
        try {
          this.scenario.throwIfAborted()
          this.branch?.signal.throwIfAborted()
          const running = this.#start(step.body, record.steps)
          if (running) await running
          record.status = 'passed'
          record.durationMs = now() - record.startedAt
        } catch (error) {
          throw this.#fail(step, error)
        }
      }
    } finally {
      this.#waiting = []
      this.#next = 0
      this.#running = this.#draining = undefined
    }
  }

  /** Gives no promise when the body was synchronous and called no step. */
  #start(body: () => unknown, records: StepRecord[]): Promise<void> | undefined {
    const inner = (this.#inner = new StepQueue(this.scenario, records, this))
    try {
      // Inside the context, because reading `then` of a returned chain looks at the active queue.
      const running = activeQueue.run(inner, () => {
        const result = body()
        return isThenable(result) || inner.busy ? inner.#complete(result) : inner.#distrust(result)
      })
      if (!running) inner.#closed = true
      return running
    } catch (error) {
      inner.#closed = true
      throw error
    }
  }

  async #complete(result: unknown): Promise<void> {
    try {
      this.#distrust(await result)
      // A body need not return the steps it calls.
      while (this.busy) await this.drain()
    } finally {
      this.#closed = true
    }
  }

  #distrust(result: unknown): undefined {
    const step = this.#owningStep
    if (result !== undefined && step) distrustReturned(this.scenario, result, step.record.name, step.part)
    return undefined
  }

  #fail({ record, site }: QueuedStep, error: unknown): unknown {
    record.status = codeOf(error) === 'THENWISE_CANNOT_TELL' ? 'broken' : 'failed'
    record.durationMs = now() - record.startedAt
    record.note = messageOf(error)
    noteFailedStep(error, site)
    return this.#parent ? error : explainFailure(error, this.scenario.journal, [site])
  }
}
