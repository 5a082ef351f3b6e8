import { ScenarioRun } from '@thenwise/engine/scenario'
import { AbstractTestsBase, BaseConfiguration, GenericSteps } from 'thenwise'
import { onTestFinished, vi } from 'vitest'

/** Runs a whole test as a host does, and gives its failure, if any, and its journal. */
export async function play(
  body,
  { stepsType = GenericSteps, configuration = new BaseConfiguration(), timeoutMs = 0 } = {},
) {
  class Tests extends AbstractTestsBase {
    stepsType = stepsType
    configuration = configuration
  }
  const run = new ScenarioRun(Tests, { name: 'a test', suite: [], file: '', timeoutMs })
  const error = await run.runBody(() => body(run.context.steps, run.tests), new Error()).catch((failure) => failure)
  const { errors } = await run.finish(error ? 'failed' : 'passed', error?.message)
  return { error: error ?? errors[0], journal: run.scenario.journal }
}

/** Leaves strict mode for the rest of this test. Gives what reads the warnings so far. */
export function leniently() {
  vi.stubEnv('THENWISE_CONFIG', '').stubEnv('THENWISE_CONFIG_ARGUMENTS', '')
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  onTestFinished(() => void (write.mockRestore(), vi.unstubAllEnvs()))
  return () => write.mock.calls.flat()
}
