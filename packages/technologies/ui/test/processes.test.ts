import { randomUUID } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { projectWith, RUNNER_FILES, startThenwise } from '../../../../test-support/projects.ts'

/** The processes that inherited this mark, by Linux's /proc. */
function marked(mark) {
  const read = (pid, name) => {
    try {
      return readFileSync(`/proc/${pid}/${name}`, 'latin1')
    } catch {
      return ''
    }
  }
  return readdirSync('/proc')
    .filter((pid) => /^\d+$/.test(pid) && (read(pid, 'environ') + read(pid, 'cmdline')).includes(mark))
    .map((pid) => ({ pid: Number(pid), command: read(pid, 'cmdline') }))
}

const file = (runner, backend, tests) => `
  import { scenarios } from 'thenwise/${runner}'
  import { ${backend}Tests } from 'thenwise/${backend.toLowerCase()}'
  import { By, isVisible, UiConfiguration, UiSteps } from 'thenwise/ui'
  class Tests extends ${backend}Tests { stepsType = UiSteps; configuration = new UiConfiguration() }
  const test = scenarios(Tests)
  const waiting = ({ steps, tests }) => steps.uiContext(tests.uiContext)
    .step('telling', () => process.stdout.write('now waiting\\n')).theElement(By.id('never'), isVisible(), { timeoutMs: 1e6 })
  ${tests}`

describeWith(['chromium', 'chromedriver'], 'no browser outlives', () => {
  const start = (runner, backend, tests) => {
    const mark = randomUUID()
    const folder = projectWith({ ...RUNNER_FILES, 'a.test.ts': file(runner, backend, tests) }, [
      'playwright-core',
      'selenium-webdriver',
    ])
    const words = ['test', ...(runner === 'jest' ? ['--jest'] : []), '--config', `${backend}:args=--mark=${mark}`]
    const allGone = () => expect.poll(() => marked(mark), { timeout: 20_000 }).toEqual([])
    return { ...startThenwise(folder, words, { MARK: mark }), mark, allGone }
  }
  const each = test.runIf(process.platform === 'linux').each(['Playwright', 'Selenium'])

  each('Ctrl-C, on %s', { timeout: 120_000 }, async (backend) => {
    const { child, printed, ended, allGone, mark } = start('vitest', backend, `test('waits', waiting, 100000)`)
    await printed(/now waiting/)
    expect(marked(mark).some(({ command }) => command.includes('chromium'))).toBe(true)
    child.kill('SIGINT')
    expect((await ended).code).not.toBe(0)
    await allGone()
  })

  each('a killed browser and then a timeout, under Jest, on %s', { timeout: 120_000 }, async (backend) => {
    const { printed, ended, allGone, mark } = start(
      'jest',
      backend,
      `test('loses its browser', waiting, 100000)
      test('gets a new one', ({ steps, tests }) => steps.uiContext(tests.uiContext).theTitle(''), 60000)
      test('hangs', ({ steps }) => steps.step('hanging', () => new Promise(() => {})), 3000)`,
    )
    await printed(/now waiting/)
    for (const { pid } of marked(mark).filter(
      ({ command }) => command.includes('--remote-debugging') && !command.includes('--type='),
    ))
      process.kill(pid, 'SIGKILL')
    const { code, output } = await ended
    expect(output).toMatch(/loses its browser\n\n.*(closed|crashed|The browser failed)/)
    expect(output).toContain('timed out after 3 s')
    expect(output).toContain('2 failed, 1 passed')
    expect(code).toBe(1)
    await allGone()
  })
})
