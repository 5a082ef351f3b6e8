import { renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { folderWith, writeFiles } from '../../../../test-support/folders.ts'
import { projectWith, startNode, startThenwise } from '../../../../test-support/projects.ts'
import { saying } from './workspaces.ts'

const INI = 'configurations/base_configuration.ini'
const config = (settings = {}) => ({
  'package.json': '{}',
  'vitest.config.mjs': `import { thenwise } from 'thenwise/vitest/plugin'
    export default { plugins: [thenwise()], test: ${JSON.stringify(settings)} }`,
})
const printing = (name, value = "new BaseConfiguration().optional.get('s', 'k', 'none')", head = '') => `${head}
import { BaseConfiguration } from 'thenwise'
import { test } from 'vitest'
test('prints', () => console.log('SAW ${name}=' + ${value}))`

/** `next` waits for one more run to end, and gives what its tests saw. */
function runsOf(
  { child, printed, ended }: ReturnType<typeof startNode>,
  end = '(?:Waiting|Watching) for file changes',
) {
  // The command hands this signal on to the runner.
  onTestFinished(async () => void (child.kill('SIGTERM'), await ended))
  let runs = 0
  return async () => {
    const [, last = ''] = await printed(new RegExp(`^(?:[^]*?${end}){${runs++}}([^]*?)${end}`))
    return [...last.matchAll(/SAW (\w+=\w+)/g)].map(([, seen]) => seen).sort()
  }
}
const watching = (folder, env = {}) => runsOf(startNode(folder, ['node_modules/vitest/vitest.mjs', '--watch'], env))

test('saving, deleting, creating and renaming an ini file rerun only the tests that use it', async () => {
  const ini = 'configurations/qa/base_configuration.ini'
  const folder = projectWith({
    ...config({ forceRerunTriggers: ['**/all.txt'] }),
    [ini]: saying('first'),
    'all.txt': '',
    'a.test.js': printing('a'),
    'b.test.js': printing('b', "'unrelated'"),
  })
  const next = watching(folder, { TEST_ENVIRONMENT: 'qa' })
  expect(await next()).toEqual(['a=first', 'b=unrelated'])
  writeFiles(folder, { [ini]: saying('second') })
  expect(await next()).toEqual(['a=second'])
  rmSync(join(folder, ini))
  expect(await next()).toEqual(['a=none'])
  writeFiles(folder, { [ini]: saying('third') })
  expect(await next()).toEqual(['a=third'])
  renameSync(join(folder, 'configurations/qa'), join(folder, 'old'))
  expect(await next()).toEqual(['a=none'])
  writeFiles(folder, { 'all.txt': 'changed' })
  expect(await next()).toEqual(['a=none', 'b=unrelated'])
  writeFiles(folder, { 'tests/logging.ini': '[levels]\nshop = debug' })
  expect(await next()).toEqual(['a=none', 'b=unrelated'])
})

test('a file beside the class, outside the project or named by a setting counts, but not one that a test writes', async () => {
  const outside = folderWith({ 'a.ini': saying('first') })
  const folder = projectWith({
    ...config(),
    [INI]: '[s]\ndocument = ../api.yaml\nlog = ../out.log',
    'api.yaml': 'first',
    'src/shop.js': `import { BaseConfiguration } from 'thenwise'\nexport class Shop extends BaseConfiguration {}`,
    'a.test.js': printing(
      'beside',
      "new Shop().optional.get('s', 'k', 'none')",
      "import { Shop } from './src/shop.js'",
    ),
    'b.test.js': printing(
      'outside',
      `new BaseConfiguration(${JSON.stringify(join(outside, 'a.ini'))}).parser.get('s', 'k')`,
    ),
    'c.test.js': printing(
      'named',
      "(fs.appendFileSync(path('log'), 'x'), fs.readFileSync(path('document')))",
      "import fs from 'node:fs'\nconst path = (key) => new BaseConfiguration().parser.getPath('s', key)",
    ),
  })
  const next = watching(folder)
  expect(await next()).toEqual(['beside=none', 'named=first', 'outside=first'])
  writeFiles(folder, { 'api.yaml': 'second' })
  expect(await next()).toEqual(['named=second'])
  writeFiles(folder, { 'src/configurations/shop.ini': saying('new') })
  expect(await next()).toEqual(['beside=new'])
  writeFiles(outside, { 'a.ini': saying('second') })
  expect(await next()).toEqual(['outside=second'])
})

test.each(['forks', 'threads'])(
  'without isolation, all that share a configuration see the new value (%s)',
  async (pool) => {
    const sharing = (name) => printing(name, "shared.parser.get('s', 'k')", "import { shared } from './shared.js'")
    const folder = projectWith({
      ...config({ isolate: false, maxWorkers: 1, pool }),
      [INI]: saying('first'),
      'shared.js': `import { BaseConfiguration } from 'thenwise'\nexport const shared = new BaseConfiguration()`,
      'a.test.js': sharing('a'),
      'b.test.js': sharing('b'),
    })
    const next = watching(folder)
    expect(await next()).toEqual(['a=first', 'b=first'])
    writeFiles(folder, { [INI]: saying('second') })
    expect(await next()).toEqual(['a=second', 'b=second'])
  },
)

test('each project follows the file that it reads, also after a restart', async () => {
  const folder = projectWith({
    ...config({ projects: ['packages/*'] }),
    [INI]: saying('root'),
    'packages/a/a.test.js': printing('a'),
    'packages/b/b.test.js': printing('b'),
  })
  const next = watching(folder)
  expect(await next()).toEqual(['a=root', 'b=root'])
  writeFiles(folder, { [`packages/a/${INI}`]: saying('own') })
  expect(await next()).toEqual(['a=own'])
  writeFiles(folder, { 'vitest.config.mjs': config({ projects: ['./packages/*'] })['vitest.config.mjs'] })
  expect(await next()).toEqual(['a=own', 'b=root'])
  writeFiles(folder, { [INI]: saying('second') })
  expect(await next()).toEqual(['b=second'])
})

test.each([
  ['with the plugin', config()],
  ['without it', { 'package.json': '{}' }],
])('thenwise test --watch reruns %s', async (_, files) => {
  const folder = projectWith({ ...files, [INI]: saying('first'), 'a.test.js': printing('a') })
  const next = runsOf(startThenwise(folder, ['test', '--watch']))
  expect(await next()).toEqual(['a=first'])
  writeFiles(folder, { [INI]: saying('second') })
  expect(await next()).toEqual(['a=second'])
})

test('thenwise test --jest --watchAll reruns, also when the ini file is outside the roots', async () => {
  const folder = projectWith({
    'package.json': '{ "jest": { "rootDir": "src", "watchman": false } }',
    [INI]: saying('first'),
    'src/a.test.js': `const { BaseConfiguration } = require('thenwise')
      test('prints', () => void process.stderr.write('SAW a=' + new BaseConfiguration().parser.get('s', 'k') + '\\n'))`,
  })
  const next = runsOf(startThenwise(folder, ['test', '--jest', '--watchAll', 'a.test']), 'Ran all test suites')
  expect(await next()).toEqual(['a=first'])
  writeFiles(folder, { [INI]: saying('second') })
  expect(await next()).toEqual(['a=second'])
})
