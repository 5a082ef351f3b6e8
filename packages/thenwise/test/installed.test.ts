import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { node, npmScript, npmWithRetries } from '../../../scripts/commands.mjs'
import { writeFiles } from '../../../test-support/folders.ts'
import { cleanEnvironment, root, startNode } from '../../../test-support/projects.ts'
import { readings, WORKSPACE } from '../../hosts/cli/test/workspaces.ts'

const NODES = { 20: '20.20.2', 22: '22.24.0', 24: '24.24.0' }
const VITEST_5 = '5.1.2'
const NODE_PACKAGE = `node-${process.platform === 'win32' ? 'win' : process.platform}-${process.arch}`

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const subpaths = Object.keys(manifest.exports)
  .filter((subpath) => manifest.exports[subpath].import)
  .map((subpath) => `thenwise${subpath.slice(1)}`)
const outsideRunners = JSON.stringify(subpaths.filter((subpath) => subpath !== 'thenwise/vitest'))

const work = realpathSync(mkdtempSync(join(tmpdir(), 'thenwise instálled ')))
const project = join(work, 'project')
// Kept between runs, since it holds three Nodes.
const versions = join(root, '.cache', `versions-${Object.values(NODES).join('-')}-${VITEST_5}`)
const nodeOf = (major) =>
  join(versions, `node_modules/node${major}/bin`, process.platform === 'win32' ? 'node.exe' : 'node')
const quiet = { stdio: ['ignore', 'ignore', 'inherit'], env: cleanEnvironment({ npm_config_loglevel: 'error' }) }
let tarball, installed

function link(name, from = root) {
  const path = join(project, 'node_modules', name)
  rmSync(path, { force: true })
  mkdirSync(dirname(path), { recursive: true })
  symlinkSync(join(from, 'node_modules', name), path, 'junction')
}

const mocking = (runner) => `import { AbstractTestsBase, BaseConfiguration, GenericSteps } from 'thenwise'
import { HttpMockTests } from 'thenwise/http-mock'
import { scenarios } from 'thenwise/${runner}'
class Tests extends HttpMockTests { stepsType = GenericSteps; configuration = new BaseConfiguration() }
const test = scenarios(Tests)
test('mocks fetch', ({ steps, tests }) => {
  tests.httpMock.get('http://shop.test/a', { text: 'mocked' })
  return steps.eventuallyAssertThat(async () => (await fetch('http://shop.test/a')).text(), 'mocked')
})
test('is never awaited', ({ steps }) => void steps.given.nothing)`

beforeAll(() => {
  if (!existsSync(join(versions, 'complete'))) {
    const nodes = Object.entries(NODES).map(([major, version]) => [`node${major}`, `npm:${NODE_PACKAGE}@${version}`])
    writeFiles(versions, {
      'package.json': JSON.stringify({ dependencies: { ...Object.fromEntries(nodes), vitest: VITEST_5 } }),
    })
    // The Nodes would all claim the command `node`.
    expect(
      npmWithRetries(['install', '--ignore-scripts', '--no-bin-links', '--force'], { ...quiet, cwd: versions }),
    ).toBe(0)
    writeFiles(versions, { complete: '' })
  }
  // Packed from a copy, because npm runs `prepare`, which would rebuild under the other tests.
  const source = join(work, 'source')
  for (const name of [...manifest.files, 'README.md', 'LICENSE'])
    cpSync(join(root, name), join(source, name), { recursive: true })
  writeFiles(source, { 'package.json': JSON.stringify({ ...manifest, scripts: {} }) })
  expect(node([npmScript(), 'pack', '--pack-destination', work], { ...quiet, cwd: source })).toBe(0)
  tarball = join(work, `thenwise-${manifest.version}.tgz`)
  writeFiles(project, { 'package.json': '{ "private": true }' })
  expect(npmWithRetries(['install', '--ignore-scripts', tarball], { ...quiet, cwd: project })).toBe(0)
  installed = readdirSync(join(project, 'node_modules'))

  for (const name of ['jest', '@jest/globals', '@swc/jest', '@swc/core', '@types/node', 'vitest']) link(name)
  const petstore = readFileSync(join(root, 'examples/petstore/petstore.test.ts'), 'utf8')
  for (const runner of ['vitest', 'jest'])
    cpSync(join(root, 'examples/petstore'), join(project, runner), { recursive: true })
  writeFiles(project, {
    'jest/petstore.test.ts': petstore
      .replace('thenwise/vitest', 'thenwise/jest')
      .replace("'vitest'", "'@jest/globals'"),
    'jest/mocking.test.ts': mocking('jest'),
    'vitest/mocking.test.ts': mocking('vitest'),
    'vitest/package.json': '{ "type": "module" }',
    'jest.config.cjs': `module.exports = { roots: ['jest'], transform: { '\\\\.ts$': '@swc/jest' }, testTimeout: 30000 }`,
    'jest.esm.cjs': `module.exports = { ...require('./jest.config.cjs'), extensionsToTreatAsEsm: ['.ts'] }`,
    'vitest.config.mts': `import { thenwise } from 'thenwise/vitest/plugin'
      export default { plugins: [thenwise()], test: { include: ['vitest/*.test.ts'] } }`,
    'loads.mjs': `for (const subpath of ${outsideRunners}) await import(subpath)`,
    'loads.cjs': `for (const subpath of ${outsideRunners}) require(subpath)`,
  })
}, 1_200_000)

afterAll(() => rmSync(work, { recursive: true, force: true }))

async function smoke(major, words, env = {}) {
  const cli = 'node_modules/thenwise/dist/cli.mjs'
  const { code, output } = await startNode(project, [cli, 'test', '--report', 'r.html', ...words], env, nodeOf(major))
    .ended
  expect(output).toMatch(/was never awaited[^]*Tests:? +1 failed(?:,| \|) 4 passed/)
  expect(readFileSync(join(project, 'r.html'), 'utf8')).toContain('When adding Rex')
  rmSync(join(project, 'r.html'))
  expect(code).toBe(1)
}

describe('the installed package', { timeout: 120_000 }, () => {
  test('brings no driver and no runner', () => {
    expect(installed).toContain('undici')
    expect(
      installed.filter((name) => Object.keys(manifest.peerDependencies).some((peer) => peer.split('/')[0] === name)),
    ).toEqual([])
  })

  test.each(Object.keys(NODES))(
    'loads as ESM and CommonJS, and runs under Jest 30 and Vitest 4, on Node %s',
    async (major) => {
      for (const script of ['loads.mjs', 'loads.cjs'])
        expect(await startNode(project, [script], {}, nodeOf(major)).ended).toMatchObject({ code: 0, output: '' })
      await smoke(major, ['--jest'])
      await smoke(major, [])
    },
  )

  test('runs under Jest as ESM', () =>
    smoke(22, ['--jest', '--config', 'jest.esm.cjs'], { NODE_OPTIONS: '--experimental-vm-modules' }))

  test('has types that compile the pet store', async () => {
    const compilerOptions = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      target: 'es2022',
      module: 'preserve',
      types: ['node'],
    }
    writeFiles(project, { 'tsconfig.json': JSON.stringify({ compilerOptions, include: ['*/petstore.test.ts'] }) })
    expect(await startNode(project, [join(root, 'node_modules/typescript/bin/tsc')]).ended).toMatchObject({
      code: 0,
      output: '',
    })
  })

  test.each([22, 24])('runs under Vitest 5 on Node %s', (major) => {
    link('vitest', versions)
    return smoke(major, [])
  })

  test('serves the projects of Vitest 5, and reruns one when its ini file changes', async () => {
    link('vitest', versions)
    const folder = join(project, 'workspace')
    writeFiles(folder, WORKSPACE.files)
    const words = ['../node_modules/vitest/vitest.mjs', '--watch', '--', '--config', 's:given=yes']
    const { printed } = startNode(folder, words, {}, nodeOf(22))
    const [firstRun] = await printed(/^[^]*for file changes/)
    expect(readings(firstRun), firstRun).toEqual(WORKSPACE.readings)
    expect(readFileSync(join(folder, 'r.html'), 'utf8')).toContain('Given a step of glob')
    writeFiles(folder, { 'packages/glob/configurations/base_configuration.ini': '[s]\nk = changed' })
    const [, rerun] = await printed(/for file changes([^]*)for file changes/)
    expect(readings(rerun!)).toEqual({ glob: 'changed yes 30000' })
  })

  test.each([
    ['publint/src/cli.js', 'run', '--strict'],
    ['@arethetypeswrong/cli/dist/index.js', '--format', 'ascii'],
  ])('is clean by %s', async (script, ...words) => {
    const { code, output } = await startNode(work, [join(root, 'node_modules', script), ...words, tarball]).ended
    expect(code, output).toBe(0)
  })
})
