import { missingPlaywrightBrowser } from 'thenwise/playwright'
import { missingSeleniumBrowser } from 'thenwise/selenium'
import { ShopConfiguration } from './shop_configuration'

/** Whether the configured browser is there. If not, says what to install, so that the other examples still run. */
export function canRun(backend: 'playwright' | 'selenium'): boolean {
  const missing = backend === 'playwright' ? missingPlaywrightBrowser : missingSeleniumBrowser
  const reason = missing(new ShopConfiguration())
  if (reason !== undefined) console.warn(`Skipping the examples on ${backend}. ${reason}`)
  return reason === undefined
}
