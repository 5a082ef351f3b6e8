import { BaseConfiguration } from '@thenwise/base/config'
import { maskSecrets } from '@thenwise/base/support'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { failureOf, ini, project, setVariables } from './helpers.ts'

test.each([
  ['getInt', '007', 7],
  ['getInt', '-3', -3],
  ['getFloat', '.5', 0.5],
  ['getFloat', '1e3', 1000],
  ['getBoolean', 'Yes', true],
  ['getBoolean', 'OFF', false],
] as const)('%s reads %j', (getter, text, value) => {
  expect(ini(`[s]\nk = ${text}`)[getter]('s', 'k')).toBe(value)
})

test.each([
  ...['', '1.5', '80px', '0x10', '9007199254740993'].map((text) => ['getInt', text] as const),
  ...['', '1,5', 'Infinity', '1e999'].map((text) => ['getFloat', text] as const),
  ...['', 'ture'].map((text) => ['getBoolean', text] as const),
  ['getPath', ''] as const,
])('%s refuses %j, also when there is a fallback', (getter, text) => {
  expect(() => ini(`[s]\nk = ${text}`)[getter]('s', 'k', 1 as never)).toThrow(/a\.ini:2: \[s\] k must be .*, but is '/)
})

test('serves falsy fallbacks', () => {
  const parser = ini('[s]')
  expect([parser.get('s', 'k', ''), parser.getInt('t', 'k', 0), parser.getBoolean('s', 'k', false)]).toEqual([
    '',
    0,
    false,
  ])
})

test('a missing key names the file, the section and the nearest name', () => {
  const parser = ini('[rest]\nbase_uri = x')
  expect(() => parser.get('rest', 'base_url')).toThrow('a.ini: [rest] has no key "base_url". Did you mean "base_uri"?')
  expect(() => parser.get('rets', 'base_url')).toThrow(
    /a\.ini: "base_url" .* no section \[rets\]\. Did you mean "rest"/,
  )
  expect(() => parser.items('rets')).toThrow('no section [rets]')
})

test('fills in placeholders once', () => {
  setVariables({ TW_HOST: 'h', TW_EMPTY: '', TW_AGAIN: '${env:TW_HOST}' })
  const parser = ini(
    '[s]\nk = ${env:TW_HOST??x}:${env:TW_UNSET??80}/${env:TW_EMPTY??x}${env:TW_UNSET??}${env:TW_AGAIN}${y}',
  )
  expect(parser.get('s', 'k')).toBe('h:80/${env:TW_HOST}${y}')
})

test.each([
  ['${env:TW_UNSET}', 'needs the environment variable TW_UNSET'],
  ['${env:constructor}', 'needs the environment variable constructor'],
  ['${env:TW_UNSET', 'has a broken placeholder'],
  ['${env:TW_UNSET:-x}', 'has a broken placeholder'],
  ['${env:TW_UNSET??${env:TW_OTHER}}', 'has a placeholder inside another'],
])('%s fails only when its key is read', (value, problem) => {
  const parser = ini(`[s]\nk = ${value}\nother = 1`)
  expect(parser.get('s', 'other')).toBe('1')
  expect(() => parser.get('s', 'k', 'fallback')).toThrow(`a.ini:2: [s] k ${problem}`)
})

test('registers secrets on load, wherever they come from', () => {
  const text =
    '[s]\npassword = in-file\nurl = amqp://u:in-url@h\ntoken = ${env:TW_A}\nx = ${env:TW_SECRET}\nuser = plain'
  project({ 'a.ini': text }, { TW_A: 'by-key', TW_SECRET: 'by-name', THENWISE_CONFIG: 's:password=overridden' })
  expect(new BaseConfiguration('a.ini').parser.sections()).toEqual(['s'])
  expect(maskSecrets('in-file in-url by-key by-name overridden plain')).toBe('*** *** *** *** *** plain')
})

test('does not show even a short secret that a getter refuses', () => {
  expect(failureOf(() => ini('[s]\npassword = zq9').getInt('s', 'password'))).not.toContain('zq9')
})

test('paths start at the file, or for an override at the project root', () => {
  const root = project({ 'conf/a.ini': '[s]\nca = certs/ca.pem' }, { THENWISE_CONFIG: 's:cert=me.pem' })
  const { parser } = new BaseConfiguration('conf/a.ini')
  expect(parser.getPath('s', 'ca')).toBe(join(root, 'conf/certs/ca.pem'))
  expect(parser.getPath('s', 'other', 'x')).toBe(join(root, 'conf/x'))
  expect(parser.getPath('s', 'cert')).toBe(join(root, 'me.pem'))
})

test('invalid names the line, the override or the file', () => {
  const file = join(project({ 'a.ini': '[s]\na = 1' }, { THENWISE_CONFIG: 's:b=2' }), 'a.ini')
  const { parser } = new BaseConfiguration(file)
  expect(['a', 'b', 'c'].map((key) => parser.invalid('s', key, 'is bad.').message)).toEqual([
    `${file}:2: [s] a is bad.`,
    'THENWISE_CONFIG s:b: [s] b is bad.',
    `${file}: [s] c is bad.`,
  ])
})

const known = ['timeout_ms', 'base_url', 'url', 'headless']

test.each(['timout_ms', 'timeoutMs', 'base-url', 'base_uri', 'ulr', 'haedless'])(
  'refuses the misspelt key %s',
  (key) => {
    expect(() => ini(`[s]\n${key} = 1`).refuseMisspelt('s', known)).toThrow(
      /a\.ini:2: .* not a known key\. Did you mean/,
    )
  },
)

test.each(['user = 1', 'uri = 1', 'base_url2 = 1', 'db_url = 1', 'base_url = 1\nbase_uri = 2'])(
  'allows %j',
  (lines) => {
    expect(() => ini(`[s]\n${lines}`).refuseMisspelt('s', known)).not.toThrow()
  },
)
