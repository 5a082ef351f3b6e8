import { takeSettings, type GivenSettings, type Settings } from '@thenwise/base/config'
import {
  badInput,
  checkOptionNames,
  Cleanups,
  formatDuration,
  isError,
  messageOf,
  now,
  show,
  ThenwiseError,
  TIMED_OUT,
  within,
} from '@thenwise/base/support'
import { appendToMessage } from './failure.ts'
import { ScenarioRun, type ScenarioContext, type TestTitle } from './scenario-run.ts'
import type { Scenario } from './scenario.ts'
import type { AbstractTestsBase } from './tests-base.ts'

// Leaves time to name the setting before the runner's own timeout.
const SETTINGS_SHARE = 0.9

/** The options of `scenarios`. */
export interface ScenariosOptions {
  /** They lie over the ini file and under the overrides. */
  readonly settings?: GivenSettings | undefined
}

/** A test or a hook, as a host knows it. */
export interface Entry extends TestTitle {
  /** The runner's objects for the file and the `describe` blocks around it, outermost first. */
  readonly blocks: readonly object[]
}

/** What one call of `scenarios` stands for: a tests class, its settings, and the `beforeAll` hooks that have run. */
export class ScenarioSuite<TTests extends AbstractTestsBase> {
  readonly #testsType: abstract new () => TTests
  readonly #awaitSettings: ReturnType<typeof takeSettings> | undefined
  readonly #hooks = new WeakMap<object, Scenario>()

  constructor(testsType: abstract new () => TTests, options: ScenariosOptions = {}) {
    if (typeof testsType !== 'function') {
      throw badInput(`scenarios() needs a tests class, such as RestTests, but got ${show(testsType, 60)}.`)
    }
    checkOptionNames('scenarios', options, ['settings'])
    this.#testsType = testsType
    this.#awaitSettings = options.settings === undefined ? undefined : takeSettings(options.settings)
  }

  /** Makes a run once the settings are there. Its timeout is what is left of the entry's. */
  async begin({ blocks, ...title }: Entry): Promise<ScenarioRun<TTests>> {
    const predecessor = blocks.map((block) => this.#hooks.get(block)).findLast((hook) => hook !== undefined)
    if (!this.#awaitSettings) return new ScenarioRun(this.#testsType, title, { predecessor })
    const startedAt = now()
    const settings = await this.#settingsWithin(title.timeoutMs * SETTINGS_SHARE || Infinity)
    const timeoutMs = title.timeoutMs && Math.max(1, title.timeoutMs - (now() - startedAt))
    return new ScenarioRun(this.#testsType, { ...title, timeoutMs }, { settings, predecessor })
  }

  /**
   * Runs a `beforeAll` hook as a scenario of its own. What `setup` opened is closed at once, since each test opens
   * its own. What the hook opened lasts until the function that this gives is called.
   */
  async runBeforeAll(
    entry: Entry,
    declaredAt: Error,
    hook: (context: ScenarioContext<TTests>) => unknown,
  ): Promise<() => Promise<void>> {
    const run = await this.begin(entry)
    const { cleanups } = run.scenario
    let held = new Cleanups()
    const failure = await playToEnd(run, entry, declaredAt, async (context) => {
      const ofSetUp = cleanups.size
      const undo = await hook(context)
      if (typeof undo === 'function') cleanups.add(() => undo(), 'what beforeAll returned')
      held = cleanups.splitOff(ofSetUp)
    })
    if (failure) {
      // The hook's own failure matters more.
      await run.undoLater(held).catch(() => {})
      throw failure.error
    }
    this.#hooks.set(entry.blocks.at(-1)!, run.scenario)
    return () => run.undoLater(held)
  }

  async #settingsWithin(ms: number): Promise<Settings> {
    let awaited = 'A setting'
    const settings = await within(
      this.#awaitSettings!((origin) => (awaited = origin)),
      ms,
    )
    if (settings !== TIMED_OUT) return settings
    throw new ThenwiseError(`${awaited} is a promise that was still pending after ${formatDuration(ms)}.`)
  }
}

/** Drives a run and keeps its timeout, where the runner would move on without stopping the steps or tearing down. */
export async function playToEnd<TTests extends AbstractTestsBase>(
  run: ScenarioRun<TTests>,
  { name, timeoutMs }: TestTitle,
  declaredAt: Error,
  body: (context: ScenarioContext<TTests>) => Promise<void>,
): Promise<{ error: unknown } | undefined> {
  const failures: unknown[] = []
  try {
    const work = run.setUp().then(() => run.runBody(() => body(run.context), declaredAt))
    if ((await within(work, timeoutMs || Infinity)) === TIMED_OUT) {
      const [what, setting] = name === HOOK_NAME ? ['hook', ''] : ['test', ', or set testTimeout']
      const fix = `To allow more, pass a timeout after the function${setting}.`
      const timeout = new ThenwiseError(`The ${what} timed out after ${formatDuration(timeoutMs)}. ${fix}`)
      timeout.stack = declaredAt.stack?.replace(/^.*/, () => `${timeout.name}: ${timeout.message}`) ?? ''
      throw timeout
    }
  } catch (error) {
    failures.push(error)
  }
  const failed = failures.length > 0
  const { errors, postscript } = await run.finish(
    failed ? 'failed' : 'passed',
    failed ? messageOf(failures[0]) : undefined,
  )
  failures.push(...errors)
  if (failures.length === 0) return undefined
  const [first, ...others] = failures
  if (isError(first)) for (const paragraph of [...others.map(messageOf), postscript]) appendToMessage(first, paragraph)
  return { error: first }
}

export const HOOK_NAME = 'beforeAll'
