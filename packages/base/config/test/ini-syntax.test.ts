import { ThenwiseError } from '@thenwise/base/support'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseIni } from '../src/ini-syntax.ts'
import { failureOf, ini } from './helpers.ts'

test.each([
  ['k = p#ss;word', 'p#ss;word'],
  ['k = http://h/x#frag', 'http://h/x#frag'],
  [String.raw`k = C:\\a\b`, String.raw`C:\\a\b`],
  ['k = 5% %(k)s', '5% %(k)s'],
  ['k = 80 ; why', '80'],
  ['k = 80\t# why', '80'],
  ['k = ; why', ''],
  ['k = # why', ''],
  ['k = #fff ; white', '#fff'],
  ['k = " a ; b " ; why', ' a ; b '],
  ["k = 'a # b'", 'a # b'],
  ['k = --title "a ; b" ; why', '--title "a ; b"'],
  ['k = "a" and "b"', '"a" and "b"'],
  ["k = it's ; Ann's", "it's"],
  ['k = "', '"'],
  ['k: a=b', 'a=b'],
  ['k=a:b', 'a:b'],
  ['k = 007', '007'],
  ['k = null', 'null'],
  ['k = true', 'true'],
  ['k = a\n  b ; why\n\n  # note\n\t[c] = d\n\nother = 1', 'a\nb\n\n[c] = d'],
  ['k =\n  a\n  b', '\na\nb'],
  ['  other = 1\n  k = 2', '2'],
])('reads %j as %j', (lines, value) => {
  expect(ini(`[s] ; note\n${lines}\n`).get('s', 'k')).toBe(value)
})

test('keeps dotted sections flat, and lets sections inherit [DEFAULT]', () => {
  const parser = ini('[DEFAULT]\nx = 1\ny = 1\n[a.b]\ny = 2\n[a]\n[DEFAULT]\nz = 3')
  expect(parser.sections()).toEqual(['a.b', 'a'])
  expect(Object.fromEntries(parser.items('a.b'))).toEqual({ x: '1', y: '2', z: '3' })
  expect([parser.hasOption('a', 'x'), parser.hasOption('absent', 'x')]).toEqual([true, false])
})

test('treats the names of Object.prototype as any other', () => {
  const parser = ini('[__proto__]\nconstructor = 1')
  expect(parser.items('__proto__')).toEqual([['constructor', '1']])
  expect(parser.hasOption('__proto__', 'toString')).toBe(false)
})

const clean = '[rest]\nname = Café\n  two\n'
test.each([
  ['other letter case', '[ REST ]\nName = Café\n  two\n'],
  ['a BOM', `\uFEFF${clean}`],
  ['CRLF', clean.replaceAll('\n', '\r\n')],
  ['UTF-16 LE', Buffer.from(`\uFEFF${clean}`, 'utf16le')],
  ['UTF-16 BE', Buffer.from(`\uFEFF${clean}`, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(clean, 'latin1')],
])('reads a file with %s as the clean one', (_, content) => {
  const parser = ini(content)
  expect(parser.sections()).toEqual(['rest'])
  expect(parser.items('Rest')).toEqual([['name', 'Café\ntwo']])
})

test.each([
  ['[s]\nk = hunter2\nK = hunter2', /a\.ini:3: the key "k" is repeated.*a\.ini:2/],
  ['[s]\n[S]', /a\.ini:2: the section \[s\] is repeated/],
  ['[s]\n\npassword hunter2', /a\.ini:3: this line is no entry/],
  ['[s]\nhunter2 ; see: above', /a\.ini:2: this line is no entry/],
  ['[s]\n= hunter2', /a\.ini:2: this line is no entry/],
  ['k = hunter2', /a\.ini:1: this entry is in no section/],
  ['[hunter2', /a\.ini:1: this is no section header/],
  ['[s] k = hunter2', /a\.ini:1: this is no section header/],
  ['[]', /a\.ini:1: this is no section header/],
])('refuses %j without quoting the line', (text, message) => {
  const failure = failureOf(() => ini(text))
  expect(failure).toMatch(message)
  expect(failure).not.toContain('hunter2')
})

test('refuses a file past the size limit', () => {
  expect(() => ini(';'.repeat(1024 * 1024 + 1))).toThrow('larger than the limit of 1 MiB')
})

const textOf = (...pieces: string[]) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 30 })
const valueOf = (line: string) => parseIni(`[s]\n${line}`, 'a.ini').get('s')?.get('k')?.value

test('a value with no white space or quotes is read as typed', () => {
  const value = textOf(...'aé0#;=:[]\\%$,').filter((text) => /^[^;]./.test(text))
  const property = fc.property(
    value,
    fc.constantFrom('=', ' = ', ': '),
    fc.constantFrom('', ' ; c'),
    (v, sign, end) => {
      expect(valueOf(`k${sign}${v}${end}`)).toBe(v)
    },
  )
  fc.assert(property, { seed: 1, numRuns: 500 })
})

test('a quoted value is read as typed', () => {
  const property = fc.property(textOf(..."a #;'\t=\\"), (value) => {
    expect(valueOf(`k = "${value}" # it's "why"`)).toBe(value)
  })
  fc.assert(property, { seed: 2, numRuns: 500 })
})

test('any text is read, or refused with its line', () => {
  const property = fc.property(textOf('[s]\n', '\nk=', ...'[]ab=: \n#;"'), (text) => {
    try {
      parseIni(text, 'a.ini')
    } catch (error) {
      expect(error).toBeInstanceOf(ThenwiseError)
      expect((error as Error).message).toMatch(/^a\.ini:\d+: /)
    }
  })
  fc.assert(property, { seed: 3, numRuns: 500 })
})
