import { readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith, writeFiles } from '../../test-support/folders.ts'
import { root, startNode } from '../../test-support/projects.ts'

const target = { import: { types: './dist/a.d.mts', default: './dist/a.mjs' }, require: { default: './dist/a.cjs' } }
const RELEASED = {
  'package.json': JSON.stringify({
    bin: { thenwise: 'dist/cli.mjs' },
    exports: { '.': target, './schemas/*': './s/*' },
  }),
  'api.released.txt': '',
  'dist/a.mjs': 'export function asBytes() {}; export class Steps {}',
  'dist/a.cjs': 'exports.asBytes = () => {}; exports.Steps = class {}',
  'dist/a.d.mts': `/** a */ declare function asBytes(options?: { mode?: 'a' | 'b'; depth?: number }): void
    /** a */ declare class Steps {\n/** a */ go(to?: string): void;\n/** a */ protected stay(): void }
    export { asBytes, Steps }`,
  'dist/cli.mjs': `import { Command, Option } from 'commander'
    if (process.argv[2] === '--help') console.log('Commands:\\n  run  runs\\n  init  begins')
    else if (process.argv[2] === 'init') console.log('Usage: init [--jest]')
    else new Command().option('-w, --with <files...>').addOption(new Option('--hidden').hideHelp()).parse()`,
}

async function released() {
  const folder = folderWith(RELEASED)
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction')
  const check = (...flags) => startNode(root, ['scripts/check-api.mjs', ...flags, folder]).ended
  expect(await check('--release')).toMatchObject({ code: 0, output: '' })
  const read = (name) => readFileSync(join(folder, name), 'utf8')
  const edit = (name, from, to) => {
    expect(read(name)).toContain(from)
    writeFiles(folder, { [name]: read(name).replace(from, to) })
  }
  return { check, edit, read }
}

test('growth needs --update, which leaves the released list alone', async () => {
  const { check, edit, read } = await released()
  const before = read('api.released.txt')
  edit('dist/a.d.mts', "'a' | 'b'", 'string')
  edit(
    'dist/a.d.mts',
    'declare class Steps {\n/** a */ go(to?: string): void;',
    'declare class Base {\n/** a */ go(to?: string, more?: number): void }\n/** a */ declare class Steps extends Base {',
  )
  edit('dist/cli.mjs', '.parse()', ".option('--more').parse()")
  expect(await check()).toMatchObject({ code: 1, output: expect.stringMatching(/^The public API differs/) })
  expect(await check('--update')).toMatchObject({ code: 0 })
  expect(await check()).toMatchObject({ code: 0 })
  expect(read('api.snapshot.txt')).toContain('--more')
  expect(read('api.released.txt')).toBe(before)
})

test('no flag accepts a removal', async () => {
  const { check, edit, read } = await released()
  const before = [read('api.released.txt'), read('api.snapshot.txt')]
  edit('dist/a.mjs', 'export function', 'function')
  edit('dist/a.cjs', 'exports.Steps', 'const steps')
  edit('dist/a.d.mts', 'asBytes, Steps }', 'asBytes, type Steps }')
  edit('dist/a.d.mts', "'a' | 'b'; depth?: number", "'a'")
  edit('dist/a.d.mts', 'to?:', 'to:')
  edit('dist/a.d.mts', 'protected', 'private')
  edit('dist/cli.mjs', '-w, --with <files...>', '--with <file>')
  edit('dist/cli.mjs', '--hidden', '--other')
  edit('dist/cli.mjs', '\\n  init  begins', '')
  edit('package.json', './schemas/*', './other/*')
  for (const flag of ['--update', '--release']) {
    const { code, output } = await check(flag)
    expect(code).toBe(1)
    for (const loss of [
      'export asBytes was import function',
      'export Steps was require function',
      'value Steps is gone',
      'value asBytes (1) .depth is gone',
      'value asBytes (1) .mode was "b"',
      'type Steps .go was needs 0, and is now needs 1',
      'type Steps .stay is gone',
      'commands run --with was -w',
      'commands run --with was values, and is now a value',
      'commands run --hidden is gone',
      'commands init is gone',
      'thenwise/schemas/* is gone',
    ]) {
      expect(output).toContain(loss)
    }
  }
  expect([read('api.released.txt'), read('api.snapshot.txt')]).toEqual(before)
})
