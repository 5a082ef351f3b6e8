interface RunnerGlobals {
  readonly __vitest_worker__?: { readonly filepath?: string }
  readonly [JEST_EXPECT]?: { readonly state?: { readonly snapshotState?: { readonly _rootDir?: string } } }
}

// A configuration is also read in plain tests, which import nothing of ours that knows their runner.
const JEST_EXPECT: unique symbol = Symbol.for('$$jest-matchers-object')
const globals = globalThis as RunnerGlobals

/** The test file that this Vitest worker is running. */
export function vitestFile(): string | undefined {
  return globals.__vitest_worker__?.filepath
}

/** The `rootDir` of the Jest project whose test is running. */
export function jestRoot(): string | undefined {
  return globals[JEST_EXPECT]?.state?.snapshotState?._rootDir
}
