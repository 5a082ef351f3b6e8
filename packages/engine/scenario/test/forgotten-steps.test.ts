import { AbstractTestsBase, BaseConfiguration, GenericSteps } from 'thenwise'
import { scenarios } from 'thenwise/vitest'
import { expect } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'
import { leniently } from '../../../../test-support/scenarios.ts'

class Steps extends GenericSteps {
  eager() {
    return this
  }
}
class Tests extends AbstractTestsBase {
  stepsType = Steps
  configuration = new BaseConfiguration()
}
const test = scenarios(Tests)

test('a method that forgets this.step is reported if steps wait in front of it', async ({ steps }) => {
  const warnings = leniently()
  await steps.then.eager()
  await steps.given.nothing.and.then.waiting(0).and.when.nothing
  expect(warnings()).toEqual([])
  await steps.given.nothing.then.eager()
  await steps.given.nothing.and.eager()
  expect(warnings()).toEqual([
    expect.stringContaining('eager() added no step'),
    expect.stringContaining('The last method of a chain added no step'),
  ])
})

test('a check that is awaited but not called fails', async ({ steps }) => {
  await expect(async () => await steps.then.eager).rejects.toThrow('"eager" was awaited but not called')
})

test('a source that falls silent is named beside its last mismatch', async ({ steps }) => {
  let calls = 0
  const supplier = () => (calls++ === 0 ? 1 : new Promise(() => {}))
  const { message } = await failureOf(steps.eventuallyAssertThat(supplier, 2, { timeoutMs: 1500 }))
  expect(message).toMatch(/was 1[^]*The last attempt got no answer for/)
})
