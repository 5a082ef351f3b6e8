import { checkArguments } from '@thenwise/base/support'
import { keepJournal, sendToAllure } from '@thenwise/engine/report'
import {
  appendToMessage,
  closeShared,
  HOOK_NAME,
  ScenarioSuite,
  type AbstractTestsBase,
  type Entry,
  type ScenarioContext,
  type ScenarioRun,
  type ScenariosOptions,
  type WithDefaultSteps,
} from '@thenwise/engine/scenario'
import { test as baseTest, type RunnerTestSuite, type TestAPI, type TestContext, type TestOptions } from 'vitest'
import { endWithRunner } from './orphans.ts'
import { withScenarioBodies } from './wrapping.ts'

// Each teardown action has a limit of its own, with a better message than the hook's.
const NO_TIMEOUT = 0

type Each<TContext> = {
  <const TRow extends readonly unknown[]>(rows: readonly TRow[]): Declare<[...TRow, TContext]>
  <TRow>(rows: readonly TRow[]): Declare<[TRow, TContext]>
}
type Declare<TArguments extends readonly unknown[]> = {
  (name: string, body: (...values: TArguments) => unknown, timeout?: number): void
  (name: string, options: TestOptions, body: (...values: TArguments) => unknown): void
}
type WithEach<TContext> = {
  each: Each<TContext>
  skipIf(condition: unknown): WithEach<TContext> & TestAPI<TContext>['skip']
  runIf(condition: unknown): WithEach<TContext> & TestAPI<TContext>['skip']
} & {
  [Modifier in 'skip' | 'only' | 'concurrent' | 'fails']: WithEach<TContext>
}
type WithBeforeAll<TContext> = {
  /** Runs once before the scenarios of its block, as a scenario of its own. What it opens lasts until the block ends. */
  beforeAll(body: (context: TContext, suite: Readonly<RunnerTestSuite>) => unknown, timeout?: number): void
}
type TestWith<TContext> = WithEach<TContext & TestContext> & WithBeforeAll<TContext> & TestAPI<TContext>

/** Vitest's `test`, whose function also gets `steps`, `tests` and `configuration`; after the row's values in `each`. */
export type ScenarioTest<TTests extends AbstractTestsBase> = TestWith<
  ScenarioContext<TTests> & WithDefaultSteps<TTests>
>

// Made at load, since Vitest refuses a file's fixture inside `describe`, where `scenarios` may be called.
// Outside a worker there are no tests to declare, and `extend` would throw.
const closingShared = (
  '__vitest_worker__' in globalThis
    ? baseTest.extend<{ thenwiseSharedResources: undefined }>({
        thenwiseSharedResources: [
          // eslint-disable-next-line no-empty-pattern -- Vitest reads a fixture's needs from this pattern
          async ({}, use) => {
            await use(undefined)
            await closeShared()
          },
          { scope: 'file', auto: true },
        ],
      })
    : baseTest
) as TestAPI

/** Gives a `test` that runs each of its scenarios with a new instance of the tests class. */
export function scenarios<TTests extends AbstractTestsBase>(
  testsType: abstract new () => TTests,
  options?: ScenariosOptions,
): ScenarioTest<TTests> {
  checkArguments('scenarios', arguments, 1, 2)
  const suite = new ScenarioSuite(testsType, options)
  endWithRunner()
  const runs = new WeakMap<object, Promise<ScenarioRun<TTests>>>()
  const runOf = (context: Starter): Promise<ScenarioRun<TTests>> => {
    const run = runs.get(context.task) ?? start(suite, context, () => runs.delete(context.task))
    runs.set(context.task, run)
    return run
  }

  const test = closingShared.extend<ScenarioContext<AbstractTestsBase>>({
    tests: async ({ task, signal, onTestFinished }, use) => use((await runOf({ task, signal, onTestFinished })).tests),
    steps: ({ tests }, use) => use(tests.steps),
    configuration: ({ tests }, use) => use(tests.configuration),
  })

  return withScenarioBodies(test, {
    async body(context, body, declaredAt) {
      const run = await runOf(context)
      await run.runBody(() => body(Object.assign(context, run.context)), declaredAt)
    },
    // A hook that asks for none of our fixtures has started no scenario, and may precede a plain test.
    hook: ({ task }, hook) => runs.get(task)?.then((run) => run.runHook(hook)) ?? hook(),
    beforeAll(block, timeoutMs = hookTimeout(), hook, declaredAt) {
      return suite.runBeforeAll({ name: HOOK_NAME, timeoutMs, ...placeOf(block) }, declaredAt, hook)
    },
  }) as unknown as ScenarioTest<TTests>
}

type Starter = Pick<TestContext, 'task' | 'signal' | 'onTestFinished'>

async function start<TTests extends AbstractTestsBase>(
  suite: ScenarioSuite<TTests>,
  { task, signal, onTestFinished }: Starter,
  forget: () => void,
): Promise<ScenarioRun<TTests>> {
  const errorsOfEarlierTries = task.result?.errors?.length ?? 0
  let run: ScenarioRun<TTests> | undefined = undefined
  const abort = (): void => run?.scenario.abort(signal.reason)
  signal.addEventListener('abort', abort)

  // Unlike a fixture's teardown, this also runs when the set-up fails or times out.
  onTestFinished(async () => {
    forget()
    signal.removeEventListener('abort', abort)
    if (!run) return
    const failure = task.result?.errors?.[errorsOfEarlierTries]
    const skipped = task.result?.state === 'skip' || (task.result as { pending?: boolean } | undefined)?.pending
    const status = skipped ? 'skipped' : task.result?.state === 'fail' ? 'failed' : 'passed'
    const { errors, postscript } = await run.finish(
      status,
      failure && [failure.message, failure.diff].filter(Boolean).join('\n\n'),
    )
    keepJournal(task.id, run.scenario.journal)
    await sendToAllure(run.scenario.journal)
    const shown = failure ?? errors[0]
    if (typeof shown === 'object' && shown !== null) appendToMessage(shown as Error, postscript)
    if (errors.length > 0) throw errors.length === 1 ? errors[0] : new AggregateError(errors)
  }, NO_TIMEOUT)

  run = await suite.begin({ name: task.name, timeoutMs: task.timeout, ...placeOf(task.suite ?? task.file) })
  await run.setUp()
  return run
}

function placeOf(block: RunnerTestSuite): Pick<Entry, 'file' | 'suite' | 'blocks'> {
  const { file } = block
  const nested: RunnerTestSuite[] = []
  for (let at: RunnerTestSuite | undefined = block; at && at !== file; at = at.suite) nested.unshift(at)
  return { file: file.filepath, suite: nested.map(({ name }) => name), blocks: [file, ...nested] }
}

/** Vitest has no public way to read it. */
function hookTimeout(): number {
  const worker = Reflect.get(globalThis, '__vitest_worker__') as { config?: { hookTimeout?: number } } | undefined
  return worker?.config?.hookTimeout ?? 10_000
}
