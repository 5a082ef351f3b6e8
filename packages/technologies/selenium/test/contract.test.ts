import { findProgram } from '@thenwise/base/system'
import { freePorts, Sandbox } from '@thenwise/technologies/services'
import { SeleniumTests } from 'thenwise/selenium'
import { afterAll, beforeAll, describe } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { uiContract } from '../../../../test-support/ui-contract.ts'

describeWith(['chromium', 'chromedriver'], 'Chromium', () => uiContract(SeleniumTests, () => '', /Chrome/))

describeWith(['chromium', 'chromedriver'], 'a remote endpoint', () => {
  let sandbox, port
  beforeAll(async () => {
    sandbox = new Sandbox('webdriver')
    port = (await freePorts(1))()
    const env = { ...process.env, TMPDIR: sandbox.folder }
    await sandbox.run(
      {
        name: 'chromedriver',
        command: findProgram('chromedriver'),
        args: [`--port=${port}`],
        env,
        readyText: 'successfully',
      },
      30_000,
    )
  })
  afterAll(() => sandbox.close())
  const args = process.getuid?.() === 0 ? '--no-sandbox' : ''
  uiContract(SeleniumTests, () => `selenium:remote_url=http://127.0.0.1:${port},args=${args}`, /Chrome/)
})

// Debian has no geckodriver, so this is the one program that CI may lack.
describe.runIf(findProgram('geckodriver'))('Firefox (needs geckodriver on the PATH)', () =>
  uiContract(SeleniumTests, () => 'selenium:browser_type=firefox', /Firefox/),
)
