import fc from 'fast-check'
import { expect, test } from 'vitest'
import {
  BaseConfiguration,
  COMMAND_LINE_VARIABLE,
  isOverride,
  OVERRIDES_VARIABLE,
  parseOverrides,
} from '@thenwise/config'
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
