import type { BaseConfiguration } from '@thenwise/base/config'
import { loadDriver, messageOf, ThenwiseError } from '@thenwise/base/support'
import {
  browserOnPath,
  checkBrowserIs,
  missingBrowser,
  readBrowserSettings,
  whatIsMissing,
  type BrowserSettings,
} from '@thenwise/technologies/ui'
import { existsSync } from 'node:fs'
import type * as Playwright from 'playwright-core'

/** Connects to the remote browser, or starts the configured one, Playwright's own, or the one on the PATH. */
export async function launchPlaywright(settings: BrowserSettings): Promise<Playwright.Browser> {
  const { browserType, remoteUrl, headless, startTimeoutMs: timeout } = settings
  const engine = engineOf(settings)
  const options = remoteUrl === undefined ? executableOf(engine, settings) : undefined
  let browser: Playwright.Browser
  try {
    browser = await (remoteUrl === undefined
      ? engine.launch({ ...options, headless, args: [...settings.args], timeout })
      : engine.connect(remoteUrl, { timeout }))
  } catch (cause) {
    const what = remoteUrl === undefined ? `start ${browserType}` : `connect to ${remoteUrl}`
    throw new ThenwiseError(`Playwright could not ${what}: ${messageOf(cause)}`, { cause })
  }
  if (remoteUrl !== undefined || settings.executablePath !== undefined) await verify(browser, settings)
  return browser
}

/** What to install before `PlaywrightTests` can run with this configuration, if anything. For skipping tests. */
export function missingPlaywrightBrowser(configuration: BaseConfiguration): string | undefined {
  const settings = readBrowserSettings(configuration, 'playwright')
  return whatIsMissing(() => settings.remoteUrl ?? executableOf(engineOf(settings), settings))
}

function engineOf({ browserType }: BrowserSettings): Playwright.BrowserType {
  const playwright = loadDriver<typeof Playwright>('playwright-core', 'PlaywrightTests', ['playwright-core@1.64'])
  return playwright[browserType === 'chrome' ? 'chromium' : browserType]
}

function executableOf(
  engine: Playwright.BrowserType,
  { browserType, executablePath }: BrowserSettings,
): Playwright.LaunchOptions {
  const own = engine.executablePath()
  // With its path given, Playwright does not look for its separate headless build.
  if (executablePath === undefined && browserType !== 'chrome' && existsSync(own)) return { executablePath: own }
  const path = executablePath ?? browserOnPath(browserType)
  if (path === undefined && browserType === 'chrome') return { channel: 'chrome' }
  if (path === undefined)
    throw missingBrowser(browserType, 'playwright', ` or "npx playwright-core install ${browserType}"`)
  // A stock Firefox lacks Playwright's patches, and is driven over WebDriver BiDi.
  return { executablePath: path, ...(browserType === 'firefox' && path !== own && { channel: 'moz-firefox' }) }
}

async function verify(browser: Playwright.Browser, { browserType }: BrowserSettings): Promise<void> {
  try {
    const page = await browser.newPage()
    checkBrowserIs(browserType, await page.evaluate<string>('navigator.userAgent'))
    await page.close()
  } catch (error) {
    await browser.close()
    throw error
  }
}
