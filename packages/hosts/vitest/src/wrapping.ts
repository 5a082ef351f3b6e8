import { beforeAll, type RunnerTestSuite, type TestContext } from 'vitest'
import { withoutOurFixtures } from './fixture-names.ts'

type AnyFunction = (...values: unknown[]) => unknown
type RunBody = (context: TestContext, body: (context: TestContext) => unknown, declaredAt: Error) => Promise<void>
type RunHook = (context: TestContext, hook: () => unknown) => unknown
type RunBeforeAll = (
  block: RunnerTestSuite,
  timeoutMs: number | undefined,
  hook: (context: object) => unknown,
  declaredAt: Error,
) => Promise<unknown>

const MODIFIERS = new Set<unknown>(['concurrent', 'sequential', 'skip', 'only', 'todo', 'fails'])
const FACTORIES = new Set<unknown>(['skipIf', 'runIf', 'extend', 'override'])
// `run` supplies these three itself, at a fraction of what Vitest's fixtures cost.
const ASKS_ONLY_FOR_OURS = /^(?:async\s*)?\(\s*\{\s*(?:(?:steps|tests|configuration)\b\s*(?:,\s*)?)+\}\s*\)/
const ASKS_FOR_NOTHING = '() => {}'
const TIMED_BY_US = 0

/**
 * Vitest's `test`, with each test's function passed through `run`. A fixture alone would not do:
 * it cannot put the function in the scenario's async context, and `each` gives its rows no fixtures.
 */
export function withScenarioBodies<T extends object>(
  test: T,
  runs: { body: RunBody; hook: RunHook; beforeAll: RunBeforeAll },
  extended = false,
): T {
  const run = runs.body
  const declareWith =
    (declare: AnyFunction, adapt: (body: AnyFunction, declaredAt: Error) => AnyFunction) =>
    (name: unknown, ...rest: unknown[]): unknown => {
      const declaredAt = new Error()
      return declare(
        name,
        ...rest.map((value) => (typeof value === 'function' ? adapt(value as AnyFunction, declaredAt) : value)),
      )
    }
  const member = (key: PropertyKey, values: unknown[]): unknown =>
    Reflect.apply(Reflect.get(test, key) as AnyFunction, test, values)

  const plain = declareWith(test as AnyFunction, (body, declaredAt) => {
    // A user's own fixtures must keep their place after the set-up.
    const direct = !extended && ASKS_ONLY_FOR_OURS.test(body.toString())
    return readAs(direct ? ASKS_FOR_NOTHING : body, (context) => run(context as TestContext, body, declaredAt))
  })
  const forRows = (...table: unknown[]): AnyFunction =>
    declareWith(member('for', table) as AnyFunction, (body, declaredAt) =>
      readAs(body, (row, context) => run(context as TestContext, (given) => body(row, given), declaredAt)),
    )
  const eachRow = (...table: unknown[]): AnyFunction => {
    const spread = table.length === 1 && (table[0] as unknown[]).every(Array.isArray)
    return declareWith(member('for', table) as AnyFunction, (body, declaredAt) =>
      readAs(ASKS_FOR_NOTHING, (row, context) =>
        run(context as TestContext, (given) => body(...(spread ? (row as unknown[]) : [row]), given), declaredAt),
      ),
    )
  }

  const background = (hook: AnyFunction, timeout?: number): unknown =>
    member('beforeEach', [
      readAs(hook, (...values) => runs.hook(values[0] as TestContext, () => hook(...values))),
      timeout,
    ])

  const once = (hook: AnyFunction, timeout?: number): unknown => {
    // Vitest 4.0 has no hooks for a block on `test`, and hands them only the block.
    const declare = (...values: [AnyFunction, number | undefined]): unknown =>
      'beforeAll' in test ? member('beforeAll', values) : beforeAll(...values)
    const others = withoutOurFixtures(String(hook))
    if (others === undefined) return declare(hook, timeout)
    const declaredAt = new Error()
    const scenario = (...values: unknown[]): unknown => {
      const [fixtures, block] = [values.at(-2) as object | undefined, values.at(-1) as RunnerTestSuite]
      return runs.beforeAll(block, timeout, (context) => hook({ ...fixtures, ...context }, block), declaredAt)
    }
    return declare(readAs(others, scenario), TIMED_BY_US)
  }

  return new Proxy(test, {
    apply: (_target, _this, [name, ...rest]: unknown[]) => plain(name, ...rest),
    get(target, key) {
      if (key === 'for') return forRows
      if (key === 'each') return eachRow
      if (key === 'beforeEach') return background
      if (key === 'beforeAll') return once
      if (MODIFIERS.has(key)) return withScenarioBodies(Reflect.get(target, key) as object, runs, extended)
      if (FACTORIES.has(key)) {
        const addsFixtures = key === 'extend' || key === 'override'
        return (...values: unknown[]) =>
          withScenarioBodies(member(key, values) as object, runs, extended || addsFixtures)
      }
      return Reflect.get(target, key) as unknown
    },
  })
}

/** Vitest finds the fixtures that a function needs by reading its text. */
function readAs(original: AnyFunction | string, wrapper: AnyFunction): AnyFunction {
  return Object.assign(wrapper, { toString: () => original.toString() })
}
