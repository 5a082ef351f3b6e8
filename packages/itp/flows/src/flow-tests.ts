import { ThenwiseError } from '@thenwise/base/support'
import { journalTests, type Scenarios } from '@thenwise/engine/report'
import { createLogger, type Journal } from '@thenwise/engine/scenario'
import { loadCases } from './flow-case.ts'
import { variableWarnings } from './misspellings.ts'
import { casesWith, checkFlowOptions, selectCases, settle, type FlowOptions } from './options.ts'
import { runSession } from './session.ts'

// Every wait in a case has a limit of its own, with a better message than the runner's.
const TEST_TIMEOUT_MS = 3_600_000

/** Options of `flowTests`. */
export interface FlowTestsOptions extends Omit<FlowOptions, 'sut'> {
  /** The real components. A function is called as each test starts, so it can give an address from a hook. */
  readonly sut?: FlowOptions['sut'] | (() => FlowOptions['sut'] | Promise<FlowOptions['sut']>)
}

/** Declares one test for each case in these files and folders. */
export function flowTests(
  scenarios: Scenarios,
  paths: string | readonly string[],
  options: FlowTestsOptions = {},
): void {
  checkFlowOptions({ ...options, sut: undefined })
  const all = loadCases([paths].flat())
  const test = journalTests(scenarios, TEST_TIMEOUT_MS)
  const logger = createLogger('flows')
  for (const warning of variableWarnings(options, all)) logger.warn(warning)
  const chosen = selectCases(all, options)
  const isSimulated = typeof options.sut !== 'function' && Object.keys(options.sut ?? {}).length === 0
  const runnable =
    isSimulated || typeof options.sut === 'function' ? chosen : casesWith(Object.keys(options.sut!), chosen, all)
  for (const flowCase of chosen) {
    const run = async (signal: AbortSignal): Promise<Journal[]> => {
      const sut = typeof options.sut === 'function' ? await options.sut() : options.sut
      if (!isSimulated && Object.keys(sut ?? {}).length === 0)
        throw new ThenwiseError('The function "sut" gave no component, so no system would be tested.')
      const settings = settle({ startTimeoutMs: options.timeoutMs ?? 30_000, ...options, sut }, all, [flowCase])
      const journals = await runSession([flowCase], settings, { signal, logger })
      const [journal] = journals
      if (!isSimulated && journal?.status === 'passed' && journal.message)
        logger.warn(`${flowCase.name}: ${journal.message}`)
      return journals
    }
    // A pass says nothing more, so the name must not let a simulated one be taken for a test of the system.
    test(
      isSimulated ? `${flowCase.name} (simulated: no system is tested)` : flowCase.name,
      run,
      !runnable.includes(flowCase),
    )
  }
}
