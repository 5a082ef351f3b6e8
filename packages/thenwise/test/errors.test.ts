import { loadDriver } from '@thenwise/base/support'
import { join } from 'node:path'
import { AbstractTestsBase, assertThat, BaseConfiguration, GenericSteps, ThenwiseError } from 'thenwise'
import { NoMockAddress } from 'thenwise/http-mock'
import { bootstrap } from 'thenwise/plans'
import { scenarios } from 'thenwise/vitest'
import { expect } from 'vitest'
import { failureOf } from '../../../test-support/failures.ts'
import { folderWith } from '../../../test-support/folders.ts'

class Tests extends AbstractTestsBase {
  stepsType = GenericSteps
  configuration = new BaseConfiguration()
}

const test = scenarios(Tests)

// These texts are promised: programs compare with them.
test.for([
  ['THENWISE_MISMATCH', 'a check', () => assertThat(1, 2)],
  ['THENWISE_MISMATCH', 'a check that waited', (steps) => steps.eventuallyAssertThat(() => 1, 2, { timeoutMs: 1 })],
  ['THENWISE_BAD_INPUT', 'a misspelt option', (steps) => steps.eventuallyAssertThat(() => 1, 1, { timeout: 1 })],
  [
    'THENWISE_BAD_INPUT',
    'a missing setting',
    () => new BaseConfiguration(join(folderWith({ 'a.ini': '[a]' }), 'a.ini')).parser.get('a', 'b'),
  ],
  ['THENWISE_BAD_INPUT', 'a broken file', () => bootstrap([join(folderWith({ 'a.yaml': 'a: [' }), 'a.yaml')])],
  ['THENWISE_BAD_INPUT', 'an unknown flag', () => bootstrap(['run', '--nothing'])],
  ['THENWISE_BAD_INPUT', 'a wrong value of a flag', () => bootstrap(['run', '-l', 'loud'])],
  ['THENWISE_NOT_INSTALLED', 'a missing driver', () => loadDriver('thenwise-no-such-driver', 'This')],
  ['THENWISE_NO_MOCK_ADDRESS', 'a request with no route', () => Promise.reject(new NoMockAddress('GET /none'))],
  ['THENWISE_ERROR', "the user's own error", () => Promise.reject(Object.assign(new Error('own'), { code: 'OWN' }))],
])('a chain fails with %s for %s', async ([code, , fail], { steps }) => {
  const error = await failureOf(steps.step('failing', () => fail(steps)))
  expect(error).toBeInstanceOf(ThenwiseError)
  expect(error.code).toBe(code)
})

test("an error takes its cause's code, and can be given another as any error can", () => {
  const cause = new ThenwiseError('inner', { code: 'THENWISE_NOT_INSTALLED' })
  const error = new ThenwiseError('outer', { cause })
  expect(error.code).toBe('THENWISE_NOT_INSTALLED')
  expect(Object.assign(error, { code: 'OWN' }).code).toBe('OWN')
})
