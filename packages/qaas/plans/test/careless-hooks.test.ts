import { expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { runThenwise } from '../../../../test-support/projects.ts'

// These folders have no node_modules.
const PLAN = 'Sessions: [{ Name: s }]\nAssertions: [{ Assertion: Mine, SessionNames: [s] }]'

test.each([
  ['an unawaited failure', `{ [1].forEach(async () => { throw new Error('wrong') }); return true }`, 1, 'wrong'],
  ['a promise that never settles', 'new Promise(() => {})', 1, 'nothing is left to settle'],
  ['process.exit(0)', 'process.exit(0)', 2, 'must not call process.exit'],
])('%s is no pass', async (_, body, expected, said) => {
  const hooks = `import { defineAssertion } from 'thenwise/hooks'
    import { z } from 'zod'
    export const Mine = defineAssertion({ configuration: z.object({}), allowEmpty: true, assert: () => ${body} })`
  const folder = folderWith({ 'test.qaas.yaml': PLAN, 'hooks.mjs': hooks })
  const { code, stdout, stderr } = await runThenwise(folder, ['run', '--hooks', 'hooks.mjs'])
  expect([code, stderr]).toEqual([expected, expect.stringContaining(said)])
  expect(stdout + stderr).not.toMatch(/PASS|\n +at /)
})

test('a CommonJS configurator can use builders', async () => {
  const hooks = `const { defineConfigurator, SessionBuilder } = require('thenwise/plans')
    exports.Plan = defineConfigurator((plan) => plan.createSession(new SessionBuilder().named('fromCode')))`
  const outcome = await runThenwise(folderWith({ 'hooks.cjs': hooks }), ['template', '--hooks', 'hooks.cjs'])
  expect(outcome).toMatchObject({ code: 0, stdout: expect.stringContaining('Name: fromCode') })
})
