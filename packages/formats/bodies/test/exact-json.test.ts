import { parseExactJson, parseJson, stringifyExactJson } from '@thenwise/formats/bodies'
import { execFileSync } from 'node:child_process'
import { describe, expect, onTestFinished, test } from 'vitest'

const BIG = 9007199254740993n

describe('reading', () => {
  test.each([
    ['9007199254740991', 9007199254740991],
    ['9007199254740992', 2 ** 53],
    ['9007199254740993', BIG],
    ['-9007199254740993', -BIG],
    ['1000000000000000000', 1e18],
    ['1152921504606846976', 2n ** 60n],
    ['1152921504606847000', 1152921504606847000n],
    ['1000000000000000000000', 10n ** 21n],
    [`1${'0'.repeat(400)}`, 10n ** 400n],
    ['9007199254740993.0', BIG],
    ['9.007199254740993e15', BIG],
    ['-0.9007199254740993E+16', -BIG],
    ['90071992547409930e-1', BIG],
    ['9007199254740992.0', 2 ** 53],
    ['9007199254740993.5', 9007199254740994],
    ['1700000000123000064.0', 1700000000123000064n],
    ['1e21', 1e21],
    ['6.02214076e23', 6.02214076e23],
    ['1.7976931348623157e308', Number.MAX_VALUE],
    ['1e999999999', Infinity],
    ['0.12345678901234567890', 0.12345678901234568],
    ['-0', -0],
  ])('%s', (text, value) => {
    expect(parseExactJson(text)).toBe(value)
    expect(parseExactJson(`{"a":[${text},${BIG}]}`)).toEqual({ a: [value, BIG] })
  })

  test('leaves digits in text and keys alone', () => {
    const text = String.raw`{"${BIG}":"${BIG}","a\\":${BIG},"b\"":"\\\" ${BIG} \\","c":${BIG}}`
    expect(parseExactJson(text)).toEqual({ ...JSON.parse(text), 'a\\': BIG, c: BIG })
  })

  test('reads __proto__ as a key, and the last of two keys', () => {
    const value = parseExactJson(`{"__proto__":${BIG},"a":1,"a":{"__proto__":{"b":${BIG}}}}`)
    expect(stringifyExactJson(value)).toBe(`{"__proto__":${BIG},"a":{"__proto__":{"b":${BIG}}}}`)
  })

  test('reads any depth, and a long string of escapes', () => {
    let value = parseExactJson(`${'['.repeat(100_000)}${BIG}${']'.repeat(100_000)}`)
    while (Array.isArray(value)) value = value[0]
    expect(value).toBe(BIG)
    expect(parseExactJson(`["${'\\"'.repeat(2_000_000)}",${BIG}]`)[1]).toBe(BIG)
  })

  test('fails as JSON.parse does', () => {
    for (const text of ['', `{${BIG}:1}`, `0${BIG}`]) expect(() => parseExactJson(text)).toThrow(SyntaxError)
  })

  test('a file gives a bigint for every integer past 2^53', () => {
    expect(parseJson('[1000000000000000000, 9007199254740993.0, 1e18]', 'a')).toEqual([10n ** 18n, BIG, 1e18])
  })

  // Node 21 made this standard; on Node 20 it is behind a flag.
  test("keeps the digits that V8's own access to the source gives", () => {
    let seed = 1
    const digit = () => (seed = (seed * 48271) % 2147483647) % 10
    const integer = (index) =>
      `${index % 3 ? '' : '-'}${1 + (index % 9)}${Array.from({ length: index % 25 }, digit).join('')}`
    const text = `[${Array.from({ length: 3000 }, (_, index) => `{"k\\"${integer(index)}":${integer(index)}}`)}]`
    const script = `const digits = (_, value, { source }) => typeof value === 'number' ? source : value
      console.log(JSON.stringify(JSON.parse(require('fs').readFileSync(0, 'utf8'), digits)))`
    const flags = 'rawJSON' in JSON ? [] : ['--harmony-json-parse-with-source']
    const sources = JSON.parse(execFileSync(process.execPath, [...flags, '-e', script], { input: text }).toString())
    const read = parseExactJson(text)
    expect(read.map((item) => String(Object.values(item)[0]))).toEqual(sources.flatMap(Object.values))
    expect(stringifyExactJson(read)).toBe(text)
  })
})

describe('writing', () => {
  const ordinary = [
    { toJSON: (key) => `at ${key}` },
    Buffer.from('a'),
    new Uint8Array(1),
    [NaN, Infinity, -0, undefined, () => 1, 2 ** 60, 1e21],
    new Map([[1, 2]]),
    new Date(0),
    JSON.parse('{"__proto__":1}'),
    JSON.parse(`${'['.repeat(1000)}${']'.repeat(1000)}`),
    '\ud800$1',
  ]

  test('writes all else as JSON.stringify does, also beside a bigint', () => {
    for (const value of ordinary) {
      expect(stringifyExactJson(value)).toBe(JSON.stringify(value))
      expect(stringifyExactJson([value, BIG])).toBe(JSON.stringify([value, 'BIG']).replace('"BIG"', BIG))
    }
  })

  test('writes a bigint wherever it comes from', () => {
    expect(stringifyExactJson([-BIG, Object(1n), { toJSON: () => 2n }])).toBe(`[-${BIG},1,2]`)
  })

  test("keeps a program's own toJSON for bigints", () => {
    BigInt.prototype.toJSON = function () {
      return String(this)
    }
    onTestFinished(() => void delete BigInt.prototype.toJSON)
    expect(stringifyExactJson([1n])).toBe('["1"]')
  })

  test('refuses a circle', () => {
    const circle = [1n]
    circle.push(circle)
    expect(() => stringifyExactJson(circle)).toThrow('circular')
  })
})
