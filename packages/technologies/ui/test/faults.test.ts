import { now } from '@thenwise/base/support'
import { findProgram } from '@thenwise/base/system'
import { closeShared, ScenarioRun } from '@thenwise/engine/scenario'
import { freePorts, Sandbox } from '@thenwise/technologies/services'
import { PlaywrightTests } from 'thenwise/playwright'
import { SeleniumTests } from 'thenwise/selenium'
import { By, isVisible, UiConfiguration, UiSteps } from 'thenwise/ui'
import { afterAll, expect, onTestFinished, test, vi } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { failureOf } from '../../../../test-support/failures.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { serving } from '../../../../test-support/http-servers.ts'
import { silentServer, proxyTo, tcpServer } from '../../../../test-support/sockets.ts'

afterAll(closeShared)

function runOn(Base, overrides = '') {
  vi.stubEnv('THENWISE_CONFIG', overrides)
  vi.stubEnv('THENWISE_ROOT', folderWith())
  onTestFinished(() => void vi.unstubAllEnvs())
  class Tests extends Base {
    stepsType = UiSteps
    configuration = new UiConfiguration()
  }
  return new ScenarioRun(Tests, { name: 'a test', suite: [], file: '', timeoutMs: 0 })
}

test('a Playwright server that refuses the credentials', async () => {
  const { port } = await tcpServer((socket) =>
    socket.once('data', () => socket.end('HTTP/1.1 401 Unauthorized\r\n\r\n')),
  )
  const run = runOn(PlaywrightTests, `playwright:remote_url=ws://grid:pl4nted-word@127.0.0.1:${port}`)
  const { message } = await failureOf(run.setUp())
  expect(message).toContain('401 Unauthorized')
  expect(message).not.toContain('pl4nted')
})

test('Playwright refuses fake timers, under which it would hang', async () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  await expect(runOn(PlaywrightTests).setUp()).rejects.toThrow('cannot run under fake timers')
})

describeWith(['chromium', 'chromedriver'], 'in a browser', () => {
  test.each([
    ['Playwright', PlaywrightTests],
    ['Selenium', SeleniumTests],
  ])('a site that cuts, asks for credentials or never answers, on %s', { timeout: 90_000 }, async (_, Base) => {
    const cutting = await tcpServer((socket) => socket.once('data', () => socket.destroy()))
    const guarded = await serving((_, response) => void response.writeHead(401, { 'www-authenticate': 'Basic' }).end())
    const run = runOn(Base)
    await run.setUp()
    const refusalAt = async ({ port }, withinMs) => {
      run.scenario.deadline = now() + withinMs
      return (await failureOf(run.tests.steps.uiContext(run.tests.uiContext).at(`http://127.0.0.1:${port}/`))).message
    }
    expect(await refusalAt(cutting, 60_000)).toMatch(/Could not load .*ERR_/)
    expect(await refusalAt(guarded, 1000)).toContain('Could not load')
    const silent = await silentServer()
    expect(await refusalAt(silent, 500)).toMatch(/Could not load .*(timeout|timed out)/i)
    await silent.close()
    expect((await run.finish('passed')).errors).toEqual([])
  })

  test('a WebDriver endpoint that is lost fails a waiting step at once', { timeout: 90_000 }, async () => {
    const sandbox = new Sandbox('webdriver')
    onTestFinished(() => sandbox.close())
    const port = (await freePorts(1))()
    const program = { name: 'chromedriver', command: findProgram('chromedriver'), readyText: 'successfully' }
    await sandbox.run({ ...program, args: [`--port=${port}`], env: { ...process.env, TMPDIR: sandbox.folder } }, 30_000)
    const proxy = await proxyTo(port)
    const run = runOn(SeleniumTests, `selenium:remote_url=http://127.0.0.1:${proxy.port},args=--no-sandbox`)
    await run.setUp()
    const { steps, uiContext } = run.tests
    const waiting = failureOf(steps.uiContext(uiContext).theElement(By.id('never'), isVisible(), { timeoutMs: 1e6 }))
    await proxy.stop()
    expect((await waiting).message).toMatch(/The browser failed: .*ECONN/)
    expect((await run.finish('failed')).errors).toEqual([])
  })
})
