import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { projectWith, RUNNER_FILES, runThenwise, startNode } from '../../../../test-support/projects.ts'
import { COMMANDS } from '../src/commands.ts'

const preamble = (runner) => `import * as thenwise from 'thenwise'
import { scenarios } from 'thenwise/${runner}'
const { AbstractTestsBase, BaseConfiguration, GenericSteps, createCapture, hasOutputCount, startsWith } = thenwise
class Tests extends AbstractTestsBase {
  stepsType = GenericSteps
  configuration = new BaseConfiguration()
}
const test = scenarios(Tests)
`
const DOUBTFUL = `test('a late copy', async ({ steps }) => {
  const output = createCapture({ name: 'out' })
  output.append('a', {})
  await steps.then.theTraffic({ output }, hasOutputCount(1), { watchMs: 0 })
  output.append('a', {})
})`

describe.each(['vitest', 'jest'])('under %s', (runner) => {
  const project = (body) => projectWith({ ...RUNNER_FILES, 'a.test.ts': preamble(runner) + body })
  const run = (folder, words = []) => runThenwise(folder, ['test', ...(runner === 'jest' ? ['--jest'] : []), ...words])

  test('a doubt passes with a warning in the output and the reports, and fails with --strict', async () => {
    const folder = project(DOUBTFUL)
    const lenient = await run(folder, ['--report', 'report.html', '--junit', 'junit.xml'])
    expect([lenient.code, lenient.output]).toEqual([
      0,
      expect.stringMatching(/WARN a late copy\n.*Doubt \(changed-later\).*a\.test\.ts:12/),
    ])
    expect(readFileSync(join(folder, 'junit.xml'), 'utf8')).toContain('<system-err>Doubt (changed-later)')
    const merging = (...flags) => runThenwise(folder, ['report', 'report.html', '--report', 'all.html', ...flags])
    expect(await merging()).toMatchObject({ code: 0, stdout: expect.stringContaining('1 passed (1 with doubts)') })
    expect((await merging('--strict')).code).toBe(1)

    const strict = await run(folder, ['--strict'])
    expect([strict.code, strict.output]).toEqual([
      1,
      expect.stringMatching(/Doubt \(changed-later\)[^]*a\.test\.ts:12/),
    ])
  })

  test('a check that cannot tell is an error in JUnit, and no failure of the system', async () => {
    const folder = project(
      `test('a', ({ steps }) => steps.then.eventuallyAssertThat(() => 5, startsWith('R'), { timeoutMs: 0 }))`,
    )
    expect((await run(folder, ['--junit', 'junit.xml'])).code).toBe(1)
    expect(readFileSync(join(folder, 'junit.xml'), 'utf8')).toContain('failures="0" errors="1"')
  })

  test('our matchers work inside expect, also under .not', async () => {
    const folder = project(`
      const { greaterThan, hasProperty, satisfying } = thenwise
      it('holds', () => {
        expect('Rex').toEqual(startsWith('R'))
        expect('Tom').not.toEqual(startsWith('R'))
        expect({ name: 'Rex', age: 2 }).toStrictEqual({ name: startsWith('R'), age: greaterThan(1) })
        expect({ pet: { name: 'Rex', age: 2 } }).toMatchObject({ pet: hasProperty('name') })
        expect(['Tom', 'Rex']).toContainEqual(startsWith('R'))
        const spy = ${runner === 'jest' ? 'jest' : 'vi'}.fn()
        spy('Rex')
        expect(spy).toHaveBeenCalledWith(startsWith('R'))
        expect(() => expect(spy).not.toHaveBeenCalledWith(startsWith('R'))).toThrow()
        expect(() => expect('Rex').not.toEqual(startsWith('R'))).toThrow('<a string starting with')
        expect(() => expect(5).not.toEqual(startsWith('R'))).toThrow('which is not a string')
        expect(() => expect(5).not.toEqual(satisfying('slow', async () => true))).toThrow('cannot wait')
      })
      it('shows its diff', () => expect({ age: 1, name: 5 }).toEqual({ age: greaterThan(1), name: startsWith('R') }))
      it('shows it whichever it meets first', () => expect({ name: 5, age: 1 }).toEqual({ name: startsWith('R'), age: greaterThan(1) }))`)
    const { output } = await run(folder)
    expect(output).toMatch(/2 failed.*1 passed/)
    expect(output).toMatch(/"age": <a number greater than/)
  })
})

test('the plugin carries --strict to the workers', async () => {
  const folder = projectWith({ ...RUNNER_FILES, 'a.test.ts': preamble('vitest') + DOUBTFUL })
  const { code, output } = await startNode(folder, ['node_modules/vitest/vitest.mjs', 'run', '--', '--strict']).ended
  expect([code, output]).toEqual([1, expect.stringContaining('Strict mode fails a doubt')])
})

test('every command takes --strict', async () => {
  const folder = folderWith({})
  for (const { name } of COMMANDS) {
    const { stdout } = await runThenwise(folder, name === 'mock' ? ['mock', 'run', '--help'] : [name, '--help'])
    expect(stdout, name).toContain('--strict')
  }
  expect((await runThenwise(folder, ['init', '--strict'])).code).toBe(0)
  expect(readFileSync(join(folder, 'configurations/greeter_configuration.ini'), 'utf8')).toContain('\nstrict = true\n')
})
