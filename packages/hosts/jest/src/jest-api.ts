import { lazyDependency } from '@thenwise/base/support'
import type { TestTitle } from '@thenwise/engine/scenario'

export type AnyFunction = (...values: unknown[]) => unknown
type Declare = (name: string, body: AnyFunction, timeout: number) => void

export interface JestTest extends Declare {
  readonly skip: JestTest
  readonly only: JestTest
  readonly concurrent: JestTest
  readonly failing: JestTest
  each(...table: unknown[]): Declare
  todo(name: string): void
}

interface JestGlobals {
  readonly test: JestTest
  beforeAll(hook: () => unknown, timeout: number): void
  afterAll(hook: () => unknown, timeout: number): void
  readonly expect: {
    getState(): { testPath?: string; currentTestName?: string; currentConcurrentTestName?: unknown }
  }
}

/** Jest answers this name itself, also with `injectGlobals: false`. */
export const jestGlobals: () => JestGlobals = lazyDependency<JestGlobals>('@jest/globals')

interface Block {
  readonly name: string
  readonly parent?: Block
}

// Jest has no public way to read its timeout or the enclosing `describe`. Both have a fallback.
const sandbox = globalThis as Record<symbol, unknown>
const stateKey = Object.getOwnPropertySymbols(globalThis).find((key) => key.description === 'JEST_STATE_SYMBOL')
const circus = (): { testTimeout?: number; currentDescribeBlock?: Block } => (stateKey && sandbox[stateKey]) ?? {}

/** The names of the `describe` blocks around the test that is being declared. */
export function enclosingBlocks(): Block[] {
  const blocks: Block[] = []
  for (let block = circus().currentDescribeBlock; block?.parent; block = block.parent) blocks.unshift(block)
  return blocks
}

/** Jest before 29.6.3 has no function that names a concurrent test, so there `concurrentName` is taken. */
export function runningTest(
  suite: readonly string[],
  timeoutMs: number | undefined,
  concurrentName?: string,
): TestTitle {
  const state = jestGlobals().expect.getState()
  const concurrent =
    typeof state.currentConcurrentTestName === 'function'
      ? (state.currentConcurrentTestName() as string | undefined)
      : concurrentName && [...suite, concurrentName].join(' ')
  const fullName = concurrent ?? state.currentTestName ?? ''
  const configured = (sandbox[Symbol.for('TEST_TIMEOUT_SYMBOL')] as number | undefined) ?? circus().testTimeout
  const name = fullName.slice(suite.map((part) => `${part} `).join('').length)
  return { name, suite, file: state.testPath ?? '', timeoutMs: timeoutMs ?? configured ?? 5000 }
}
