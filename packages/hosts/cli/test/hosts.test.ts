import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { projectWith, RUNNER_FILES, runThenwise, startNode } from '../../../../test-support/projects.ts'

const preamble = (runner) => `import { appendFileSync } from 'node:fs'
import { AbstractTestsBase, BaseConfiguration, GenericSteps, createLogger, is } from 'thenwise'
import { scenarios } from 'thenwise/${runner}'
class Tests extends AbstractTestsBase {
  stepsType = GenericSteps
  configuration = new BaseConfiguration()
  async setup() { this.scenario.onTeardown(() => appendFileSync('closed.txt', 'x')) }
}
const test = scenarios(Tests)
`
const vitestIn = (folder, words, env) => startNode(folder, ['node_modules/vitest/vitest.mjs', ...words], env).ended

describe.each(['vitest', 'jest'])('under %s', (runner) => {
  const project = (body, files = {}) => projectWith({ ...RUNNER_FILES, 'a.test.ts': preamble(runner) + body, ...files })
  const run = (folder, words = [], env = {}) =>
    runThenwise(folder, ['test', ...(runner === 'jest' ? ['--jest'] : []), ...words], env)

  test("the runner's kinds of test work, quietly", async () => {
    const folder = project(`
      test('plain', async ({ steps, tests, configuration }) => {
        createLogger('shop').info('a quiet line')
        expect(steps.configured).toBe(configuration)
        expect(tests.steps).toBe(steps)
        expect(tests.scenario.deadline - Date.now()).toBeGreaterThan(10000)
      })
      test('returned chain', ({ steps }) => steps.given.nothing.then.eventuallyAssertThat(() => 1, 1))
      test.each([[1, 2]])('each %i', (a, b, { steps }) => steps.eventuallyAssertThat(() => a + 1, b))
      test.for([[1, 2]])('for %i', ([a, b], { steps }) => steps.eventuallyAssertThat(() => a + 1, b))
      test.skip('skipped', ({ steps }) => steps.failing('ran'))
      test.skipIf(true)('skipped too', ({ steps }) => steps.failing('ran'))
      test.fails('expected to fail', ({ steps }) => steps.failing('as planned'))
      describe('a background', () => {
        test.beforeEach(async ({ steps, tests }) => {
          createLogger('shop').info('in the background')
          await steps.given.step('x', () => (tests.ready = tests.scenario.journal.log.length === 1))
        })
        test('ran first', { timeout: 9000 }, ({ tests }) => expect(tests.ready).toBe(true))
      })
      let arrived = 0
      for (const name of ['a', 'b']) test.concurrent(name, async ({ steps, tests }) => {
        expect(tests.ready).toBeUndefined()
        await steps.step(name, () => arrived++).eventuallyAssertThat(() => arrived, 2)
        expect(tests.scenario.journal).toMatchObject({ name, steps: [{ name }, {}] })
      })
      test('fake timers', async ({ steps }) => {
        ${runner === 'jest' ? 'jest' : 'vi'}.useFakeTimers()
        let calls = 0
        await steps.eventuallyAssertThat(() => ++calls, 3)
        ${runner === 'jest' ? 'jest' : 'vi'}.useRealTimers()
      })`)
    const { code, output } = await run(folder)
    expect(output).toMatch(/2 skipped/)
    expect(output).not.toContain('a quiet line')
    expect(code, output).toBe(0)
    expect(readFileSync(join(folder, 'closed.txt'), 'utf8')).toHaveLength(9)
  })

  test('failures explain themselves, and teardown always runs', async () => {
    const folder = project(`test('forgets to await', ({ steps }) => {
        steps.given.nothing.then.failing('never')
      })
      test('mismatches', async ({ steps }) => {
        createLogger('shop').info('connecting with password=hunter22')
        await steps.given.nothing
          .then.eventuallyAssertThat(() => ({ id: 1, name: 'Rex' }), is({ id: 2, name: 'Rex' }), { timeoutMs: 60000 })
      }, 1500)
      test('hangs', async ({ steps, tests }) => {
        tests.scenario.attach('dump', 'two\\nlines')
        await steps.when.step('stalling', () => new Promise(() => {}))
      }, 500)
      test('has a bug', ({ steps }) => steps.when.step('reading', () => {
        undefined.name
      }))`)
    const { code, output } = await run(folder)
    expect(code).toBe(1)
    expect(output).toContain('4 failed')
    const topFrameAfter = (text) => /(?:❯|\bat) .*a\.test\.ts:(\d+)/.exec(output.slice(output.lastIndexOf(text)))?.[1]
    expect(topFrameAfter('"nothing" was never awaited')).toBe('11')
    expect(topFrameAfter("The test's timeout left no room")).toBe('16')
    expect(topFrameAfter('StepError: TypeError')).toBe('23')
    expect(output).toMatch(/-\s+id: 2,?\n\s*\+\s+id: 1[^]*✓ Given nothing \(.*ms\)\n\s*✗ Then eventually/)
    expect(output).not.toContain('Expected value')
    expect(output).toContain('INFO shop: connecting with password=***')
    expect(output).toMatch(/timed out[^]*The test ended during the step "stalling"/)
    expect(output).toMatch(/dump: .*1-dump\.txt/)
    expect(readdirSync(join(folder, '.thenwise/failures'))).toHaveLength(1)
    expect(readFileSync(join(folder, 'closed.txt'), 'utf8')).toBe('xxxx')
  })

  const reading = `test('reads', ({ configuration: { parser } }) => {
    expect(['a', 'b', 'c'].map((key) => parser.get('shop', key))).toEqual(['file', 'variable', 'k1:1,k2:2'])
  })`
  const twoWorkers = () =>
    project(reading, {
      'b.test.ts': preamble(runner) + reading,
      'configurations/qa/base_configuration.ini': '[shop]\na = file\nb = file\nc = file',
    })
  const env = { TEST_ENVIRONMENT: 'qa', THENWISE_CONFIG: 'shop:b=variable,c=variable' }

  test('overrides reach every worker, and the command line wins', async () => {
    const { code, output } = await run(twoWorkers(), ['--config', 'shop:c=k1:1,k2:2', '--maxWorkers=2'], env)
    expect(output).toContain('2 passed')
    expect(code, output).toBe(0)
  })

  test.runIf(runner === 'vitest')('overrides arrive after -- too', async () => {
    const { code, output } = await vitestIn(
      twoWorkers(),
      ['run', '--pool=threads', '--', '--config', 'shop:c=k1:1,k2:2'],
      env,
    )
    expect(code, output).toBe(0)
  })

  const twoTests = `test('first one', ({ steps }) => steps.failing('wrong test'))
    test('second one', async ({ steps }) => { createLogger('shop').debug('seen at once'); await steps.given.nothing })`

  test('an editor can run one test, with its steps and log printed', async () => {
    const folder = project(twoTests, { 'tests/logging.ini': '[levels]\nshop = debug\n[output]\nshow = always' })
    const { code, output } = await run(folder, [
      '--print-steps',
      ...(runner === 'jest' ? ['-t', '^second one$'] : ['a.test.ts:11']),
    ])
    expect(output).toMatch(/Scenario: second one\n {2}✓ Given nothing/)
    expect(output).toContain('DEBUG shop: seen at once')
    expect(code, output).toBe(0)
  })

  test.runIf(runner === 'vitest')('static discovery finds the scenarios', async () => {
    const { stdout } = await vitestIn(project(twoTests), ['list', '--static-parse', '--json'])
    expect(JSON.parse(stdout).map(({ name, location }) => [name, location.line])).toEqual([
      ['first one', 10],
      ['second one', 11],
    ])
  })

  test('tags select scenarios', async () => {
    const folder = project(
      `test('a', { tags: ['slow'] }, ({ steps }) => steps.failing('ran')); test('b', ({ steps }) => steps.nothing)`,
      {
        'vitest.config.mts': `export default { test: { tags: [{ name: 'slow' }] } }`,
      },
    )
    const { code, output } = await run(folder, runner === 'jest' ? [] : ['--tags-filter=!slow'], {
      THENWISE_TAGS: '!slow',
    })
    expect(output).toMatch(/1 skipped/)
    expect(code, output).toBe(0)
  })

  test('init writes a project that passes, and overwrites nothing', async () => {
    const folder = projectWith({ 'package.json': '{"name":"mine"}' })
    const { stdout } = await runThenwise(folder, runner === 'jest' ? ['init', '--jest'] : ['init'])
    expect(stdout).toContain('kept  package.json')
    expect(readFileSync(join(folder, 'package.json'), 'utf8')).toBe('{"name":"mine"}')
    const { code, output } = await run(folder)
    expect(output).toContain('1 passed')
    expect(code, output).toBe(0)
  })
})

test.each([
  [['tset'], 'Did you mean "test"?'],
  [['test', '--config', 'rest.base_url'], 'section:key=value'],
  [['init', '--force'], 'does not take "--force"'],
])('thenwise %j exits with 2 and no stack trace', async (words, message) => {
  const { code, stderr } = await runThenwise(projectWith({}), words)
  expect(stderr).toContain(message)
  expect(stderr).not.toMatch(/^\s+at /m)
  expect(code).toBe(2)
})

test('thenwise alone prints help', async () => {
  expect(await runThenwise(projectWith({}), [])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Usage: thenwise'),
  })
})
