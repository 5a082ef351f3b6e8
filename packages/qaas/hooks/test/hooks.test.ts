import { bindEach, Problems, yamlValue } from '@thenwise/formats/yaml'
import { createHook, EntryList, HookSet, loadHooks, NamedBuilder, resolveHook } from '@thenwise/qaas/hooks'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { folderWith } from '../../../../test-support/folders.ts'

test('builders edit a list, and lines survive', () => {
  const tree = yamlValue('Servers:\n- Name: a\n- Port: 1\n  Name: b', 'f')
  const list = new EntryList(tree, 'Servers', NamedBuilder)
  list.create(new NamedBuilder().named('c'))
  list.update('c', (entry) => entry.configure({ Port: 3 }))
  list.delete(0)
  expect(list.read().map(({ config }) => config)).toEqual([
    { Name: 'b', Port: 1 },
    { Name: 'c', Port: 3 },
  ])
  expect(() => list.update('bb', () => {})).toThrow('no entry named "bb". Did you mean "b"?')
  expect(() => list.delete(2)).toThrow('no entry 2')
  list.update('b', (entry) => entry.configure({ Name: undefined }))
  const problems = new Problems()
  bindEach(z.looseObject({ Name: z.string() }), tree, 'Servers', problems)
  expect(() => problems.throwIfAny()).toThrow(/^f:\d: Servers:0:Name/)
})

test('a hook is found by name and has its configuration checked', () => {
  const own = createHook('probe', z.object({ Count: z.int() }), () => 'own')
  const resolve = (text, more = {}) => {
    const problems = new Problems()
    const request = {
      kind: 'probe',
      hooks: new HookSet().with({ Own: own, other: 1 }),
      builtIn: {},
      lacking: ['Lake'],
      problems,
    }
    const found = resolveHook({
      ...request,
      entry: yamlValue(text, 'f'),
      nameKey: 'Probe',
      configurationKey: 'Settings',
      ...more,
    })
    problems.throwIfAny()
    return found ?? problems.warnings
  }
  expect(resolve('{ Probe: Own, Settings: { count: "2" } }')).toEqual({ run: own.run, configuration: { Count: 2 } })
  expect(() => resolve('Probe: Own')).toThrow('f:1: Settings:Count: it is required')
  expect(() => resolve('Probe: Onw')).toThrow('Did you mean "Own"?')
  expect(() => resolve('Probe: Lake')).toThrow('"Lake" is not supported')
  expect(resolve('Probe: Onw', { unknownIsWarning: true })).toHaveLength(1)
})

test('hook files load as TypeScript, and a broken one is named', async () => {
  const folder = folderWith({
    'good.ts': `export const Own: object = { kind: 'probe', run() {}, [Symbol.for('thenwise.hook')]: true }`,
    'empty.mjs': 'export const a = 1',
    'broken.ts': '\nthrow new Error("no")',
  })
  const load = (name) => loadHooks([join(folder, name)])
  expect([...(await load('good.ts')).all('probe').keys()]).toEqual(['Own'])
  await expect(load('empty.mjs')).rejects.toThrow('exports no hook')
  await expect(load('broken.ts')).rejects.toThrow(/broken.ts:2: it could not be loaded: no/)
  await expect(load('none.ts')).rejects.toThrow('no such file')
})

test('two hooks of one name are refused, also if they share their function', async () => {
  const source = `export const Own = { kind: 'probe', run: Math.abs, [Symbol.for('thenwise.hook')]: true }`
  const folder = folderWith({ 'a.mjs': source, 'b.mjs': source })
  await expect(loadHooks(['a.mjs', 'b.mjs'].map((name) => join(folder, name)))).rejects.toThrow('also exported by')
})
