import { BaseConfiguration, GenericSteps, is } from 'thenwise'
import { HttpMockTests } from 'thenwise/http-mock'
import { scenarios } from 'thenwise/vitest'

/** The code under test. It tries once more when the rates service is busy. */
async function inEuros(dollars: number): Promise<number> {
  const url = 'https://rates.test/latest?base=USD'
  let response = await fetch(url)
  if (response.status === 503) response = await fetch(url)
  return dollars * ((await response.json()) as { EUR: number }).EUR
}

class PricesConfiguration extends BaseConfiguration {}

class PricesSteps extends GenericSteps {
  thePriceInEuros(dollars: number, euros: number): this {
    return this.step(`$${dollars} is €${euros}`, () => this.eventuallyAssertThat(() => inEuros(dollars), is(euros)))
  }
}

class PricesTests extends HttpMockTests<PricesSteps> {
  readonly stepsType = PricesSteps
  readonly configuration = new PricesConfiguration()
}

const test = scenarios(PricesTests)

test('converts a price although the rates service is busy at first', async ({ steps, tests }) => {
  const rates = tests.httpMock.get('https://rates.test/latest?base=USD', [{ statusCode: 503 }, { json: { EUR: 0.5 } }])
  await steps.then.thePriceInEuros(10, 5).and.eventuallyAssertThat(() => rates.callCount, is(2))
})
