import { messageOf, ThenwiseError } from '@thenwise/base/support'
import { keepConsoleLine, notYet, type UiBackend, type UiTarget } from '@thenwise/technologies/ui'
import { stripVTControlCharacters } from 'node:util'
import type { ElementHandle, Page } from 'playwright-core'
import { needRealTimers } from './real-timers.ts'

// Playwright says these of a page that was replaced, or an element that left it, before it could act.
const REPLACED =
  /context was destroyed|Cannot find context|no such (?:frame|node|handle)|not attached to the DOM|is navigating|Unable to adopt/i
const SCREENSHOT_TIMEOUT_MS = 10_000

export class PlaywrightBackend implements UiBackend {
  readonly #ownPage: Page
  readonly #console: string[] = []

  constructor(page: Page) {
    this.#ownPage = page
    page.on('console', (message) => keepConsoleLine(this.#console, message.type(), message.text()))
    page.on('pageerror', (error) => keepConsoleLine(this.#console, 'error', String(error)))
  }

  async navigate(url: string, timeout: number): Promise<void> {
    await this.#page.goto(url, { timeout }).catch((cause: unknown) => {
      throw new ThenwiseError(`Could not load ${url}: ${reasonOf(cause).split('\n')[0]}`, { cause })
    })
  }

  async url(): Promise<string> {
    // Playwright answers from memory, also for a browser that is gone.
    if (this.#page.isClosed()) throw new ThenwiseError('The page or its browser has been closed.')
    return this.#page.url()
  }

  async title(): Promise<string> {
    return this.#page.title().catch(failure)
  }

  async evaluate(expression: string): Promise<unknown> {
    return this.#page.evaluate(expression).catch(failure)
  }

  click(target: UiTarget, timeout: number): Promise<void> {
    return this.#withElement(target, (element) => element.click({ timeout }))
  }

  clear(target: UiTarget, timeout: number): Promise<void> {
    return this.#withElement(target, (element) => element.fill('', { timeout }))
  }

  async type(_target: UiTarget, text: string): Promise<void> {
    return this.#page.keyboard.type(text).catch(permanent)
  }

  async press(keys: readonly string[]): Promise<void> {
    return this.#page.keyboard.press(keys.join('+')).catch(permanent)
  }

  async screenshot(): Promise<Uint8Array> {
    return this.#page.screenshot({ timeout: SCREENSHOT_TIMEOUT_MS }).catch(permanent)
  }

  console(): readonly string[] {
    return this.#console
  }

  get #page(): Page {
    needRealTimers()
    return this.#ownPage
  }

  async #withElement(target: UiTarget, action: (element: ElementHandle) => Promise<void>): Promise<void> {
    const element = (await this.#page.evaluateHandle(target.expression).catch(failure)).asElement()
    if (!element) throw notYet('The element left the page.')
    // Only this error is known to come before the action. After any other, the click may have happened.
    await action(element).catch((error: unknown) =>
      /not attached to the DOM/.test(messageOf(error)) ? failure(error) : permanent(error),
    )
  }
}

function reasonOf(error: unknown): string {
  const lines = stripVTControlCharacters(messageOf(error))
    .replace(/^\w+\.[\w.]+: /, '')
    .split('\n')
  // Its call log repeats itself for every retry.
  return [...new Set(lines.map((line) => line.trimEnd().replace(/^\s+(?:\d+ ×|-)/, '  -')))]
    .slice(0, 15)
    .join('\n')
    .trim()
}

function permanent(cause: unknown): never {
  throw new ThenwiseError(reasonOf(cause), { cause })
}

function failure(cause: unknown): never {
  if (REPLACED.test(messageOf(cause))) throw notYet(reasonOf(cause), cause)
  return permanent(cause)
}
