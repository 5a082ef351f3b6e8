import { checkArguments, checkOptionNames, Cleanups, ThenwiseError } from '@thenwise/base/support'
import { jestKey, keepJournal, sendToAllure } from '@thenwise/engine/report'
import {
  closeShared,
  HOOK_NAME,
  playToEnd,
  ScenarioSuite,
  StepError,
  type AbstractTestsBase,
  type Entry,
  type ScenarioContext,
  type ScenariosOptions,
  type WithDefaultSteps,
} from '@thenwise/engine/scenario'
import { enclosingBlocks, jestGlobals, runningTest, type AnyFunction, type JestTest } from './jest-api.ts'
import type { ScenarioOptions, ScenarioTest } from './types.ts'

// We keep the timeout ourselves: Jest would move on without aborting the steps or awaiting the teardown.
const NO_TIMEOUT = 2 ** 31 - 1

// Jest loads this module anew for each file.
const FILE = {}
const undoOfHooks = new WeakMap<object, Cleanups>()
let closesAfterFile = false

/** Gives a `test` that runs each of its scenarios with a new instance of the tests class. */
export function scenarios<TTests extends AbstractTestsBase>(
  testsType: abstract new () => TTests,
  options?: ScenariosOptions,
): ScenarioTest<ScenarioContext<TTests> & WithDefaultSteps<TTests>> {
  checkArguments('scenarios', arguments, 1, 2)
  const suite = new ScenarioSuite(testsType, options)
  closeAfter(enclosingBlocks().at(-1) ?? FILE)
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
        return runScenario(suite, { ...title, blocks: [FILE, ...blocks] }, declaredAt, async (context) => {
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

  const testWith = (modifiers: ScenarioOptions): ScenarioTest<never> => {
    const test = Object.assign(declaring(modifiers), {
      each: (...table: unknown[]) => declaring(modifiers, table),
      for: (rows: unknown[]) =>
        declaring(modifiers, [rows], (values) => (rows.every(Array.isArray) ? [values] : values)),
      skipIf: (condition: unknown) => testWith(condition ? { ...modifiers, skip: true } : modifiers),
      runIf: (condition: unknown) => testWith(condition ? modifiers : { ...modifiers, skip: true }),
      todo: (name: string) => jestGlobals().test.todo(name),
      beforeAll: (body: AnyFunction, timeout?: number) => declareBeforeAll(suite, body, timeout),
      beforeEach: (body: AnyFunction) => void backgrounds.push({ block: enclosingBlocks().at(-1), body }),
    })
    for (const name of ['skip', 'only', 'concurrent', 'fails', 'failing']) {
      Object.defineProperty(test, name, {
        get: () => testWith({ ...modifiers, [name.replace('failing', 'fails')]: true }),
      })
    }
    return test as unknown as ScenarioTest<never>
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
  suite: ScenarioSuite<TTests>,
  entry: Entry,
  declaredAt: Error,
  body: (context: ScenarioContext<TTests>) => Promise<void>,
): Promise<void> {
  const run = await suite.begin(entry)
  const failure = await playToEnd(run, entry, declaredAt, body)
  keepJournal(jestKey(run.scenario.journal), run.scenario.journal)
  await sendToAllure(run.scenario.journal)
  if (failure) rethrow(failure.error)
}

function declareBeforeAll<TTests extends AbstractTestsBase>(
  suite: ScenarioSuite<TTests>,
  body: AnyFunction,
  timeoutMs: number | undefined,
): void {
  if (typeof body !== 'function') throw new ThenwiseError('beforeAll needs a function.')
  const declaredAt = new Error()
  const blocks = enclosingBlocks()
  const block = blocks.at(-1) ?? FILE
  const undo = undoOfHooks.get(block) ?? new Cleanups()
  undoOfHooks.set(block, undo)
  jestGlobals().beforeAll(async () => {
    const title = runningTest(
      blocks.map(({ name }) => name),
      timeoutMs,
    )
    const entry = { ...title, name: HOOK_NAME, blocks: [FILE, ...blocks] }
    undo.add(await suite.runBeforeAll(entry, declaredAt, body).catch(rethrow))
  }, NO_TIMEOUT)
  jestGlobals().afterAll(() => undo.run(Infinity), NO_TIMEOUT)
}

/** Jest runs a block's `afterAll` hooks in the order of their declaration, so this one comes before the others. */
function closeAfter(block: object): void {
  closesAfterFile ||= block === FILE
  jestGlobals().afterAll(async () => {
    try {
      await undoOfHooks.get(block)?.run(Infinity)
    } finally {
      if (block === FILE || !closesAfterFile) await closeShared()
    }
  }, NO_TIMEOUT)
}

function rethrow(error: unknown): never {
  // Jest takes this name for node:assert's, and would put "Expected value undefined" around the message.
  if (error instanceof StepError && error.name === 'AssertionError') error.name = 'StepAssertionError'
  throw error
}
