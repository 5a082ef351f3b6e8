import { ThenwiseError } from '@thenwise/base/support'
import { shared, sharingKey, type GenericSteps } from '@thenwise/engine/scenario'
import {
  openContext,
  readBrowserSettings,
  UiContext,
  UiSteps,
  UiTests,
  type BrowserSettings,
  type UiConfiguration,
} from '@thenwise/technologies/ui'
import type { WebDriver } from 'selenium-webdriver'
import { SeleniumBackend } from './backend.ts'
import { launchSelenium } from './launching.ts'
import { DriverPool } from './sessions.ts'

/** A `UiContext` on Selenium. */
export class SeleniumUiContext extends UiContext {
  /** Selenium's own driver. */
  declare readonly driver: WebDriver
}

/** `UiSteps` with Selenium's own driver within reach. */
export class SeleniumSteps<TConfiguration extends UiConfiguration = UiConfiguration> extends UiSteps<TConfiguration> {
  /** The driver of the context that `uiContext` was given. Read it inside a step's body. */
  protected get driver(): WebDriver {
    if (this.ui instanceof SeleniumUiContext) return this.ui.driver
    throw new ThenwiseError('These steps need the uiContext of SeleniumTests.')
  }
}

/** Tests in a browser driven by Selenium. A file's tests share the browser; each has a clean state. */
export abstract class SeleniumTests<
  TSteps extends GenericSteps = UiSteps,
  TConfiguration extends UiConfiguration = UiConfiguration,
> extends UiTests<TSteps, TConfiguration, SeleniumUiContext> {
  override async setup(): Promise<void> {
    await super.setup()
    const settings = readBrowserSettings(this.configuration, 'selenium')
    const pool = await shared(sharingKey('Selenium', this.launchBrowser, settings), {
      open: async () => new DriverPool(),
      close: (pool) => pool.close(),
    })
    const lease = await pool.lend(() => this.launchBrowser(settings), settings.windowSize)
    this.scenario.onTeardown(lease.release, 'the browser')
    Object.assign(openContext(this, new SeleniumBackend(lease), SeleniumUiContext), { driver: lease.driver })
  }

  /** Starts a browser. Override it to start your own; ask for `webSocketUrl: true` to have it reused. */
  protected launchBrowser(settings: BrowserSettings): Promise<WebDriver> {
    return launchSelenium(settings)
  }
}
