import { readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { folderWith, utf16 } from '../../../../test-support/folders.ts'
import { projectWith, runThenwise, startNode } from '../../../../test-support/projects.ts'

const JEST = ['node_modules/jest/bin/jest.js', '-i']
const VITEST = ['node_modules/vitest/vitest.mjs', 'run']
const TSC = ['node_modules/typescript/bin/tsc']
const SUM = "it('adds', () => expect(1 + 1).toBe(2))\n"
const VITEST_SUM = `import { expect, it } from 'vitest'\n${SUM}`
const TYPED_SUM = `import { expect, it } from '@jest/globals'\n${SUM}`
const json = JSON.stringify
const manifest = (test, rest = {}) => ({ 'package.json': json({ name: 'app', scripts: { test }, ...rest }) })
const tsconfig = (options, rest = {}) =>
  json({
    compilerOptions: { strict: true, skipLibCheck: true, target: 'es2022', module: 'nodenext', ...options },
    ...rest,
  })

function contents(folder, under = '') {
  return Object.assign(
    {},
    ...readdirSync(join(folder, under), { withFileTypes: true })
      .filter(({ name }) => name !== 'node_modules')
      .map((entry) => {
        const path = under + entry.name
        return entry.isDirectory()
          ? { [path]: '', ...contents(folder, `${path}/`) }
          : { [path]: readFileSync(join(folder, path), 'latin1') }
      }),
  )
}
const init = (folder, words = []) => runThenwise(folder, ['init', ...words], { npm_config_user_agent: '' })

/** Runs the command that init printed last. */
function follow(folder, printed) {
  const [, options, words] = /^ {2}(?:NODE_OPTIONS=(\S+) )?npx thenwise (.*)\n$/m.exec(printed)!
  return runThenwise(folder, words.split(' '), options ? { NODE_OPTIONS: options } : {})
}

interface Case {
  files: Record<string, string | Uint8Array>
  words?: string[]
  starter: string
  /** The project's own test command, and how many tests it then passes. */
  own?: [string[], number]
  /** Arguments of tsc, whose output must stay as it was. */
  builds?: string[][]
}

const CASES: Record<string, Case> = {
  'Jest settings in package.json': {
    files: { 'package.json': json({ jest: { rootDir: 'src', testRegex: 'spec.js$' } }), 'src/sum.spec.js': SUM },
    words: ['--jest'],
    starter: 'src/greeter.spec.js',
    own: [JEST, 2],
  },
  'Jest with no flag, and every file of a folder as a test': {
    files: {
      ...manifest('jest', { type: 'module' }),
      'jest.config.mjs': `console.log('{ loading')\nexport default { testMatch: ['<rootDir>/checks/*.js'] }`,
      'checks/sum.js': SUM,
    },
    starter: 'checks/greeter.test.js',
    own: [JEST, 2],
  },
  'Jest as ESM, with --config in the script': {
    files: {
      ...manifest('eslint . && NODE_OPTIONS=--experimental-vm-modules jest -c "conf/unit.json"', { type: 'module' }),
      'conf/unit.json': json({ rootDir: '..', transform: {}, testRegex: '\\.unit\\.js$' }),
      'lib/sum.unit.js': TYPED_SUM,
    },
    starter: 'lib/greeter.unit.js',
    own: [['--experimental-vm-modules', ...JEST, '-c', 'conf/unit.json'], 2],
  },
  'Jest projects': {
    files: {
      ...manifest('jest', { workspaces: ['packages/*'], jest: { projects: ['<rootDir>/packages/*'] } }),
      'packages/a/package.json': '{ "name": "a" }',
      'packages/a/sum.test.js': SUM,
    },
    starter: 'packages/a/greeter.test.js',
    own: [JEST, 2],
  },
  'the layout of NestJS': {
    files: {
      ...manifest('jest', {
        jest: { rootDir: 'src', testRegex: '.*\\.spec\\.ts$', transform: { '\\.ts$': '@swc/jest' } },
      }),
      'tsconfig.json': tsconfig({ outDir: 'dist' }),
      'tsconfig.build.json': json({ extends: './tsconfig.json', exclude: ['node_modules', 'dist', '**/*spec.ts'] }),
      'src/main.ts': 'export const a = 1',
      'src/sum.spec.ts': TYPED_SUM,
    },
    starter: 'src/greeter.spec.ts',
    own: [JEST, 2],
    builds: [['-p', 'tsconfig.build.json'], ['--noEmit']],
  },
  'Jest behind another command': {
    files: { ...manifest('react-scripts test', { jest: {} }), 'src/sum.test.js': SUM },
    starter: 'scenarios/greeter.scenario.cjs',
    own: [JEST, 1],
  },
  '--jest in a Vitest project': {
    files: { ...manifest('vitest'), 'tests/sum.test.js': VITEST_SUM },
    words: ['--jest'],
    starter: 'scenarios/greeter.scenario.cjs',
    own: [VITEST, 1],
  },
  '--vitest in a Jest project': {
    files: { ...manifest('jest'), 'tests/sum.test.js': SUM },
    words: ['--vitest'],
    starter: 'scenarios/greeter.scenario.mjs',
    own: [JEST, 1],
  },
  "node's own runner": {
    files: { ...manifest('node --test'), 'test/sum.js': "require('node:test')('adds', () => {})" },
    starter: 'scenarios/greeter.scenario.mjs',
  },
  'a Vite configuration with its own include, and a test by our name': {
    files: {
      ...manifest('vitest run', { type: 'module' }),
      'vite.config.js': `export default { test: { include: ['src/**/*.check.js', 'e2e/*.e2e.js'] } }`,
      'src/greeter.check.js': VITEST_SUM,
    },
    starter: 'e2e/greeter.e2e.js',
    own: [VITEST, 2],
  },
  'a Vitest workspace': {
    files: {
      ...manifest('vitest'),
      'vitest.config.mts': `export default { test: { projects: ['packages/*'] } }`,
      'packages/a/package.json': '{ "name": "a" }',
      'packages/a/test/sum.test.ts': VITEST_SUM,
    },
    starter: 'packages/a/test/greeter.test.ts',
    own: [VITEST, 2],
  },
  'a build that would take up any new TypeScript': {
    files: { 'package.json': '{}', 'tsconfig.json': tsconfig({ outDir: 'dist' }), 'src/main.ts': 'export const a = 1' },
    starter: 'tests/greeter.test.mjs',
    builds: [[]],
  },
  'a build that would take up JavaScript too': {
    files: {
      'package.json': '{}',
      'tsconfig.json': tsconfig({ outDir: 'dist', allowJs: true }),
      'src/main.ts': 'export const a = 1',
    },
    starter: '.scenarios/greeter.scenario.ts',
    builds: [[]],
  },
  'a type check that the starter would fail': {
    files: {
      ...manifest('vitest'),
      'tsconfig.json': tsconfig({
        noEmit: true,
        module: 'preserve',
        erasableSyntaxOnly: true,
        lib: ['es5'],
        types: [],
      }),
      'src/main.ts': 'export const a = 1',
    },
    starter: 'tests/greeter.test.js',
    own: [VITEST, 1],
    builds: [[]],
  },
  'plain JavaScript with no tests': {
    files: { ...manifest('echo "Error: no test specified" && exit 1'), 'index.js': '' },
    words: ['--jest'],
    starter: 'tests/greeter.test.js',
  },
  'an empty folder': { files: {}, starter: 'tests/greeter.test.ts' },
}

describe('init fits', { timeout: 300_000 }, () => {
  test.each(Object.entries(CASES))('%s', async (_, { files, words, starter, own, builds = [] }) => {
    const folder = projectWith(files, ['typescript', '@types/node'])
    const built = async () => {
      const outputs: string[] = []
      for (const options of builds) {
        const { code, output } = await startNode(folder, [...TSC, ...options, '--listEmittedFiles']).ended
        expect(code, output).toBe(0)
        outputs.push(output)
        rmSync(join(folder, 'dist'), { recursive: true, force: true })
      }
      return outputs
    }
    const [outputs, before] = [await built(), contents(folder)]

    const { code, stdout, output } = await init(folder, words)
    expect(stdout, output).toContain(`wrote ${starter}\n`)
    expect(code).toBe(0)
    const after = contents(folder)
    const written = [...stdout.matchAll(/^wrote (.*)/gm)].map(([, path]) => path)
    expect(after).toMatchObject(before)
    const isLitter = (path) => !(path in before) && !written.some((file) => `${file}/`.startsWith(`${path}/`))
    expect(Object.keys(after).filter(isLitter)).toEqual([])

    const again = await init(folder, words)
    expect(again.stdout).toBe(stdout.replaceAll(/^wrote/gm, 'kept '))
    expect(contents(folder)).toEqual(after)

    const starting = await follow(folder, stdout)
    expect(starting.output).toMatch(/Scenario: greets by name/)
    expect(starting.code, starting.output).toBe(0)
    if (own) {
      const { code, output } = await startNode(folder, own[0]).ended
      expect(output).toMatch(new RegExp(`Tests:? +${own[1]} passed`))
      expect(code, output).toBe(0)
    }
    expect(await built()).toEqual(outputs)
  })
})

const having = (name, version) => ({ [`node_modules/${name}/package.json`]: json({ name, version, bin: 'none.js' }) })
const THENWISE = having('thenwise', '0.1.0')

test.each([
  [{}, 'Next:\n  npm install\n  npx thenwise test --print-steps\n'],
  [{ 'package.json': '{}', ...THENWISE }, 'Next:\n  npm install --save-dev vitest@4\n  npx thenwise test --'],
  [{ 'package.json': utf16('{}'), 'yarn.lock': '' }, '  yarn add --dev thenwise vitest@4\n  yarn thenwise test'],
  [{ 'package.json': '{}', 'pnpm-workspace.yaml': '' }, '  pnpm add --save-dev -w thenwise vitest@4\n  pnpm exec'],
  [{ 'package.json': '{ "packageManager": "bun@1.2.0" }' }, '  bunx thenwise test'],
  [{ 'package.json': '{}', ...THENWISE, ...having('vitest', '5.1.2') }, 'Next:\n  npx thenwise test'],
  [{ ...manifest('jest', { devDependencies: { jest: '^29' } }), ...THENWISE }, 'Next:\n  npm install\n'],
  [{ 'package.json': `\uFEFF${json({ jest: {} })}` }, 'Jest cannot read a package.json that begins with a BOM'],
  [{ 'package.json': '{}', 'a/package.json': '{}', 'a/a.test.js': '' }, '--config=scenarios/vitest.config.mjs'],
  [{ ...manifest('vitest'), ...having('vitest', '3.2.4') }, 'needs vitest 4 or later, and this project has 3.2.4'],
])('init prints commands for what is there: %#', async (files, text) => {
  expect((await init(folderWith(files))).stdout).toContain(text)
})

test("init in a project's subfolder stays out of the project's tests", async () => {
  const folder = projectWith({ ...manifest('jest'), 'sum.test.js': SUM })
  const { stdout } = await init(folder, ['system tests'])
  expect(stdout).toContain("Next:\n  cd 'system tests'\n")
  expect((await startNode(folder, JEST).ended).output).toMatch(/Test Suites: 1 passed, 1 total/)
  expect((await follow(join(folder, 'system tests'), stdout)).output).toContain('1 passed')
})

test('init leaves no trial files when it is interrupted', async () => {
  const folder = projectWith({
    ...manifest('jest'),
    // As Ctrl-C does, while the trial files are there.
    'jest.config.js': `if (require('fs').existsSync('tests')) for (const id of [process.ppid, process.pid]) process.kill(id, 'SIGINT')
      module.exports = {}`,
  })
  const before = contents(folder)
  expect(await init(folder)).toMatchObject({ code: 2, stderr: expect.stringContaining('interrupted') })
  expect(contents(folder)).toEqual(before)
})

test.each([
  ['{\n  "name": "a",\n}', /package\.json:3: it is not JSON/],
  ['[]', /package\.json: it must hold an object/],
])('init refuses the package.json %j, and writes nothing', async (text, message) => {
  const folder = folderWith({ 'package.json': text })
  const { code, stderr } = await init(folder)
  expect(stderr).toMatch(message)
  expect([code, readdirSync(folder)]).toEqual([2, ['package.json']])
})
