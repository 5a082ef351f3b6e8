import { messageOf, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import { keepConsoleLine, type BrowserSettings } from '@thenwise/technologies/ui'
import type { WebDriver } from 'selenium-webdriver'

const CLEANING_TIMEOUT_MS = 5000

interface Bidi {
  send(command: { method: string; params: object }): Promise<{ result?: Record<string, string>; message?: string }>
  readonly socket: Record<'on' | 'off', (event: 'message', listener: (data: Buffer) => void) => void>
}

interface BidiMessage {
  readonly method?: string
  readonly params: { readonly level: string; readonly text: string | null }
}

/** A driver lent to one test. */
export interface Lease {
  readonly driver: WebDriver
  readonly console: readonly string[]
  release(): Promise<void>
}

/**
 * Lends drivers to tests, one each. Over WebDriver BiDi a test gets a user context of its own, which shares no
 * cookies or storage, so the browser is reused. Without BiDi only a new browser is clean.
 */
export class DriverPool {
  readonly #idle: WebDriver[] = []
  readonly #open = new Set<WebDriver>()
  #closed = false

  async lend(launch: () => Promise<WebDriver>, windowSize: BrowserSettings['windowSize']): Promise<Lease> {
    const reused = this.#idle.pop()
    const driver = reused ?? (await launch())
    this.#open.add(driver)
    try {
      if (this.#closed) throw new ThenwiseError('The browser started after its tests had ended.')
      // selenium-webdriver speaks BiDi since 4.8.
      const hasBidi = 'getBidi' in driver && typeof (await driver.getCapabilities()).get('webSocketUrl') === 'string'
      return hasBidi
        ? await this.#isolate(driver, windowSize)
        : { driver, console: [], release: () => this.#quit(driver) }
    } catch (error) {
      await this.#quit(driver)
      if (reused) return this.lend(launch, windowSize)
      throw error
    }
  }

  async close(): Promise<void> {
    this.#closed = true
    await Promise.all([...this.#open].map((driver) => this.#quit(driver)))
  }

  async #isolate(driver: WebDriver, viewport: BrowserSettings['windowSize']): Promise<Lease> {
    const bidi = await (driver as unknown as { getBidi(): Promise<Bidi> }).getBidi()
    const call = async (method: string, params: object): Promise<Record<string, string>> => {
      const { result, message } = await bidi.send({ method, params })
      if (result) return result
      throw new ThenwiseError(`The browser refused ${method}: ${messageOf(message)}`)
    }
    const home = await driver.getWindowHandle()
    const { userContext } = await call('browser.createUserContext', {})
    const { context } = await call('browsingContext.create', { type: 'tab', userContext })
    await call('browsingContext.setViewport', { context, viewport })
    await call('session.subscribe', { events: ['log.entryAdded'], contexts: [context] })
    await driver.switchTo().window(context!)

    const lines: string[] = []
    const keep = (data: Buffer): void => {
      const { method, params } = JSON.parse(data.toString()) as BidiMessage
      if (method === 'log.entryAdded') keepConsoleLine(lines, params.level, params.text ?? '')
    }
    // From the socket, since only recent versions of the driver pass events on.
    bidi.socket.on('message', keep)
    const clean = async (): Promise<void> => {
      await driver.switchTo().window(home)
      await call('browser.removeUserContext', { userContext })
    }
    const release = async (): Promise<void> => {
      bidi.socket.off('message', keep)
      // A browser that cannot be cleaned has hung or died. The next test gets a new one.
      const outcome = await within(clean(), CLEANING_TIMEOUT_MS).catch(() => TIMED_OUT)
      if (outcome === TIMED_OUT) await this.#quit(driver)
      else this.#idle.push(driver)
    }
    return { driver, console: lines, release }
  }

  async #quit(driver: WebDriver): Promise<void> {
    if (!this.#open.delete(driver)) return
    const outcome = await within(driver.quit(), CLEANING_TIMEOUT_MS).catch(() => TIMED_OUT)
    // `quit` waits in line behind a command that hangs; this is what it would have called at its end.
    if (outcome === TIMED_OUT) await (driver as unknown as { onQuit_?(): unknown }).onQuit_?.()
  }
}
