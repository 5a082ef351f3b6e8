import { AbstractTestsBase, BaseConfiguration, GenericSteps } from 'thenwise'
import { scenarios } from 'thenwise/vitest'
import { afterEach, describe, expect } from 'vitest'

const events = []

class NotingTests extends AbstractTestsBase {
  stepsType = GenericSteps
  configuration = new BaseConfiguration()
  async setup() {
    events.push('setup')
  }
}

const test = scenarios(NotingTests)
afterEach(() => void events.splice(0))

describe('a hook that asks for the tests class', () => {
  let fromHook
  test.beforeEach(({ tests }) => void (fromHook = tests))

  test('shares one instance with the test', ({ steps, tests }) => {
    expect(tests).toBe(fromHook)
    expect(steps).toBe(tests.steps)
    expect(events).toEqual(['setup'])
  })
})

const extended = test.extend({
  // eslint-disable-next-line no-empty-pattern -- Vitest reads a fixture's needs from this pattern
  own: [({}, use) => use(events.push('own')), { auto: true }],
})

extended("a user's automatic fixture runs after the set-up", ({ tests }) => {
  expect(tests).toBeInstanceOf(NotingTests)
  expect(events).toEqual(['setup', 'own'])
})
