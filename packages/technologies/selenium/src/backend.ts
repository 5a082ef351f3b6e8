import { isError, messageOf, ThenwiseError } from '@thenwise/base/support'
import { NAMED_KEYS, notYet, type UiBackend, type UiTarget } from '@thenwise/technologies/ui'
import type { WebDriver, WebElement } from 'selenium-webdriver'
import type { Lease } from './sessions.ts'

// WebDriver checks these before it acts, so nothing has happened.
const BEFORE_ACTING = new Set([
  'StaleElementReferenceError',
  'ElementClickInterceptedError',
  'ElementNotInteractableError',
])
const NAVIGATING = /navigat|execution context|Document was unloaded|does not belong to the document|frame detached/i
const ERROR_PAGE = `return /^(chrome-error|about:(net|cert)error)/.test(document.URL) && document.body.innerText`
const RELEASE_KEYS = '\uE000'

export class SeleniumBackend implements UiBackend {
  readonly #driver: WebDriver
  readonly #console: readonly string[]

  constructor(lease: Lease) {
    this.#driver = lease.driver
    this.#console = lease.console
  }

  async navigate(url: string, timeoutMs: number): Promise<void> {
    try {
      await this.#driver.manage().setTimeouts({ pageLoad: Math.ceil(timeoutMs) })
      await this.#driver.get(url)
      // Chromedriver reports only some failures; for the others it shows the browser's error page.
      const errorPage = await this.#driver.executeScript<string | false>(ERROR_PAGE).catch(() => false as const)
      if (errorPage !== false) throw new ThenwiseError(errorPage.replace(/\s+/g, ' '))
    } catch (cause) {
      throw new ThenwiseError(`Could not load ${url}: ${reasonOf(cause)}`, { cause })
    }
  }

  url(): Promise<string> {
    return this.#driver.getCurrentUrl().catch(readFailure)
  }

  title(): Promise<string> {
    return this.#driver.getTitle().catch(readFailure)
  }

  evaluate(expression: string): Promise<unknown> {
    return this.#driver.executeScript(`return ${expression}`).catch(readFailure)
  }

  click(target: UiTarget): Promise<void> {
    return this.#withElement(target, (element) => element.click())
  }

  clear(target: UiTarget): Promise<void> {
    return this.#withElement(target, async (element) => {
      // WebDriver's own clear fires no input event, so the page would not notice.
      const onMac = /mac/i.test((await this.#driver.getCapabilities()).getPlatform() ?? '')
      await element.sendKeys(`${NAMED_KEYS[onMac ? 'Meta' : 'Control']}a${RELEASE_KEYS}${NAMED_KEYS['Backspace']}`)
      if (await this.#driver.executeScript('return Boolean(arguments[0].value)', element)) await element.clear()
    })
  }

  type(target: UiTarget, text: string): Promise<void> {
    return this.#withElement(target, (element) => element.sendKeys(text))
  }

  async press(keys: readonly string[]): Promise<void> {
    const codes = keys.map((key) => NAMED_KEYS[key] ?? key)
    const actions = this.#driver.actions()
    for (const code of codes) actions.keyDown(code)
    for (const code of codes.toReversed()) actions.keyUp(code)
    await actions.perform().catch(permanent)
  }

  async screenshot(): Promise<Uint8Array> {
    return Buffer.from(await this.#driver.takeScreenshot().catch(permanent), 'base64')
  }

  console(): readonly string[] {
    return this.#console
  }

  async #withElement(target: UiTarget, action: (element: WebElement) => Promise<void>): Promise<void> {
    const element = (await this.evaluate(target.expression)) as WebElement | null
    if (!element) throw notYet('The element left the page.')
    await action(element).catch((error: unknown) => {
      throw isError(error) && BEFORE_ACTING.has(error.name) ? notYet(reasonOf(error), error) : permanent(error)
    })
  }
}

function reasonOf(error: unknown): string {
  return messageOf(error).replace(/\s*\(Session info: .*\)/, '')
}

function permanent(cause: unknown): never {
  throw new ThenwiseError(`The browser failed: ${reasonOf(cause)}`, { cause })
}

function readFailure(cause: unknown): never {
  const stale = isError(cause) && cause.name === 'StaleElementReferenceError'
  if (stale || NAVIGATING.test(messageOf(cause))) throw notYet(reasonOf(cause), cause)
  return permanent(cause)
}
