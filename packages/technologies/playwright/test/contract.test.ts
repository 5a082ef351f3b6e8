import { findProgram } from '@thenwise/base/system'
import { chromium } from 'playwright-core'
import { PlaywrightTests } from 'thenwise/playwright'
import { afterAll, beforeAll } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { uiContract } from '../../../../test-support/ui-contract.ts'

describeWith('chromium', 'Chromium', () => uiContract(PlaywrightTests, () => '', /Chrome/))

describeWith('firefox-esr', 'Firefox', () =>
  uiContract(PlaywrightTests, () => 'playwright:browser_type=firefox', /Firefox/),
)

describeWith('chromium', 'a Playwright server', () => {
  let server
  beforeAll(async () => {
    server = await chromium.launchServer({ executablePath: findProgram('chromium'), host: '127.0.0.1' })
  })
  afterAll(() => server.close())
  uiContract(PlaywrightTests, () => `playwright:remote_url=${server.wsEndpoint()}`, /Chrome/)
})
