import type { BaseConfiguration } from '@thenwise/base/config'
import { formatDuration, loadDriver, messageOf, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import { findProgram } from '@thenwise/base/system'
import { freePorts, Sandbox } from '@thenwise/technologies/services'
import {
  browserOnPath,
  checkBrowserIs,
  missingBrowser,
  NotInstalled,
  readBrowserSettings,
  whatIsMissing,
  type BrowserSettings,
} from '@thenwise/technologies/ui'
import type * as Selenium from 'selenium-webdriver'

const DRIVERS = {
  chromedriver: { readyText: 'started successfully', install: 'Install it with "apt install chromium-driver"' },
  geckodriver: { readyText: 'Listening on', install: "Debian has no package of it: get it from Mozilla's releases" },
}

/** What a WebDriver endpoint is asked for. */
function capabilitiesFor({
  browserType,
  headless,
  windowSize,
  args,
  remoteUrl,
  executablePath,
}: BrowserSettings): Record<string, unknown> {
  const binary = executablePath ?? (remoteUrl === undefined ? browserOnPath(browserType) : undefined)
  // Without a path, the drivers would take any browser of the family; chromedriver finds Chrome itself.
  if (binary === undefined && remoteUrl === undefined && browserType !== 'chrome')
    throw missingBrowser(browserType, 'selenium')
  const common = { webSocketUrl: true, unhandledPromptBehavior: 'dismiss' }
  const { width, height } = windowSize
  if (browserType === 'firefox') {
    const own = [...(headless ? ['-headless'] : []), `--width=${width}`, `--height=${height}`]
    return { ...common, browserName: 'firefox', 'moz:firefoxOptions': { binary, args: [...own, ...args] } }
  }
  const own = [
    ...(headless ? ['--headless=new'] : []),
    `--window-size=${width},${height}`,
    '--disable-component-update',
  ]
  // Chromium refuses to run as root with its sandbox.
  if (remoteUrl === undefined && process.getuid?.() === 0) own.push('--no-sandbox')
  return { ...common, browserName: 'chrome', 'goog:chromeOptions': { binary, args: [...own, ...args] } }
}

/** Opens a session at the remote endpoint, or on a local driver that ends with the session or with this process. */
export async function launchSelenium(settings: BrowserSettings): Promise<Selenium.WebDriver> {
  const { WebDriver, Capabilities } = loadDriver<typeof Selenium>('selenium-webdriver', 'SeleniumTests')
  type Http = { Executor: new (client: object) => never; HttpClient: new (url: string) => object }
  const { Executor, HttpClient } = loadDriver<Http>('selenium-webdriver/http/index.js', 'SeleniumTests')
  const local = settings.remoteUrl === undefined ? driverOf(settings) : undefined
  const capabilities = new Capabilities(capabilitiesFor(settings))
  const server = local
    ? await startDriver(local, settings.startTimeoutMs)
    : { url: settings.remoteUrl!, stop: async () => {} }

  // Not the Builder: it lets SELENIUM_BROWSER choose another browser, and downloads drivers.
  const create = WebDriver.createSession as (
    executor: never,
    wanted: object,
    onQuit: () => unknown,
  ) => Selenium.WebDriver
  const driver = create.call(WebDriver, new Executor(new HttpClient(server.url)), capabilities, server.stop)
  try {
    if ((await within(driver.getSession(), settings.startTimeoutMs)) === TIMED_OUT) {
      throw new ThenwiseError(`it did not answer within ${formatDuration(settings.startTimeoutMs)}.`)
    }
  } catch (cause) {
    await server.stop()
    const where = local?.command ?? server.url
    throw new ThenwiseError(`Selenium could not start ${settings.browserType} at ${where}: ${messageOf(cause)}`, {
      cause,
    })
  }
  try {
    checkBrowserIs(settings.browserType, await driver.executeScript<string>('return navigator.userAgent'))
  } catch (error) {
    await driver.quit()
    throw error
  }
  return driver
}

/** What to install before `SeleniumTests` can run with this configuration, if anything. For skipping tests. */
export function missingSeleniumBrowser(configuration: BaseConfiguration): string | undefined {
  const settings = readBrowserSettings(configuration, 'selenium')
  return whatIsMissing(() => settings.remoteUrl ?? [driverOf(settings), capabilitiesFor(settings)])
}

function driverOf({ browserType, driverPath }: BrowserSettings): { name: string; command: string; readyText: string } {
  const name = browserType === 'firefox' ? 'geckodriver' : 'chromedriver'
  const command = driverPath ?? findProgram(name)
  if (command !== undefined) return { name, command, readyText: DRIVERS[name].readyText }
  const fix = `${DRIVERS[name].install}, or set [selenium] driver_path or remote_url.`
  throw new NotInstalled(`Selenium needs ${name} to drive ${browserType}, and it is not on the PATH. ${fix}`)
}

async function startDriver(
  program: ReturnType<typeof driverOf>,
  timeoutMs: number,
): Promise<{ url: string; stop(): Promise<void> }> {
  const sandbox = new Sandbox(program.name)
  try {
    const port = (await freePorts(1))()
    // The browser's profile goes to the sandbox's folder, and so is removed with it.
    const env = { ...process.env, TMPDIR: sandbox.folder }
    await sandbox.run({ ...program, args: [`--port=${port}`], env }, timeoutMs)
    return { url: `http://127.0.0.1:${port}`, stop: () => sandbox.close() }
  } catch (error) {
    await sandbox.close()
    throw error
  }
}
