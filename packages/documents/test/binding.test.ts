import * as documents from '@thenwise/documents'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { folderWith } from '../../../test-support/folders.ts'

const { bindEach, canonical, createHook, EntryList, HookSet, NamedBuilder, Problems, printTemplate, yamlValue } =
  documents

const server = z
  .object({
    Name: z.string(),
    Port: z.int().min(1).default(80),
    Secure: z.boolean().optional(),
    Method: z.enum(['Get', 'Post']).optional(),
    Tags: z.array(z.string()).default([]),
    Password: z.string().optional(),
    Tcp: z.object({}).optional(),
    Udp: z.object({}).optional(),
  })
  .superRefine(documents.atMostOneOf(['Tcp', 'Udp']))

function check(tree) {
  const problems = new Problems()
  const servers = bindEach(server, tree, 'Servers', problems)
  documents.checkUniqueNames(servers, problems)
  problems.throwIfAny()
  return servers
}

test('binding mends case and types, and keeps text as typed', () => {
  const tree = yamlValue(
    'servers: [{ NAME: 007, port: "81", secure: "TRUE", method: POST, tags: 1.50 }, { Name: b, Port: }]',
    'f',
  )
  const expected = [
    { Name: '007', Port: 81, Secure: true, Method: 'Post', Tags: ['1.50'] },
    { Name: 'b', Port: 80, Tags: [] },
  ]
  expect(check(tree)).toEqual(expected)
  expect(check(canonical(z.looseObject({ Servers: z.array(server) }), tree))).toEqual(expected)
})

test('every problem has its file, line and path', () => {
  const text =
    'Servers:\n- Name: a\n  Prot: 1\n- Port: 0\n  Method: Pots\n  Secure: maybe\n- Name: a\n- { Name: c, Tcp: {}, Udp: {} }'
  expect(() => check(yamlValue(text, 'f'))).toThrow(`7 problems:
  f:3: Servers:0:Prot: this key is unknown. Did you mean "Port"?
  f:4: Servers:1:Name: it is required, but missing.
  f:4: Servers:1:Port: it must be at least 1, but is 0.
  f:6: Servers:1:Secure: it must be true or false, but is 'maybe'.
  f:5: Servers:1:Method: 'Pots' is not allowed here. Did you mean "Post"?
  f:8: Servers:3: it has Tcp and Udp. Keep one.
  f:7: Servers:2:Name: "a" is already in use at f:2. Rename one.`)
})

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
  expect(() => check(tree)).toThrow(/^f:\d: Servers:0:Name/)
})

test('a template masks secrets unless asked, and loads again', () => {
  const value = { Password: 'admin', Url: 'amqp://a:pl4nted@h', Body: '${x}', Absent: undefined }
  expect(yamlValue(printTemplate(value), 'f')).toEqual({ Password: '***', Url: 'amqp://a:***@h', Body: '$${x}' })
  expect(printTemplate(value, { showSecrets: true })).toMatch(/admin[^]*pl4nted/)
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
    const found = documents.resolveHook({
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
  const load = (name) => documents.loadHooks([join(folder, name)])
  expect([...(await load('good.ts')).all('probe').keys()]).toEqual(['Own'])
  await expect(load('empty.mjs')).rejects.toThrow('exports no hook')
  await expect(load('broken.ts')).rejects.toThrow(/broken.ts:2: it could not be loaded: no/)
  await expect(load('none.ts')).rejects.toThrow('no such file')
})

test('a misspelt section is warned of', () => {
  const problems = new Problems()
  documents.checkSectionNames(yamlValue('Sesions: []\nanchors: {}\nsessions: []', 'f'), ['Sessions'], problems)
  expect(problems.warnings).toEqual(['f:1: Sesions: this key is not read. Did you mean "Sessions"?'])
})
