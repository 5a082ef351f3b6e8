import { checkOptionNames, ThenwiseError } from '@thenwise/base/support'
import { journalTests, type Scenarios } from '@thenwise/engine/report'
import { type Journal, createLogger } from '@thenwise/engine/scenario'
import { casesOf } from './cases.ts'
import { parseInvocation } from './command-line.ts'
import { loadBuilder } from './loading.ts'

/** Options of `planTests`. */
export interface PlanTestsOptions {
  /** Generators, assertions, probes and configurators by name. A whole module may be given. */
  readonly hooks?: Readonly<Record<string, unknown>>
  /** Each test's timeout. Default: five minutes. */
  readonly timeoutMs?: number
}

/** Declares one test for each case of a plan. `args` are those of `thenwise run` or `thenwise assert`. */
export function planTests(scenarios: Scenarios, args: readonly string[], options: PlanTestsOptions = {}): void {
  checkOptionNames('planTests', options, ['hooks', 'timeoutMs'])
  const invocation = parseInvocation(args)
  if (invocation?.verb !== 'run' && invocation?.verb !== 'assert') {
    throw new ThenwiseError("planTests takes the arguments of run or assert, as in ['test.qaas.yaml', '-c', 'Cases'].")
  }
  const test = journalTests(scenarios, options.timeoutMs ?? 300_000)
  const shared = new Map<string, unknown>()
  for (const caseName of casesOf(invocation)) {
    test(caseName ?? invocation.file, async (signal) => {
      const journals: Journal[] = []
      const builder = await loadBuilder(invocation, options.hooks ?? {}, caseName)
      await builder
        .build({ signal, shared, logger: createLogger('plans'), record: (journal) => journals.push(journal) })
        .start()
      signal.throwIfAborted()
      return journals
    })
  }
}
