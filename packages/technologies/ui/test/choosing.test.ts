import { findProgram } from '@thenwise/base/system'
import { closeShared, ScenarioRun } from '@thenwise/engine/scenario'
import { chromium } from 'playwright-core'
import { missingPlaywrightBrowser, PlaywrightTests } from 'thenwise/playwright'
import { missingSeleniumBrowser, SeleniumTests } from 'thenwise/selenium'
import { By, isVisible, UiConfiguration, UiSteps } from 'thenwise/ui'
import { afterEach, expect, onTestFinished, test, vi } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { failureOf } from '../../../../test-support/failures.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { serving } from '../../../../test-support/http-servers.ts'
import { refusedPort, silentServer, proxyTo } from '../../../../test-support/sockets.ts'

afterEach(async () => {
  await closeShared()
  vi.unstubAllEnvs()
})

function runOn(Base, overrides) {
  vi.stubEnv('THENWISE_CONFIG', overrides)
  vi.stubEnv('THENWISE_ROOT', folderWith())
  class Tests extends Base {
    stepsType = UiSteps
    configuration = new UiConfiguration()
  }
  return new ScenarioRun(Tests, { name: 'a test', suite: [], file: '', timeoutMs: 0 })
}
const refusalOf = async (Base, overrides) => (await failureOf(runOn(Base, overrides).setUp())).message

test.each([
  [PlaywrightTests, 'playwright:browser_type=firefx', 'Did you mean "firefox"?'],
  [SeleniumTests, 'selenium:browser_type=webkit', 'not supported'],
  [SeleniumTests, 'selenium:browser_typ=firefox', 'browser_type'],
  [PlaywrightTests, 'playwright:window_size=big', 'as in 1280x720'],
  [SeleniumTests, 'selenium:driver_path=nowhere', 'does not exist'],
])('%$: a bad setting is refused', async (Base, overrides, message) => {
  expect(await refusalOf(Base, overrides)).toContain(message)
})

test('a missing browser or driver says what to install', async () => {
  vi.stubEnv('PATH', folderWith())
  expect(await refusalOf(SeleniumTests, 'selenium:browser_type=firefox')).toMatch(
    /needs geckodriver.*driver_path or remote_url/,
  )
  vi.stubEnv('THENWISE_CONFIG', 'playwright:browser_type=webkit')
  expect(missingSeleniumBrowser(new UiConfiguration())).toContain('apt install chromium-driver')
  expect(missingPlaywrightBrowser(new UiConfiguration()) ?? 'it is installed').toMatch(
    /playwright-core install webkit|it is installed/,
  )
})

test('a WebDriver endpoint is asked for Firefox with its options', async () => {
  let asked
  const { url } = await serving(({ body }, response) => {
    asked = JSON.parse(String(body)).capabilities.alwaysMatch
    response.writeHead(401).end('{"value": {"error": "unknown error", "message": "wrong credentials"}}')
  })
  const remote = url.replace('//', '//grid:pl4nted-word@')
  const message = await refusalOf(
    SeleniumTests,
    `selenium:browser_type=Firefox,window_size=800x600,remote_url=${remote}`,
  )
  expect(asked).toMatchObject({
    browserName: 'firefox',
    'moz:firefoxOptions': { args: ['-headless', '--width=800', '--height=600'] },
  })
  expect(message).toContain('wrong credentials')
  expect(message).not.toContain('pl4nted')
})

test('an endpoint that refuses or never answers is named', async () => {
  const port = await refusedPort()
  expect(await refusalOf(SeleniumTests, `selenium:remote_url=http://127.0.0.1:${port}`)).toContain('ECONNREFUSED')
  expect(await refusalOf(PlaywrightTests, `playwright:remote_url=ws://127.0.0.1:${port}`)).toContain('ECONNREFUSED')
  const silent = `127.0.0.1:${(await silentServer()).port},start_timeout_ms=200`
  expect(await refusalOf(SeleniumTests, `selenium:remote_url=http://${silent}`)).toContain(
    'did not answer within 200 ms',
  )
  expect(await refusalOf(PlaywrightTests, `playwright:remote_url=ws://${silent}`)).toMatch(/timeout 200ms/i)
})

describeWith('chromium', 'a Playwright server', () => {
  const serve = async () => {
    const server = await chromium.launchServer({ executablePath: findProgram('chromium'), host: '127.0.0.1' })
    onTestFinished(() => server.kill())
    return new URL(server.wsEndpoint())
  }

  test('of another browser is refused', async () => {
    expect(await refusalOf(PlaywrightTests, `playwright:browser_type=firefox,remote_url=${await serve()}`)).toContain(
      'the browser that answered',
    )
  })

  test('that is cut off fails a waiting step at once', async () => {
    const endpoint = await serve()
    const proxy = await proxyTo(Number(endpoint.port))
    const run = runOn(PlaywrightTests, `playwright:remote_url=ws://127.0.0.1:${proxy.port}${endpoint.pathname}`)
    await run.setUp()
    setTimeout(proxy.cut, 100)
    const error = await failureOf(
      run.tests.steps.uiContext(run.tests.uiContext).theElement(By.id('never'), isVisible(), { timeoutMs: 1e6 }),
    )
    expect(error.message).toContain('closed')
    expect((await failureOf(run.tests.steps.theUrl('about:blank'))).message).toContain('closed')
    expect((await run.finish('failed')).errors).toEqual([])
  })

  test('gives way to an own launcher, and a failure attaches a trace on request', async () => {
    const endpoint = await serve()
    class Own extends PlaywrightTests {
      launchBrowser() {
        return chromium.connect(endpoint.href)
      }
    }
    const run = runOn(Own, 'playwright:browser_type=webkit,trace=yes')
    await run.setUp()
    expect((await run.finish('failed')).postscript).toMatch(
      /Trace: .*\.zip\n {2}URL: about:blank\n {2}Screenshot: .*\.png/,
    )
  })
})
