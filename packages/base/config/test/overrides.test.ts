import {
  BaseConfiguration,
  COMMAND_LINE_VARIABLE,
  isOverride,
  OVERRIDES_VARIABLE,
  parseOverrides,
} from '@thenwise/base/config'
import fc from 'fast-check'
import { expect, onTestFinished, test, vi } from 'vitest'
import { failureOf, project } from './helpers.ts'

const pairs = (spec: string) => parseOverrides([spec]).map(({ section, key, value }) => [section, key, value])

test('a comma starts a pair only before a key', () => {
  expect(pairs('Kafka:URL=kafka://a:1,b:2/t?group_id=g,hosts=a:1,b:2, a.b:x=,y=c=d')).toEqual([
    ['kafka', 'url', 'kafka://a:1,b:2/t?group_id=g'],
    ['kafka', 'hosts', 'a:1,b:2'],
    ['a.b', 'x', ''],
    ['a.b', 'y', 'c=d'],
  ])
})

test('pairs survive being joined', () => {
  const name = fc.stringMatching(/^[a-z_.]{1,6}$/)
  const value = fc.string({ unit: fc.constantFrom(...'a1,:/#;\\') })
  const property = fc.property(fc.array(fc.tuple(name, name, value), { minLength: 1 }), (all) => {
    expect(pairs(all.map(([section, key, text]) => `${section}:${key}=${text}`).join(','))).toEqual(all)
  })
  fc.assert(property, { seed: 4 })
})

test.each(['a:b=c', 'rest:base_url=http://h/x', 'my app:k='])('%s is an override', (text) => {
  expect(isOverride(text)).toBe(true)
})

test.each(['vitest.config.ts', 'C:\\x', 'C:\\a=b\\v.ts', 'C:/a=b', './a:b=c', 'k=v', 's:k', ':k=v', ''])(
  '%j is none',
  (text) => {
    expect(isOverride(text)).toBe(false)
    expect(() => parseOverrides([text])).toThrow('is no override. Write section:key=value')
  },
)

test.each(['db:password hunter3', 'password=hunter3', 'db:password:hunter3'])('refusing %j hides the value', (spec) => {
  expect(failureOf(() => parseOverrides([spec]))).not.toContain('hunter3')
})

test('the command line wins over the variable, which wins over the file', () => {
  project(
    { 'a.ini': '[s]\na = file\nb = file\nc = file' },
    {
      [OVERRIDES_VARIABLE]: 's:b=variable\r\n\nS:C=variable,t:d=${env:TW_UNSET??new}',
      [COMMAND_LINE_VARIABLE]: JSON.stringify(['s:c=first', 's:c=last']),
    },
  )
  const { parser } = new BaseConfiguration('a.ini')
  expect(Object.fromEntries(parser.items('s'))).toEqual({ a: 'file', b: 'variable', c: 'last' })
  expect(parser.get('t', 'd')).toBe('new')
})

test.each([
  [OVERRIDES_VARIABLE, 'oops', 'THENWISE_CONFIG: "oops" is no override'],
  [COMMAND_LINE_VARIABLE, 's:k=v', 'must be a JSON array of strings'],
  [COMMAND_LINE_VARIABLE, '[1]', 'must be a JSON array of strings'],
])('refuses %s=%s', (name, value, message) => {
  project({}, { [name]: value })
  expect(() => new BaseConfiguration().optional).toThrow(message)
})

const KNOWN = ['browser_type', 'timeout_ms']
const withOverride = (override, lines = '[playwright]\nbrowser_type = a\ntimeout_ms = 1') => {
  project({ 'a.ini': lines }, { [OVERRIDES_VARIABLE]: override })
  return new BaseConfiguration('a.ini').parser
}

test.each([
  ['playwright:timout_ms=2', '"timeout_ms"'],
  ['playwright:browser=b', '"browser_type"'],
  ['playwrigt:timeout_ms=2', '[playwright]'],
  ['playright:browser_type=b', '[playwright]'],
])('the misspelt %s is refused although the file has the right key', (override, meant) => {
  expect(() => withOverride(override).refuseMisspelt('playwright', KNOWN)).toThrow(`Did you mean ${meant}?`)
})

test('a misspelt section in the file is refused', () => {
  const parser = withOverride('', '[playwrite]\nbrowser_type = b')
  expect(() => parser.refuseMisspelt('playwright', KNOWN)).toThrow(/a\.ini:2: .*Did you mean \[playwright\]/)
})

test.each(['playwright:own=1', 'playwright2:timeout_ms=1', 'playwright_b:timeout_ms=1', 'playwright:browser=b'])(
  '%s is no slip',
  (override) => {
    const parser = withOverride(override, '[playwright]\nbrowser = own')
    expect(() => parser.refuseMisspelt('playwright', KNOWN)).not.toThrow()
  },
)

test("an override that is near a user's own key is reported once", () => {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  onTestFinished(() => write.mockRestore())
  const parser = withOverride('shop:page_sise=2,node_2=b,shpo:colour=red', '[shop]\npage_size = 1\nnode_1 = a')
  for (const key of ['page_size', 'page_size', 'node_1', 'colour']) parser.get('shop', key, '')
  expect(write.mock.calls.flat()).toEqual([
    'WARN config: THENWISE_CONFIG shop:page_sise is not in the file. Did you mean shop:page_size?\n',
    'WARN config: THENWISE_CONFIG shpo:colour is not in the file. Did you mean shop:colour?\n',
  ])
})
