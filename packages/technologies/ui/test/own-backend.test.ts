import { findProgram } from '@thenwise/base/system'
import { chromium } from 'playwright-core'
import { ThenwiseError } from 'thenwise'
import { By, hasText, UiConfiguration, UiSteps, UiTests } from 'thenwise/ui'
import { scenarios } from 'thenwise/vitest'
import { expect } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { failureOf } from '../../../../test-support/failures.ts'

/** A back end on the bare DevTools protocol, made of public names alone. */
function devToolsBackend(session) {
  const evaluate = async (expression) =>
    (await session.send('Runtime.evaluate', { expression, returnByValue: true })).result.value
  return {
    evaluate,
    navigate: (url) => session.send('Page.navigate', { url }),
    async click({ expression }) {
      const centre = await evaluate(
        `((box) => box && { x: box.x + 2, y: box.y + 2 })(${expression}?.getBoundingClientRect())`,
      )
      if (!centre) throw new ThenwiseError('The element left the page.', { transient: true })
      for (const type of ['mousePressed', 'mouseReleased'])
        await session.send('Input.dispatchMouseEvent', { type, button: 'left', clickCount: 1, ...centre })
    },
    type: (_target, text) => session.send('Input.insertText', { text }),
  }
}

class Tests extends UiTests {
  stepsType = UiSteps
  configuration = new UiConfiguration()
  async setup() {
    await super.setup()
    const browser = await chromium.launch({ executablePath: findProgram('chromium') })
    this.scenario.onTeardown(() => browser.close())
    const page = await browser.newPage()
    this.useBackend(devToolsBackend(await page.context().newCDPSession(page)))
  }
}

const test = scenarios(Tests)

describeWith('chromium', 'a back end of your own', () => {
  test('serves the browser steps', async ({ steps, tests }) => {
    await steps.given
      .uiContext(tests.uiContext)
      .at('data:text/html,<input id=who><button onclick="out.append(who.value)">Greet</button><p id=out>Hello,')
      .when.typing(By.id('who'), 'Ada')
      .and.clicking(By.text('Greet'))
      .then.theElement(By.id('out'), hasText('Hello,Ada'))
    const error = await failureOf(steps.theElement(By.id('out'), hasText('Hello,Bob'), { timeoutMs: 1 }))
    expect(error.message).toContain('Hello,Ada')
  })
})
