import { withSettings, type Settings } from '@thenwise/base/config'
import {
  Cleanups,
  indent,
  isError,
  maskError,
  maskSecrets,
  messageOf,
  now,
  ThenwiseError,
} from '@thenwise/base/support'
import { completeTests } from './completion.ts'
import { activeQueue } from './context.ts'
import { raiseDoubt } from './doubts.ts'
import { appendToMessage, explainFailure, joinParagraphs, StepError } from './failure.ts'
import type { Journal, Status, StepRecord } from './journal.ts'
import { saveAttachments } from './saved-attachments.ts'
import { bindScenario, Scenario } from './scenario.ts'
import { stepLines, tellStory } from './story.ts'
import { takeOver } from './succession.ts'
import { testSource } from './test-source.ts'
import { AbstractTestsBase } from './tests-base.ts'

export const PRINT_STEPS_VARIABLE = 'THENWISE_PRINT_STEPS'
const TEARDOWN_TIMEOUT_MS = 60_000
const LAST_LOOKS_SHARE = 0.75
const baseTeardown = AbstractTestsBase.prototype.teardown

/** What a scenario's function is given. */
export interface ScenarioContext<TTests extends AbstractTestsBase> {
  /** This test's steps. */
  steps: TTests['steps']
  /** This test's instance of the tests class. */
  tests: TTests
  /** The configuration of the tests class. */
  configuration: TTests['configuration']
}

export interface TestTitle extends Pick<Journal, 'name' | 'suite' | 'file'> {
  /** The runner's timeout for this test. 0 or Infinity for none. */
  readonly timeoutMs: number
}

/** What a run starts from, besides its tests class. */
export interface Preparation {
  readonly settings?: Settings | undefined
  readonly predecessor?: Scenario | undefined
}

/** One attempt at one test, as a host drives it: `setUp`, `runBody`, then always `finish`. */
export class ScenarioRun<TTests extends AbstractTestsBase> {
  readonly scenario: Scenario
  readonly tests: TTests
  readonly #timeoutMs: number
  #setUpMs = 0
  #settingUp = false

  constructor(
    testsType: abstract new () => TTests,
    { timeoutMs, ...title }: TestTitle,
    { settings, predecessor }: Preparation = {},
  ) {
    const scenario = (this.scenario = new Scenario(title))
    this.#timeoutMs = timeoutMs > 0 ? timeoutMs : Infinity
    const make = (): TTests => {
      const tests = new (testsType as new () => TTests)()
      scenario.isClassless = completeTests(tests)
      return tests
    }
    scenario.predecessor = predecessor
    if (predecessor) takeOver(scenario, predecessor)
    scenario.tests = this.tests = activeQueue.run(scenario.root, () => withSettings(settings, make))
    bindScenario(this.tests, scenario)
    scenario.configured = () => this.tests.configuration
  }

  get context(): ScenarioContext<TTests> {
    const { tests } = this
    return { tests, steps: tests.steps, configuration: tests.configuration }
  }

  async setUp(): Promise<void> {
    const startedAt = now()
    this.#settingUp = true
    try {
      await this.#runPart(() => this.tests.setup())
    } finally {
      this.#settingUp = false
    }
    this.#setUpMs = now() - startedAt
  }

  /** Runs the test's function. `declaredAt` was made where the test was declared. */
  async runBody(body: () => unknown, declaredAt: Error): Promise<void> {
    const { journal } = this.scenario
    journal.source = () => testSource(declaredAt, journal.file)
    await this.#runPart(body)
    // Not a part of its own, since the runner's clock is still running.
    if (this.scenario.lastLooks.size > 0) await activeQueue.run(this.scenario.root, () => takeLastLooks(this.scenario))
  }

  /** Runs a background in the scenario's context, and gives its result. */
  async runHook(hook: () => unknown): Promise<unknown> {
    let result: unknown
    await this.#runPart(async () => void (result = await hook()))
    return result
  }

  /**
   * Tears down and completes the journal. Gives the errors that the host does not know of yet,
   * and a paragraph for the end of the failure's message.
   */
  async finish(status: Status, message?: string): Promise<{ errors: unknown[]; postscript: string }> {
    const { scenario } = this
    const { journal } = scenario
    const errors: unknown[] = []
    const unfinished = this.#settingUp ? `The setup() of ${this.tests.constructor.name} had not finished.` : ''
    const leftOver = this.#closeSteps(status === 'passed' ? undefined : 'The test ended during the step')
    if (leftOver && (status === 'passed' || (status === 'failed' && leftOver.started))) errors.push(leftOver.error)

    const story = status === 'failed' && errors.length === 0 ? untoldStory(journal, message) : ''

    const failed = status === 'failed' || errors.length > 0
    if (failed) await this.#runFailureActions()
    if (failed || this.#needsTeardown) await this.#tearDown().catch((error: unknown) => errors.push(error))
    scenario.ended = true
    scenario.root.close()
    errors.forEach((error) => maskError(error))

    journal.status = errors.length > 0 ? 'failed' : couldNotTell(journal, message) ? 'broken' : status
    journal.message = [...(message === undefined ? [] : [message]), ...errors.map(messageOf)].join('\n\n') || undefined
    journal.durationMs = now() - journal.startedAt
    if (process.env[PRINT_STEPS_VARIABLE]) printSteps(journal)
    const saved = failed || errors.length > 0 ? saveAttachments(journal) : []
    const attachments = saved.length > 0 ? `Attachments:\n${indent(saved.join('\n'))}` : ''
    return { errors, postscript: joinParagraphs(unfinished, story, attachments) }
  }

  /** After `finish`: runs undo actions that were held back, which may call steps. */
  async undoLater(held: Cleanups): Promise<void> {
    const { scenario } = this
    scenario.restart(() => new ThenwiseError('The hook has ended.'))
    scenario.ended = false
    try {
      await this.#runPart(() => held.run().finally(() => scenario.cleanups.run()), Infinity)
    } finally {
      scenario.ended = true
      scenario.root.close()
    }
  }

  get #needsTeardown(): boolean {
    return this.tests.teardown !== baseTeardown || !this.scenario.cleanups.empty || this.scenario.root.busy
  }

  #tearDown(): Promise<void> {
    const teardown = new Cleanups()
    teardown.add(() => this.scenario.cleanups.run(), "the test's resources")
    teardown.add(() => this.#runPart(() => this.tests.teardown(), Infinity), 'the test in teardown()')
    return teardown.run(TEARDOWN_TIMEOUT_MS)
  }

  async #runPart(part: () => unknown, timeoutMs = this.#timeoutMs): Promise<void> {
    const { scenario } = this
    const { root } = scenario
    // The margin leaves a failing check time to build its message on a busy machine.
    scenario.deadline = now() + timeoutMs - this.#setUpMs - Math.min(1000, Math.max(50, timeoutMs / 10))
    try {
      // The result is awaited inside the context: a returned chain is a thenable.
      await activeQueue.run(root, async () => void (await part()))
    } catch (error) {
      maskError(error)
      if (isError(error) && !(error instanceof StepError) && !scenario.ended)
        appendToMessage(error, tellStory(scenario.journal))
      throw error
    }
    const leftOver = root === scenario.root && root.busy ? this.#closeSteps() : undefined
    if (leftOver) throw leftOver.error
  }

  /** Stops the steps that are left, and says which they were. */
  #closeSteps(whileRunning?: string): { started: boolean; error: StepError } | undefined {
    const { scenario } = this
    const left = scenario.root.close()
    let error: StepError | undefined
    if (left) {
      const problem = left.started
        ? `${whileRunning ?? 'Nothing awaited the end of the step'} "${left.name}".`
        : `The chain with the step "${left.name}" was never awaited, so it did not run. Put \`await\` before it, and end it with a call of a step.`
      error = explainFailure(new ThenwiseError(problem), scenario.journal, left.sites)
      markInterrupted(scenario.journal.steps)
    }
    scenario.restart(() => new ThenwiseError('The test has ended.'))
    return left && error && { started: left.started, error }
  }

  async #runFailureActions(): Promise<void> {
    const actions = new Cleanups()
    for (const action of this.scenario.failureActions.toReversed()) actions.add(action, 'a failure action')
    // The test's own failure matters more than a missing screenshot.
    await actions.run().catch((error: unknown) => this.scenario.attach('Not collected', messageOf(error)))
  }
}

async function takeLastLooks(scenario: Scenario): Promise<void> {
  // A test that has passed must not be brought near its timeout.
  scenario.deadline = now() + LAST_LOOKS_SHARE * (scenario.deadline - now())
  for (const look of scenario.lastLooks) {
    const doubt = await look.doubt()
    try {
      if (doubt) raiseDoubt(scenario, doubt, look.sites)
    } catch (error) {
      throw explainFailure(error, scenario.journal, look.sites)
    }
  }
}

/** Whether the test's failure is that of a step that could not be judged. */
function couldNotTell({ steps }: Journal, message: string | undefined): boolean {
  const { status, note = '' } = steps.findLast((step) => step.status !== 'skipped' && step.status !== 'passed') ?? {}
  return status === 'broken' && message?.includes(note.split('\n', 1)[0]!) === true
}

/** The runner's own failure, such as Vitest's timeout, replaces the one that the aborted step threw. */
function untoldStory(journal: Journal, message = ''): string {
  const story = tellStory(journal)
  return message.includes(story.split('\n', 1)[0]!) ? '' : story
}

function markInterrupted(steps: readonly StepRecord[]): void {
  for (const step of steps.filter(({ status }) => status === 'running')) {
    step.status = 'failed'
    step.durationMs = now() - step.startedAt
    markInterrupted(step.steps)
  }
}

function printSteps({ suite, name, steps }: Journal): void {
  const title = maskSecrets([...suite, name].join(' › '))
  process.stdout.write(`\nScenario: ${title}\n${indent(stepLines(steps).join('\n'))}\n`)
}
