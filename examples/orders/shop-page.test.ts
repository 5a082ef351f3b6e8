import { containsStringIgnoringCase, yieldsItem, type AbstractTestsBase } from 'thenwise'
import { PlaywrightTests } from 'thenwise/playwright'
import { SeleniumTests } from 'thenwise/selenium'
import { By, hasText } from 'thenwise/ui'
import { scenarios } from 'thenwise/vitest'
import { afterAll, beforeAll, describe } from 'vitest'
import { canRun } from './prerequisites'
import { startServer } from './service/server'
import { ShopSteps } from './shop-steps'
import { ShopConfiguration } from './shop_configuration'

class OnPlaywright extends PlaywrightTests<ShopSteps, ShopConfiguration> {
  readonly stepsType = ShopSteps
  readonly configuration = new ShopConfiguration()
}

class OnSelenium extends SeleniumTests<ShopSteps, ShopConfiguration> {
  readonly stepsType = ShopSteps
  readonly configuration = new ShopConfiguration()
}

type PageTests = AbstractTestsBase<ShopSteps, ShopConfiguration>

/** A section that several tests begin with. */
function loginSection({ steps, configuration: { user } }: PageTests): ShopSteps {
  return steps.given.at().when.loggingInAs(user).then.theUserLoggedIn(user.name)
}

let server: Awaited<ReturnType<typeof startServer>>
beforeAll(async () => {
  server = await startServer(async () => {})
  process.env['SHOP_URL'] = server.url
})
afterAll(() => server.stop())

describe.each([
  ['playwright', OnPlaywright],
  ['selenium', OnSelenium],
] as const)('on %s', (backend, Tests) => {
  const test = scenarios<PageTests>(Tests).runIf(canRun(backend))

  test('logs in', ({ tests }) => loginSection(tests))

  test('refuses a wrong password', async ({ steps }) => {
    await steps.given.at()
    await steps.when.loggingInAs({ name: 'shopper', password: 'a-wrong-guess' })
    await steps.then.theElement(By.id('status'), hasText('Wrong name or password'))
  })

  test('gives search hints', async ({ steps, tests }) => {
    await loginSection(tests)
    for (const word of ['kitty', 'dog']) {
      await steps.when.searchingFor(word).then.theSearchHints(yieldsItem(hasText(containsStringIgnoringCase(word))))
    }
  })
})
