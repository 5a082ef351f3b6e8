import type { BaseConfiguration } from '@thenwise/base/config'
import { suggestion, ThenwiseError } from '@thenwise/base/support'
import { SectionSettings, findProgram } from '@thenwise/base/system'
import { existsSync } from 'node:fs'

/** How the browser starts, from `[playwright]` or `[selenium]`. */
export interface BrowserSettings {
  /** `browser_type`. Default: chromium. */
  readonly browserType: 'chromium' | 'chrome' | 'firefox' | 'webkit'
  /** `headless`. Default: true. */
  readonly headless: boolean
  /** `window_size`, as in `1280x720`, the default. */
  readonly windowSize: { readonly width: number; readonly height: number }
  /** `executable_path`. */
  readonly executablePath: string | undefined
  /** `driver_path`, for Selenium. */
  readonly driverPath: string | undefined
  /** `remote_url`: a Playwright server, or any WebDriver endpoint. */
  readonly remoteUrl: string | undefined
  /** `args`: more arguments for the browser, one a line. */
  readonly args: readonly string[]
  /** `trace`, for Playwright: whether a failing test attaches one. */
  readonly trace: boolean
  /** `start_timeout_ms`: how long the browser or endpoint may take to answer. Default: 25,000. */
  readonly startTimeoutMs: number
}

type BrowserType = BrowserSettings['browserType']

const BROWSERS: Readonly<Record<BrowserType, { programs: string[]; agent: RegExp; install: string }>> = {
  chromium: { programs: ['chromium', 'chromium-browser'], agent: /Chrome\//, install: '"apt install chromium"' },
  chrome: {
    programs: ['google-chrome', 'google-chrome-stable', 'chrome'],
    agent: /Chrome\//,
    install: "Google Chrome's installer",
  },
  firefox: { programs: ['firefox', 'firefox-esr'], agent: /Firefox\//, install: '"apt install firefox-esr"' },
  webkit: { programs: [], agent: /^(?!.*Chrome\/).*AppleWebKit\//, install: '"npx playwright-core install webkit"' },
}
const KEYS = [
  'browser_type',
  'headless',
  'window_size',
  'executable_path',
  'driver_path',
  'remote_url',
  'args',
  'trace',
  'start_timeout_ms',
]

export function readBrowserSettings(
  configuration: BaseConfiguration,
  section: 'playwright' | 'selenium',
): BrowserSettings {
  const ini = configuration.optional
  ini.refuseMisspelt(section, KEYS)
  const settings = new SectionSettings(ini, section)
  const types = Object.keys(BROWSERS).filter((type) => type !== 'webkit' || section === 'playwright')
  const browserType = settings.text('browser_type')?.toLowerCase() ?? 'chromium'
  if (!types.includes(browserType)) {
    throw ini.invalid(
      section,
      'browser_type',
      `is "${browserType}", which is not supported.${suggestion(browserType, types)}`,
    )
  }
  const size = /^([1-9]\d*)\s*[x×,]\s*([1-9]\d*)$/i.exec(settings.text('window_size') ?? '1280x720')
  if (!size) throw ini.invalid(section, 'window_size', 'must be a width and a height, as in 1280x720.')
  const path = (key: string): string | undefined => {
    if (settings.text(key) === undefined) return undefined
    const file = ini.getPath(section, key)
    if (existsSync(file)) return file
    throw ini.invalid(section, key, `names ${file}, which does not exist.`)
  }
  return {
    browserType: browserType as BrowserType,
    headless: settings.flag('headless') ?? true,
    windowSize: { width: Number(size[1]), height: Number(size[2]) },
    executablePath: path('executable_path'),
    driverPath: path('driver_path'),
    remoteUrl: settings.text('remote_url'),
    args:
      settings
        .text('args')
        ?.split('\n')
        .map((line) => line.trim())
        .filter(Boolean) ?? [],
    trace: settings.flag('trace') ?? false,
    startTimeoutMs: settings.amount('start_timeout_ms') || 25_000,
  }
}

export function browserOnPath(type: BrowserType): string | undefined {
  return BROWSERS[type].programs.map((name) => findProgram(name)).find((path) => path !== undefined)
}

/** A browser or driver that is not installed. */
export class NotInstalled extends ThenwiseError {
  constructor(message: string) {
    super(message, { code: 'THENWISE_NOT_INSTALLED' })
  }
}

/** What `find` says is not installed, if anything. */
export function whatIsMissing(find: () => unknown): string | undefined {
  try {
    find()
    return undefined
  } catch (error) {
    if (error instanceof NotInstalled) return error.message
    throw error
  }
}

export function missingBrowser(type: BrowserType, section: string, alternative = ''): ThenwiseError {
  const fix = `Install it with ${BROWSERS[type].install}${alternative}, or set [${section}] executable_path.`
  return new NotInstalled(`The browser ${type} was not found. ${fix}`)
}

/** A remote endpoint or an executable path can be another browser than `browser_type` says. */
export function checkBrowserIs(type: BrowserType, userAgent: string): void {
  if (BROWSERS[type].agent.test(userAgent)) return
  throw new ThenwiseError(`browser_type is ${type}, but the browser that answered is "${userAgent}". Make them agree.`)
}
