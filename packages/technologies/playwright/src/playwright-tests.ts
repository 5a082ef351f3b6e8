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
import { mkdtemp, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Browser, BrowserContext, BrowserContextOptions, Page } from 'playwright-core'
import { PlaywrightBackend } from './backend.ts'
import { launchPlaywright } from './launching.ts'
import { needRealTimers } from './real-timers.ts'

/** A `UiContext` on Playwright. */
export class PlaywrightUiContext extends UiContext {
  /** Playwright's own page. */
  declare readonly page: Page
}

/** `UiSteps` with Playwright's own page within reach. */
export class PlaywrightSteps<TConfiguration extends UiConfiguration = UiConfiguration> extends UiSteps<TConfiguration> {
  /** The page of the context that `uiContext` was given. Read it inside a step's body. */
  protected get page(): Page {
    if (this.ui instanceof PlaywrightUiContext) return this.ui.page
    throw new ThenwiseError('These steps need the uiContext of PlaywrightTests.')
  }
}

/** Tests in a browser driven by Playwright. A file's tests share the browser; each has a clean context. */
export abstract class PlaywrightTests<
  TSteps extends GenericSteps = UiSteps,
  TConfiguration extends UiConfiguration = UiConfiguration,
> extends UiTests<TSteps, TConfiguration, PlaywrightUiContext> {
  override async setup(): Promise<void> {
    await super.setup()
    needRealTimers()
    const settings = readBrowserSettings(this.configuration, 'playwright')
    const browser = await shared(sharingKey('Playwright', this.launchBrowser, settings), {
      open: () => this.launchBrowser(settings),
      close: (browser) => browser.close(),
      usable: (browser) => browser.isConnected(),
    })
    const context = await browser.newContext(this.contextOptions(settings))
    this.scenario.onTeardown(() => (needRealTimers(), browser.isConnected() && context.close()), 'the browser context')
    if (settings.trace) {
      await context.tracing.start({ screenshots: true, snapshots: true })
      this.scenario.onFailure(async () => this.scenario.attach('Trace', await stopTracing(context), 'application/zip'))
    }
    const page = await context.newPage()
    Object.assign(openContext(this, new PlaywrightBackend(page), PlaywrightUiContext), { page })
  }

  /** Starts the browser, once a file. Override it to start your own. */
  protected launchBrowser(settings: BrowserSettings): Promise<Browser> {
    return launchPlaywright(settings)
  }

  /** The options of each test's context. Override it to add a locale, a stored login and the like. */
  protected contextOptions(settings: BrowserSettings): BrowserContextOptions {
    return { viewport: settings.windowSize }
  }
}

async function stopTracing(context: BrowserContext): Promise<Uint8Array> {
  const folder = await mkdtemp(join(tmpdir(), 'thenwise-trace-'))
  try {
    await context.tracing.stop({ path: join(folder, 'trace.zip') })
    return await readFile(join(folder, 'trace.zip'))
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}
