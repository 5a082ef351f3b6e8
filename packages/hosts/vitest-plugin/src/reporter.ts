import {
  JournalFolder,
  JOURNALS_VARIABLE,
  writeReports,
  type ReportOptions,
  type Verdict,
} from '@thenwise/engine/report'
import type { Reporter, TestCase, TestModule, TestSuite, Vitest } from 'vitest/node'

type Errors = readonly { readonly message?: string; readonly diff?: string }[]

/** Adds our reporter beside the project's own, and has the workers keep their journals for it. */
export function addReportWriter(vitest: Vitest, options: ReportOptions): void {
  const inPlace = (vitest.config.reporters as unknown[]).find((reporter) => reporter instanceof ReportWriter)
  if (inPlace) return inPlace.add(options)
  const journals = new JournalFolder()
  process.once('exit', () => journals.remove())
  process.env[JOURNALS_VARIABLE] = journals.path
  vitest.config.reporters.push(new ReportWriter(journals, vitest.config.shard, options))
}

class ReportWriter implements Reporter {
  readonly #outputs = new Map<string, ReportOptions>()
  readonly #journals: JournalFolder
  readonly #shard: { index: number; count: number } | undefined

  constructor(journals: JournalFolder, shard: { index: number; count: number } | undefined, options: ReportOptions) {
    this.#journals = journals
    this.#shard = shard
    this.add(options)
  }

  /** Each project that extends the root makes the plugin anew, and asks for the same files. */
  add({ report, junit }: ReportOptions): void {
    this.#outputs.set(JSON.stringify([report, junit]), { report, junit })
  }

  onTestRunEnd(modules: readonly TestModule[], unhandled: Errors, reason: string): void {
    const verdicts = [
      ...modules.flatMap((module) =>
        [module, ...module.children.allSuites()].flatMap((suite) =>
          outside('Outside its tests', suite.errors(), module.moduleId, suite),
        ),
      ),
      ...modules.flatMap((module) => [...module.children.allTests()].map(verdictOf)),
      ...outside('Unhandled errors', unhandled),
      ...outside('The run', reason === 'interrupted' ? [{ message: 'It was interrupted.' }] : []),
    ]
    const report = this.#journals.report(verdicts, this.#shard)
    for (const options of this.#outputs.values()) writeReports(report, options)
  }
}

function verdictOf(test: TestCase): Verdict {
  const { state, errors = [] } = test.result()
  const status = state === 'pending' ? 'broken' : state
  const message = state === 'pending' ? 'It did not finish.' : state === 'failed' ? textOf(errors) : undefined
  const durationMs = test.diagnostic()?.duration ?? 0
  return {
    key: test.id,
    name: test.name,
    suite: namesOf(test.parent),
    file: test.module.moduleId,
    status,
    message,
    durationMs,
  }
}

function outside(name: string, errors: Errors, file = '', suite?: TestSuite | TestModule): Verdict[] {
  return errors.length === 0
    ? []
    : [{ name, suite: suite ? namesOf(suite) : [], file, status: 'broken', message: textOf(errors), durationMs: 0 }]
}

function namesOf(suite: TestSuite | TestModule): string[] {
  return suite.type === 'module' ? [] : [...namesOf(suite.parent), suite.name]
}

function textOf(errors: Errors): string {
  return errors.flatMap(({ message, diff }) => [message, diff].filter(Boolean)).join('\n\n')
}
