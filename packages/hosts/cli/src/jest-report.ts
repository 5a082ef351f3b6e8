import { jestKey, type Verdict } from '@thenwise/engine/report'
import { existsSync, readFileSync } from 'node:fs'

interface JestResults {
  readonly testResults: readonly {
    readonly name: string
    readonly status: string
    readonly message: string
    readonly assertionResults: readonly {
      readonly ancestorTitles: string[]
      readonly title: string
      readonly status: string
      readonly duration?: number | null
      readonly failureMessages: string[]
      readonly invocations?: number
    }[]
  }[]
}

/** Reads what `jest --json` wrote. A run that failed with no failed test gets a result that says so. */
export function jestVerdicts(file: string, exitCode: number): Verdict[] {
  const { testResults = [] } = existsSync(file) ? (JSON.parse(readFileSync(file, 'utf8')) as JestResults) : {}
  const verdicts = testResults.flatMap(({ name: path, status, message, assertionResults }) => {
    const tests = assertionResults.map(({ ancestorTitles: suite, title: name, ...test }): Verdict => {
      const ran = test.status === 'passed' || test.status === 'failed'
      const own = {
        name,
        suite,
        file: path,
        message: test.failureMessages.join('\n\n') || undefined,
        durationMs: test.duration ?? 0,
      }
      return {
        ...own,
        status: ran ? (test.status as 'passed' | 'failed') : 'skipped',
        key: jestKey(own),
        tries: ran ? (test.invocations ?? 1) : 0,
      }
    })
    return status === 'failed' && tests.every((test) => test.status !== 'failed')
      ? [...tests, broken('Outside its tests', path, message)]
      : tests
  })
  const unexplained = exitCode !== 0 && verdicts.every(({ status }) => status === 'passed' || status === 'skipped')
  return unexplained
    ? [...verdicts, broken('The run', '', `Jest ended with exit code ${exitCode}. See its output.`)]
    : verdicts
}

function broken(name: string, file: string, message: string): Verdict {
  return { name, suite: [], file, status: 'broken', message, durationMs: 0 }
}
