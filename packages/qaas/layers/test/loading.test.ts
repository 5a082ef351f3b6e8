import { Problems, yamlValue } from '@thenwise/formats/yaml'
import { loadDocument, printTemplate } from '@thenwise/qaas/layers'
import fc from 'fast-check'
import { join } from 'node:path'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { serving } from '../../../../test-support/http-servers.ts'
import { splitPlaceholders } from '../src/placeholders.ts'

afterEach(() => void vi.unstubAllEnvs())

function load(base, files = {}, options = () => ({})) {
  const folder = folderWith({ 'base.yaml': base, ...files })
  return loadDocument({ file: join(folder, 'base.yaml'), ...options((name) => join(folder, name)) })
}
const over = (base, upper) => load(base, { 'w.yaml': upper }, (at) => ({ withFiles: [at('w.yaml')] }))

describe('layers', () => {
  const letters = (from) => [...'abcdef'.slice('abcdef'.indexOf(from))].map((key) => `${key}: ${from}`).join('\n')
  const files = {
    'w.yaml': letters('b'),
    'f/B.yml': letters('c'),
    'f/a.yaml': 'c: wrong',
    'f/x.txt': '!',
    case: letters('d'),
  }
  const options = (at) => ({
    withFiles: [at('w.yaml')],
    withFolders: [at('f')],
    caseFile: at('case'),
    overwrites: ['E=e', 'f=e'],
  })

  test('win in order: files, folders, the case, arguments, the environment', async () => {
    vi.stubEnv('F', 'f')
    expect(await load(letters('a'), files, options)).toEqual({ a: 'a', b: 'b', c: 'c', d: 'd', e: 'e', f: 'f' })
    expect(
      await load(letters('a'), files, (at) => ({ ...options(at), casesLast: true, environment: false })),
    ).toMatchObject({ e: 'd', f: 'd' })
  })

  test.each([
    ['lists merge by index', 'L: [x, y]', 'l: [z]', { L: ['z', 'y'] }],
    ['a new index appends, and gaps close', 'L: [x]', 'L:7: z\nL:3: y', { L: ['x', 'y', 'z'] }],
    ['colon keys work at any depth', 'A: [{ B: { C: 1, D: 2 } }]', 'a:\n  0:b:c: 3', { A: [{ B: { C: 3, D: 2 } }] }],
    ['nothing is removed', 'A: { B: 1 }\nL: [x]', 'A:\nL: []', { A: { B: 1 }, L: ['x'] }],
    ['anchors are local', 'anchors: { x: &x 1 }\nA: *x', 'anchors:x: 2', { A: 1 }],
    [
      'one inherited leaf can change',
      'x: &x { M: { a: 1, b: 2 } }\nA: { <<: *x }',
      'A:M:a: 3',
      { A: { M: { a: 3, b: 2 } } },
    ],
    ["a placeholder's leaf can change", 'v: { a: 1, b: 2 }\nA: ${v}', 'A:a: 3', { A: { a: 3, b: 2 }, v: { a: 1 } }],
    ['a URL is no colon path', 'A: { "http://x/y": 1 }', '', { A: { 'http://x/y': 1 } }],
  ])('%s', async (_, base, upper, expected) => expect(await over(base, upper)).toMatchObject(expected))

  test('the environment sets only keys of the document, and no whole section', async () => {
    vi.stubEnv('Servers__0__Port', '9').stubEnv('Other__0', 'x').stubEnv('SERVERS', 'x')
    expect(await load('Servers: [{ Port: 1 }]')).toEqual({ Servers: [{ Port: '9' }] })
  })

  test('the base can be a URL, or saved by a Windows editor', async () => {
    const { url } = await serving(
      (request, response) => void response.writeHead(request.url === '/a' ? 200 : 404).end('A: é'),
    )
    expect(await loadDocument({ file: new URL('/a', url).href })).toEqual({ A: 'é' })
    await expect(loadDocument({ file: new URL('/b', url).href })).rejects.toThrow('404')
    expect(await load(Buffer.from('\uFEFFA: é\r\n', 'utf16le'))).toEqual({ A: 'é' })
  })

  test('a reference is spliced in, with its names prefixed', async () => {
    const reference =
      'v: d\nDataSources: [{ Name: "${v}" }]\nSessions: [{ Name: s, Publishers: [{ Name: p, DataSourceNames: [d] }] }]'
    const withReference = (base) =>
      load(base, { 'r.yaml': reference }, (at) => ({ references: [{ keyword: 'Ref', files: [at('r.yaml')] }] }))
    expect(await withReference('DataSources: [Ref]\nSessions: [{ Name: a }, Ref, { Name: z }]')).toEqual({
      DataSources: [{ Name: 'Refd' }],
      Sessions: [
        { Name: 'a' },
        { Name: 'Refs', Publishers: [{ Name: 'p', DataSourceNames: ['Refd'] }] },
        { Name: 'z' },
      ],
    })
    await expect(withReference('Sessions:\n- Ref\n- Ref')).rejects.toThrow(/base.yaml:3: .*twice/)
  })
})

describe('placeholders and merge keys', () => {
  test.each([
    ['v: { h: mq, p: 1 }\nA: ${v:h}:${ V:p }', 'mq:1'],
    ['v: { p: 1 }\nA: ${v:p}', 1],
    ['v: x\nA: ${no??${none ?? ${v}}}-${no??}', 'x-'],
    ['v: { l: [1, 2] }\nA: ${v:l}', [1, 2]],
    ['k: b\nv: { b: 5 }\nA: ${v:${k}}', 5],
    ['A: $${literal} ${', '${literal} ${'],
    ['v: { host: a, Port: 1 }\nA:\n  <<: ${v}\n  Host: b', { Host: 'b', Port: 1 }],
    ['x: &x { L: [1, 2] }\nA: { <<: *x, L: [3] }', { L: [3] }],
    ['x: &x { a: 1 }\ny: &y { a: 2, b: 2 }\nA: { <<: [*x, *y] }', { a: 1, b: 2 }],
    ['x: &x { a: 1 }\nB: { <<: *x }\nA: ${B:a}', 1],
    ['anchors: { unused: "${missing}" }\nA: 1', 1],
  ])('%j', async (text, expected) => expect((await load(text)).A).toEqual(expected))

  test('read the environment, also under their own name', async () => {
    vi.stubEnv('ZONE_X', '${kept}')
    expect(await load('A: ${ZONE_X??eu}\nregion_y: ${REGION_Y??eu}')).toEqual({ A: '${kept}', region_y: 'eu' })
  })

  test('have all their problems reported together', async () => {
    const { message } = await failureOf(
      load('v: { host: a }\nA: ${v:hots}\nB: x${v}\nC: ${D}\nD: ${C}\nE: { F: "${E}" }\nG: { <<: 5 }'),
    )
    expect(message).toMatch(/base.yaml:2: A: \$\{v:hots\} has no value. Did you mean "host"\?/)
    expect(message).toMatch(/:3: B: .*whole value[^]*:4: C: .*circle[^]*:6: E:F: .*holds it[^]*:7: G: << needs a map/)
    const problems = new Problems()
    await load('A: ${x}\nfree: ${y}', {}, () => ({ problems, sections: ['A'] }))
    expect(problems.size).toBe(1)
  })

  test('split any text without losing a character', () => {
    const text = fc.string({ unit: fc.constantFrom('${', '}', '{', '??', 'a', ':') })
    const rejoin = (piece) =>
      typeof piece === 'string'
        ? piece
        : `\${${piece.path}${piece.fallback === undefined ? '' : `??${piece.fallback}`}}`
    fc.assert(
      fc.property(text, (value) => splitPlaceholders(value).map(rejoin).join('') === value),
      { seed: 1 },
    )
  })
})

describe('bad input', () => {
  const doubling = (first, next) =>
    [first, ...Array.from({ length: 40 }, (_, index) => next(index + 1, index))].join('\n')
  test.each([
    ['A:\n\tB: 1', /:2: .*Indent with spaces/],
    ['A: 1\nA: 2', /:2: .*already set on line 1/],
    ['Host: 1\nhost: 2', /:2: .*letter case/],
    ['A: *x', /:1: .*no anchor &x/],
    ['A: &x [*x]', /inside its own anchor/],
    ['- a', /top level must be a map/],
    ['A: 1\n---\nB: 2', /one document/],
    [`A: ${'['.repeat(100_000)}`, /more than 100 levels/],
    [`A: ${'['.repeat(150)}${']'.repeat(150)}`, /more than 100 levels/],
    [doubling('a0: &a0 x', (n, m) => `a${n}: &a${n} [*a${m}, *a${m}]`), /more than 1,000,000 values/],
    [doubling('a0: x', (n, m) => `a${n}: \${a${m}}\${a${m}}`), /more than 16,777,216 characters/],
    [Array.from({ length: 60 }, (_, n) => `a${n}: \${a${n + 1}??x}`).join('\n'), /more than 50 others/],
    [`A: ${'x'.repeat(5 << 20)}`, /limit of 4 MiB/],
  ])('%# is refused', (text, message) => expect(load(text)).rejects.toThrow(message))

  test('a bad argument or folder is named', async () => {
    await expect(load('', {}, () => ({ overwrites: ['plan.yaml'] }))).rejects.toThrow('Path:To:Key=value')
    await expect(load('', {}, (at) => ({ withFolders: [at('none')] }))).rejects.toThrow('no such folder')
  })

  test('__proto__ is only a key', async () => {
    expect(Object.keys((await load('A:__proto__:polluted: 1')).A)).toEqual(['__proto__'])
    expect({}.polluted).toBeUndefined()
  })
})

test('a template masks secrets unless asked, and loads again', () => {
  const value = { Password: 'admin', Url: 'amqp://a:pl4nted@h', Body: '${x}', Absent: undefined }
  expect(yamlValue(printTemplate(value), 'f')).toEqual({ Password: '***', Url: 'amqp://a:***@h', Body: '$${x}' })
  expect(printTemplate(value, { showSecrets: true })).toMatch(/admin[^]*pl4nted/)
})
