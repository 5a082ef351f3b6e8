import { writeAllureResults } from '@thenwise/engine/report'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { projectWith, RUNNER_FILES, startNode } from '../../../../test-support/projects.ts'
import { journal } from './samples.ts'

const SCENARIOS = `
  import { AbstractTestsBase, BaseConfiguration, GenericSteps, registerSecret } from 'thenwise'
  import { scenarios } from 'thenwise/RUNNER'

  class Tests extends AbstractTestsBase {
    stepsType = GenericSteps
    configuration = new BaseConfiguration()
  }
  class Unready extends Tests {
    async setup() {
      await this.steps.given.step('a database', () => this.steps.failing('it is down'))
    }
  }
  const test = scenarios(Tests)
  registerSecret('pl4nted-word')

  test('passes', async ({ steps, tests }) => {
    tests.scenario.attach('reply pl4nted-word', Buffer.from('é pl4nted-word'), 'text/plain')
    tests.scenario.attach('picture', Uint8Array.of(0, 255, 1), 'image/png')
    tests.scenario.link('logs', 'https://logs.example/?q=pl4nted-word')
    await steps.given.step('outer pl4nted-word', () => steps.waiting(50)).then.nothing
  })
  test('fails', ({ steps }) => steps.given.nothing.when.failing('no pl4nted-word').then.nothing)
  test('times out', { timeout: 500 }, ({ steps }) => steps.when.step('hanging', () => new Promise(() => {})))
  scenarios(Unready)('has no set-up', ({ steps }) => steps.then.nothing)

  test('gives up', async ({ steps, skip }) => {
    await steps.given.step('a look', () => {})
    skip?.()
  })

  describe('together', () => {
    let open
    const allBegan = new Promise((resolve) => (open = resolve))
    test.concurrent('first @allure.id:7', ({ steps }) => steps.when.step('one', () => allBegan).then.failing('first'))
    test.concurrent('second', ({ steps }) => steps.when.step('two', () => allBegan))
    test.concurrent('third', ({ steps }) => steps.when.step('three', () => open()).and.waiting(20))
  })`

const RUNNERS = {
  vitest: {
    command: ['node_modules/vitest/vitest.mjs', 'run'],
    files: {
      'vitest.config.mts': RUNNER_FILES['vitest.config.mts'].replace(
        'globals: true',
        "globals: true, reporters: ['default', 'allure-vitest/reporter']",
      ),
    },
  },
  jest: {
    command: ['node_modules/jest/bin/jest.js'],
    files: {
      'jest.config.cjs': RUNNER_FILES['jest.config.cjs'].replace('{', "{ testEnvironment: 'allure-jest/node',"),
    },
  },
}

const outline = (steps) =>
  steps.flatMap(({ name, status, steps }) => [`${name}: ${status}`, ...outline(steps).map((line) => `  ${line}`)])

test.for(Object.entries(RUNNERS))(
  'allure-%s gets steps, attachments and links',
  { timeout: 60_000 },
  async ([runner, { command, files }]) => {
    const project = projectWith({ ...RUNNER_FILES, ...files, 'a.test.ts': SCENARIOS.replace('RUNNER', runner) }, [
      `allure-${runner}`,
    ])
    const { output } = await startNode(project, command).ended
    expect(output).toMatch(/\b4 failed/)
    const folder = join(project, 'allure-results')
    const read = (name) => readFileSync(join(folder, name))
    for (const name of readdirSync(folder)) expect(read(name).toString(), name).not.toContain('pl4nted')
    const results = readdirSync(folder)
      .filter((name) => name.endsWith('-result.json'))
      .map((name) => JSON.parse(read(name).toString()))

    const summary = results.map(({ name, status, steps }) => [name, [status === 'passed', ...outline(steps)]])
    expect(Object.fromEntries(summary)).toEqual({
      passes: [true, 'Given outer ***: passed', '  waiting 50 ms: passed', 'Then nothing: passed'],
      fails: [false, 'Given nothing: passed', 'When failing: failed', 'Then nothing: skipped'],
      'times out': [false, 'When hanging: failed'],
      'has no set-up': [false, 'Given a database: failed', '  failing: failed'],
      'gives up': [runner === 'jest', 'Given a look: passed'],
      first: [false, 'When one: passed', 'Then failing: failed'],
      second: [true, 'When two: passed'],
      third: [true, 'When three: passed', 'And waiting 20 ms: passed'],
    })

    const { steps, links, attachments } = results.find(({ name }) => name === 'passes')
    expect(steps[0].stop - steps[0].start).toBeGreaterThanOrEqual(49)
    expect(steps[1].start).toBeGreaterThanOrEqual(steps[0].stop)
    expect(links).toEqual([{ name: 'logs', url: 'https://logs.example/?q=***' }])
    expect(attachments.map(({ name, type, source }) => [name, type, read(source)])).toEqual([
      ['reply ***', 'text/plain', Buffer.from('é ***')],
      ['picture', 'image/png', Buffer.of(0, 255, 1)],
    ])
  },
)

test('namesakes are not taken for retries, and a case is named once', () => {
  const folder = folderWith()
  const attachments = [{ name: 'empty', contentType: 'text/plain', content: '' }]
  const namesake = journal('check', { file: 'a.yaml', suite: ['a.yaml'], attachments })
  writeAllureResults([namesake, namesake], folder)
  const results = readdirSync(folder).map((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')))
  expect(results.map(({ fullName }) => fullName).sort()).toEqual(['a.yaml / check', 'a.yaml / check #2'])
  expect(results[0].historyId).not.toBe(results[1].historyId)
})
