import { closeShared, playToEnd, ScenarioSuite } from '@thenwise/engine/scenario'
import { combine } from 'thenwise'
import { MessagingTests } from 'thenwise/messaging'
import { RestTests, serve } from 'thenwise/rest'
import { onTestFinished } from 'vitest'

/** Stands for a test file with this call of `scenarios`. `test` rejects as the scenario fails. */
export function fileWith(testsType, options = undefined, timeoutMs = 20_000) {
  const suite = new ScenarioSuite(testsType, options)
  const entry = { name: 'a test', suite: [], file: '', timeoutMs, blocks: [{}] }
  onTestFinished(closeShared)
  return {
    async test(body) {
      const run = await suite.begin(entry)
      const failure = await playToEnd(run, entry, new Error(), async (context) => void (await body(context)))
      if (failure) throw failure.error
      return run.scenario.journal
    },
    beforeAll: (body) => suite.runBeforeAll({ ...entry, name: 'beforeAll' }, new Error(), body),
  }
}

/** A file whose tests call this application. */
export function fileServing(app, rest = {}) {
  return fileWith(combine(RestTests, MessagingTests), { settings: { rest: { base_url: serve(app), ...rest } } })
}
