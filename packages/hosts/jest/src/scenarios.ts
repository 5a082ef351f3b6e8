import {
  checkOptionNames,
  formatDuration,
  isError,
  messageOf,
  ThenwiseError,
  TIMED_OUT,
  within,
} from '@thenwise/base/support'
import { jestKey, keepJournal, sendToAllure } from '@thenwise/engine/report'
import {
  appendToMessage,
  closeShared,
  ScenarioRun,
  StepError,
  type AbstractTestsBase,
  type ScenarioContext,
  type TestTitle,
} from '@thenwise/engine/scenario'
import { enclosingBlocks, jestGlobals, runningTest, type AnyFunction, type JestTest } from './jest-api.ts'
import type { ScenarioOptions, ScenarioTest } from './types.ts'

// We keep the timeout ourselves: Jest would move on without aborting the steps or awaiting the teardown.
const NO_TIMEOUT = 2 ** 31 - 1

/** Gives a `test` that runs each of its scenarios with a new instance of the tests class. */
export function scenarios<TTests extends AbstractTestsBase>(
  testsType: new () => TTests,
): ScenarioTest<ScenarioContext<TTests>> {
  jestGlobals().afterAll(closeShared, NO_TIMEOUT)
  const backgrounds: { block: object | undefined; body: AnyFunction }[] = []

  const declaring =
    (modifiers: ScenarioOptions, table?: unknown[], rowOf = (values: unknown[]): unknown[] => values) =>
    (name: string, second: unknown, third: unknown): void => {
      const [own, body] = typeof second === 'function' ? [{ timeout: third }, second] : [second, third]
      const options = { ...modifiers, ...(own as ScenarioOptions) }
      checkOptionNames(`The test "${name}"`, options, ['timeout', 'tags', 'skip', 'only', 'concurrent', 'fails'])
      if (typeof body !== 'function') throw new ThenwiseError(`The test "${name}" needs a function.`)
      const blocks = enclosingBlocks()
      const declaredAt = new Error()
      const run = (...values: unknown[]): Promise<void> => {
        const title = runningTest(
          blocks.map((block) => block.name),
          options.timeout,
          options.concurrent ? name : undefined,
        )
        return runScenario(new ScenarioRun(testsType, title), title, declaredAt, async (context) => {
          for (const { block, body } of backgrounds) {
            if (!block || blocks.some((enclosing) => enclosing === block)) await body(context)
          }
          await (body as AnyFunction)(...rowOf(values), context)
        })
      }
      const test = jestTestFor(options)
      if (table) test.each(...table)(name, run, NO_TIMEOUT)
      else test(name, () => run(), NO_TIMEOUT)
    }

  const testWith = (modifiers: ScenarioOptions): ScenarioTest<ScenarioContext<TTests>> => {
    const test = Object.assign(declaring(modifiers), {
      each: (...table: unknown[]) => declaring(modifiers, table),
      for: (rows: unknown[]) =>
        declaring(modifiers, [rows], (values) => (rows.every(Array.isArray) ? [values] : values)),
      skipIf: (condition: unknown) => testWith(condition ? { ...modifiers, skip: true } : modifiers),
      runIf: (condition: unknown) => testWith(condition ? modifiers : { ...modifiers, skip: true }),
      todo: (name: string) => jestGlobals().test.todo(name),
      beforeEach: (body: AnyFunction) => void backgrounds.push({ block: enclosingBlocks().at(-1), body }),
    })
    for (const name of ['skip', 'only', 'concurrent', 'fails', 'failing']) {
      Object.defineProperty(test, name, {
        get: () => testWith({ ...modifiers, [name.replace('failing', 'fails')]: true }),
      })
    }
    return test as unknown as ScenarioTest<ScenarioContext<TTests>>
  }
  return testWith({})
}

function jestTestFor({ concurrent, skip, only, fails, tags = [] }: ScenarioOptions): JestTest {
  const test = concurrent ? jestGlobals().test.concurrent : jestGlobals().test
  if (skip || !isSelected([tags].flat())) return jestGlobals().test.skip
  const focused = only ? test.only : test
  return fails ? focused.failing : focused
}

function isSelected(tags: readonly string[]): boolean {
  const terms = process.env['THENWISE_TAGS']?.match(/[^\s,]+/g) ?? []
  const wanted = terms.filter((term) => !term.startsWith('!'))
  if (tags.some((tag) => terms.some((term) => term === `!${tag}`))) return false
  return wanted.length === 0 || wanted.some((tag) => tags.includes(tag))
}

async function runScenario<TTests extends AbstractTestsBase>(
  run: ScenarioRun<TTests>,
  { timeoutMs }: TestTitle,
  declaredAt: Error,
  body: (context: ScenarioContext<TTests>) => Promise<void>,
): Promise<void> {
  const failures: unknown[] = []
  try {
    const work = run.setUp().then(() => run.runBody(() => body(run.context), declaredAt))
    if ((await within(work, timeoutMs || Infinity)) === TIMED_OUT) {
      const fix = 'To allow more, pass a timeout after the function, or set testTimeout.'
      const timeout = new ThenwiseError(`The test timed out after ${formatDuration(timeoutMs)}. ${fix}`)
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
  keepJournal(jestKey(run.scenario.journal), run.scenario.journal)
  await sendToAllure(run.scenario.journal)
  failures.push(...errors)
  if (failures.length === 0) return
  const [first, ...others] = failures
  if (isError(first)) for (const paragraph of [...others.map(messageOf), postscript]) appendToMessage(first, paragraph)
  // Jest takes this name for node:assert's, and would put "Expected value undefined" around the message.
  if (first instanceof StepError && first.name === 'AssertionError') first.name = 'StepAssertionError'
  throw first
}
