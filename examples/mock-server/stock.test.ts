import { hasProperties, hasSize, is, yieldsItem } from 'thenwise'
import { MockerConfiguration, MockerSteps, MockerTests } from 'thenwise/mocker'
import { scenarios } from 'thenwise/vitest'
import * as hooks from './hooks'

/** Stands for the system under test: it asks the stock service. */
class ShopSteps extends MockerSteps {
  theShopSays(sku: string, label: string): this {
    return this.step(`the shop says "${label}" of ${sku}`, () =>
      this.eventuallyAssertThat(async () => {
        const response = await fetch(`${this.mocker.url}/stock/${sku}`)
        return response.ok ? `${((await response.json()) as { inStock: number }).inStock} left` : response.text()
      }, is(label)),
    )
  }
}

class ShopTests extends MockerTests<ShopSteps> {
  readonly stepsType = ShopSteps
  readonly configuration = new MockerConfiguration()
}

const test = scenarios(ShopTests)

test('shows when the stock runs out', async ({ steps, tests }) => {
  const mocker = await tests.startMocker(new URL('mocker.qaas.yaml', import.meta.url), { hooks })
  await steps.given.aMocker(mocker)
  await steps.and.theShopSays('pear', '12 left')
  await steps.when.switchingStub('readStock', 'soldOut')
  await steps.then.theShopSays('pear', 'sold out')
  await steps.and.theRequestsTo('readStock', hasSize(2))
  await steps.and.theResponsesOf('readStock', yieldsItem(hasProperties({ text: 'sold out' })))
})
