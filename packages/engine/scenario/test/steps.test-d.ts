import { AbstractTestsBase, BaseConfiguration, GenericSteps, greaterThan, is } from 'thenwise'
import { scenarios } from 'thenwise/vitest'

class ShopConfiguration extends BaseConfiguration {
  readonly currency = 'EUR'
}

class ShopSteps extends GenericSteps<ShopConfiguration> {
  paying(): this {
    return this.step(`paying in ${this.configured.currency}`, () => {})
  }
}

class RefundSteps extends ShopSteps {
  refunded(): this {
    return this.nothing
  }
}

class ShopTests extends AbstractTestsBase<RefundSteps, ShopConfiguration> {
  readonly stepsType = RefundSteps
  readonly configuration = new ShopConfiguration()
}

const test = scenarios(ShopTests)

test('a chain keeps its subclass through every keyword', async ({ steps, configuration }) => {
  await steps.given.nothing.when.paying().and.waiting(1).then.refunded().with.tracing(configuration.currency)
  await steps.then.eventuallyAssertThat(async () => 1, is(1))
  // @ts-expect-error: no such step
  await steps.then.shipping()
  // @ts-expect-error: a matcher of numbers on a string
  await steps.then.eventuallyAssertThat(() => 'one', greaterThan(0))
})

test.each([[1, 'a']])('each gives the context after the row', async (amount, text, { steps }) => {
  await steps.waiting(amount).tracing(text.length)
})

test.concurrent.each([{ amount: 1 }])('also with a modifier', async ({ amount }, { steps }) => {
  await steps.waiting(amount)
})
