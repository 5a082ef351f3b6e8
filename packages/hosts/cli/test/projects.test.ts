import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { projectWith, runThenwise, startNode } from '../../../../test-support/projects.ts'
import { reading, readings, saying, WORKSPACE } from './workspaces.ts'

const vitestIn = (folder, words = [], env = {}) =>
  startNode(folder, ['node_modules/vitest/vitest.mjs', 'run', ...words], env).ended

describe('Vitest projects, with the plugin in the root alone', () => {
  test('read their own ini files, and get the overrides, timeouts, steps and report', async () => {
    const folder = projectWith(WORKSPACE.files)
    const { code, output } = await vitestIn(folder, ['--reporter=verbose', '--', '--config', 's:given=yes'])
    expect(readings(output), output).toEqual(WORKSPACE.readings)
    expect(output).toContain('Scenario: reads in glob')
    expect(output.match(/Report: /g)).toHaveLength(1)
    expect(readFileSync(join(folder, 'r.html'), 'utf8')).toContain('Given a step of glob')
    expect(code).toBe(0)
  })

  test('are served when --project chooses one, and reported by the command', async () => {
    const folder = projectWith(WORKSPACE.files)
    const { output } = await runThenwise(folder, ['test', '--project=glob', '--junit', 'j.xml'])
    expect(readings(output), output).toEqual({ glob: 'glob no 30000' })
    expect(readFileSync(join(folder, 'j.xml'), 'utf8')).toContain('reads in glob')
  })

  test('all read from THENWISE_ROOT', async () => {
    const folder = projectWith(WORKSPACE.files)
    const { output } = await vitestIn(folder, [], { THENWISE_ROOT: join(folder, 'packages/glob') })
    expect(Object.values(readings(output)).map((line) => line.split(' ')[0])).toEqual(
      Object.keys(WORKSPACE.readings).map(() => 'glob'),
    )
  })

  test("start a relative path at their own package, else at the root, and keep the user's global set-up", async () => {
    const folder = projectWith({
      'package.json': '{}',
      'vitest.config.mjs': `import { thenwise } from 'thenwise/vitest/plugin'
        export default { plugins: [thenwise()], test: { projects: ['packages/*'], globalSetup: './setup.mjs' } }`,
      'setup.mjs': `export default () => console.log('set up')`,
      'a.ini': saying('root'),
      'packages/own/a.ini': saying('own'),
      'packages/own/a.test.js': reading('own', 'vitest', "'a.ini'"),
      'packages/bare/a.test.js': reading('bare', 'vitest', "'a.ini'"),
    })
    const { output } = await vitestIn(folder)
    expect(readings(output), output).toEqual({ own: 'own no 30000', bare: 'root no 30000' })
    expect(output.match(/set up/g)).toHaveLength(1)
  })
})

const PACKAGES = {
  'package.json': '{}',
  'configurations/base_configuration.ini': saying('root'),
  'packages/own/package.json': '{ "name": "own" }',
  'packages/own/configurations/base_configuration.ini': saying('own'),
  'packages/bare/package.json': '{ "name": "bare" }',
}
const testsFor = (runner) => ({
  'packages/own/src/a.test.js': reading('own', runner),
  'packages/bare/src/a.test.js': reading('bare', runner),
})

test('without projects, Vitest reads from the root as before', async () => {
  const config = `import { thenwise } from 'thenwise/vitest/plugin'\nexport default { plugins: [thenwise()] }`
  const { output } = await vitestIn(projectWith({ ...PACKAGES, ...testsFor('vitest'), 'vitest.config.mjs': config }))
  expect(readings(output), output).toEqual({ own: 'root no 30000', bare: 'root no 30000' })
})

test.each([
  ['folders', { projects: ['<rootDir>/packages/*'] }, {}, 'own'],
  ['objects', { projects: [{ rootDir: 'packages/own/src' }, { rootDir: 'packages/bare' }] }, {}, 'own'],
  ['THENWISE_ROOT', { projects: ['<rootDir>/packages/*'] }, { THENWISE_ROOT: '.' }, 'root'],
  ['no projects', {}, {}, 'root'],
])('Jest projects find their ini files: %s', async (_, config, env, own) => {
  const folder = projectWith({ ...PACKAGES, ...testsFor('jest'), 'jest.config.json': JSON.stringify(config) })
  const { output } = await runThenwise(folder, ['test', '--jest', '-i', '--config', 's:given=yes'], env)
  expect(readings(output), output).toEqual({ own: `${own} yes 5000`, bare: 'root yes 5000' })
})
