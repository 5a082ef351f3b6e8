import { spawnSync } from 'node:child_process'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'tsdown'
import { expect, test } from 'vitest'
import { project } from './helpers.ts'

const checkout = join(import.meta.dirname, '../../../..')
const modules = join(checkout, 'node_modules')
const check = `test('finds the file', () => expect(new Shop().parser.get('s', 'k')).toBe('beside'))`

/** A project whose class, test and ini file are in different folders, with this package built into `lib`. */
async function projectWith(format: 'esm' | 'cjs', files: Record<string, string>) {
  const root = project({ 'package.json': '{}', 'my shöp/configurations/shop.ini': '[s]\nk = beside', ...files })
  symlinkSync(modules, join(root, 'node_modules'), 'junction')
  const entry = join(checkout, 'packages/base/config/src/index.ts')
  await build({
    config: false,
    cwd: checkout,
    entry,
    format,
    outDir: join(root, 'lib'),
    dts: false,
    logLevel: 'silent',
  })
  return root
}

function run(cwd: string, ...command: string[]) {
  const env = { ...process.env, NO_COLOR: '1', FORCE_COLOR: undefined }
  const { status, stdout, stderr } = spawnSync(process.execPath, command, {
    cwd,
    env,
    encoding: 'utf8',
    timeout: 50_000,
  })
  expect(status, stdout + stderr).toBe(0)
  return stdout + stderr
}

test('finds the defining module in every Vitest pool', { timeout: 60_000 }, async () => {
  const projects = ['forks', 'threads', 'vmThreads'].map((pool) => ({ test: { name: pool, pool, globals: true } }))
  const root = await projectWith('esm', {
    'vitest.config.mjs': `export default ${JSON.stringify({ test: { projects } })}`,
    'my shöp/shop.ts': `import { BaseConfiguration } from '../lib/index.mjs'\nexport class Shop extends BaseConfiguration {}`,
    'tests/a.test.ts': `import { Shop } from '../my shöp/shop.ts'\n${check}`,
  })
  expect(run(root, join(modules, 'vitest/vitest.mjs'), 'run', '--no-cache')).toMatch(/Tests +3 passed/)
})

test('finds the defining module under Jest', { timeout: 60_000 }, async () => {
  const testFile = `const { Shop } = require('../my shöp/shop.js')\n${check}`
  const root = await projectWith('cjs', {
    'my shöp/shop.js': `exports.Shop = class Shop extends require('../lib/index.cjs').BaseConfiguration {}`,
    'tests/a.test.js': testFile,
    'tests/b.test.js': testFile,
  })
  const options = ['--runInBand', '--no-watchman', '--cacheDirectory', join(root, 'cache')]
  expect(run(root, join(modules, 'jest/bin/jest.js'), ...options)).toMatch(/Tests: +2 passed/)
})
