import { BaseConfiguration } from '@thenwise/base/config'
import { indent, ThenwiseError } from '@thenwise/base/support'
import { AbstractTestsBase, GenericSteps, scenarioOf, warnOfDoubt, type Journal } from '@thenwise/engine/scenario'

/** The `scenarios` of `thenwise/vitest` or `thenwise/jest`. */
export type Scenarios = (
  testsType: new () => AbstractTestsBase,
) => (name: string, options: { timeout: number }, body: (context: { tests: AbstractTestsBase }) => unknown) => void

export type JournalRun = (signal: AbortSignal) => Promise<readonly Journal[]>

class FileTests extends AbstractTestsBase {
  readonly stepsType = GenericSteps
  readonly configuration = new BaseConfiguration()
}

/** Gives what declares a test from a plan's or a flow's run. Its journals become steps of the test's own. */
export function journalTests(
  scenarios: Scenarios,
  timeout: number,
): (name: string, run: JournalRun, skip?: boolean) => void {
  if (typeof scenarios !== 'function')
    throw new ThenwiseError("The first argument must be `scenarios` of 'thenwise/vitest' or 'thenwise/jest'.")
  const test = scenarios(FileTests)
  return (name, run, skip = false) =>
    test(name, { timeout, ...(skip && { skip }) }, ({ tests }) => runAsTest(tests, run))
}

async function runAsTest(tests: AbstractTestsBase, run: JournalRun): Promise<void> {
  const scenario = scenarioOf(tests)
  const { journal: own } = scenario
  const running = run(scenario.signal)
  // After a timeout, the test is not over until the run has closed its connections.
  scenario.onTeardown(() => running.catch(() => {}), 'the run')
  const journals = await running
  if (journals.length === 0) throw new ThenwiseError('It has no assertions, so nothing was checked.')
  for (const { name, status, message: note, startedAt, durationMs, steps, ...journal } of journals) {
    own.steps.push({ name, status, note, startedAt, durationMs, steps })
    own.attachments.push(...journal.attachments.filter((attachment) => !own.attachments.includes(attachment)))
    for (const doubt of journal.doubts) warnOfDoubt(own, { ...doubt, message: `${name}: ${doubt.message}` })
    own.links.push(...journal.links)
    own.delays.push(...journal.delays)
    for (const capture of journal.traffic) scenario.track(capture)
  }
  const failures = journals.filter(({ status }) => status !== 'passed')
  if (failures.length === 0) return
  throw new ThenwiseError(
    failures.map(({ name, status, message = '' }) => `${name}: ${status}\n${indent(message)}`).join('\n'),
  )
}
