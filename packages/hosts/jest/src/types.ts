/** The options that Vitest takes after a test's name, so that a file runs under both runners. */
export interface ScenarioOptions {
  /** In milliseconds. Default: Jest's `testTimeout`. */
  readonly timeout?: number
  /** Selected by `THENWISE_TAGS`, such as `ui,!slow`. */
  readonly tags?: string | readonly string[]
  /** Leaves this test out. */
  readonly skip?: boolean
  /** Leaves the file's other tests out. */
  readonly only?: boolean
  /** Runs it together with its concurrent neighbours. */
  readonly concurrent?: boolean
  /** Passes only if the test fails. */
  readonly fails?: boolean
}

type Declare<TArguments extends readonly unknown[]> = {
  (name: string, body: (...values: TArguments) => unknown, timeout?: number): void
  (name: string, options: ScenarioOptions, body: (...values: TArguments) => unknown): void
}

/** Jest's `test`, whose function gets `steps`, `tests` and `configuration`; after the row's values in `each`. */
export interface ScenarioTest<TContext> extends Declare<[TContext]> {
  /** Leaves the test out. */
  readonly skip: ScenarioTest<TContext>
  /** Leaves the file's other tests out. */
  readonly only: ScenarioTest<TContext>
  /** Runs the test together with its concurrent neighbours. */
  readonly concurrent: ScenarioTest<TContext>
  /** Passes only if the test fails. */
  readonly failing: ScenarioTest<TContext>
  /** Vitest's name for `failing`. */
  readonly fails: ScenarioTest<TContext>
  /** Leaves the test out if the condition holds. */
  skipIf(condition: unknown): ScenarioTest<TContext>
  /** Leaves the test out unless the condition holds. */
  runIf(condition: unknown): ScenarioTest<TContext>
  /** Lists a test that is yet to be written. */
  todo(name: string): void
  /** One test a row. A row that is an array is spread. */
  each<const TRow extends readonly unknown[]>(rows: readonly TRow[]): Declare<[...TRow, TContext]>
  each<TRow>(rows: readonly TRow[]): Declare<[TRow, TContext]>
  each(heading: TemplateStringsArray, ...cells: unknown[]): Declare<[Record<string, unknown>, TContext]>
  /** One test a row, which is passed whole. */
  for<TRow>(rows: readonly TRow[]): Declare<[TRow, TContext]>
  /** Runs once before the scenarios of its block, as a scenario of its own. What it opens lasts until the block ends. */
  beforeAll(body: (context: TContext) => unknown, timeout?: number): void
  /** Runs before each scenario of this `test`, after its set-up, as Gherkin's Background does. */
  beforeEach(body: (context: TContext) => unknown): void
}
