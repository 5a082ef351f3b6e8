import * as m from '@thenwise/engine/matchers'
import hamjest from 'hamjest'
import { expect, test } from 'vitest'

const range = (length) => Array.from({ length }, (_, n) => n)
const nested = (depth) => (depth === 0 ? 'deepest' : { a: nested(depth - 1) })
const rising = (a, b) => a < b
class Pet {
  name = 'Rex'
}
class Letter {
  constructor(fields) {
    this.fields = fields
  }
  [m.COMPARED_AS](expected) {
    return Object.fromEntries(Object.keys(expected.fields).map((key) => [key, this.fields[key]]))
  }
}

function failure(actual, expected) {
  const matcher = m.asMatcher(expected)
  return `${matcher.description} | ${matcher.evaluate(actual).mismatch}`
}

test.each([
  [[], m.yieldsItem(1), 'a collection with 1 | had no items'],
  [[2], m.yieldsItem(1), 'a collection with 1 | had 1 item, none matching; the nearest, item 0: was 2'],
  [[1], m.yieldsItems(1, 2), 'a collection with 1, 2 | had 1 item, none left for 2'],
  [[1, 2], m.containsInAnyOrder(1), 'exactly [1] in any order | had 2 items, with the unexpected 2'],
  [[1, 2], m.yieldsEvery(1), 'a collection in which every item is 1 | item 1: was 2'],
  [[1], m.contains(1, 2), 'exactly [1, 2] | had only 1 item'],
  [[], m.contains(...range(20)), '18, 19] | had only 0 items'],
  [[], m.startsWithItems(...range(22)), '18, 19, and 2 more | had only 0 items'],
  [[0, 1, 3], m.endsWithItems(1, 2), 'a collection ending with 1, 2 | item 2: was 3'],
  [[2], m.hasExactlyOneItem(1), 'a collection with exactly one 1 | had 1 item, none matching'],
  [[2, 1], m.orderedBy(rising), 'a collection ordered rising | item 1, 1, came after 2'],
  [[], m.orderedBy(rising, ''), 'a collection ordered | had no items'],
  [[1], m.hasSize(2), 'of size 2 | had size 1: [ 1 ]'],
  [new Set([1]), m.hasSize(2), 'of size 2 | had size 1'],
  [new Set([1]), m.isEmpty(), 'of size 0 | had size 1'],
  ['ab', m.adapted('length', (text) => text.length, 1), 'a value with length: 1 | length was 2'],
  [
    { a: 2, password: 'x' },
    m.hasProperties({ password: 'y', a: 1 }),
    "an object with { password: ***, a: 1 } | password differs (a secret). If it is harmless, unmaskField('password') shows it.",
  ],
  [() => 2, m.returns(1), 'a function that returns 1 | was 2'],
  [1, m.willBe(1), 'a promise fulfilled with 1 | was 1, which is not a promise'],
  [1, m.not(1), 'not 1 | was 1'],
  [[1].values(), m.allOf(m.not(m.yieldsItem(1))), 'not a collection with 1: was a collection with 1'],
  [3, m.anyOf(1, m.lessThan(0)), '(1 or a number less than <0>) | was 3'],
  [1, m.undef(), 'undefined | was 1'],
  ['b', m.containsStringIgnoringCase('a'), "a string containing 'a' in any case | was 'b'"],
  ['b', m.matchesPattern('a'), "a string matching /a/ | was 'b'"],
  [
    new Date(0),
    m.withinDates(new Date(1), undefined),
    'a date from 1970-01-01T00:00:00.001Z | was 1970-01-01T00:00:00.000Z',
  ],
  [1, expect.any(String), 'Any<String> | was 1'],
  [1, { asymmetricMatch: () => false, toString: () => 'Near', sample: 2 }, 'Near 2 | was 1'],
  [1, { asymmetricMatch: () => false, toString: () => 'Even' }, 'Even | was 1'],
  [1, hamjest.equalTo(2), '<2> | was <1>'],
  [1, { description: 'two', evaluate: () => ({ matched: false, mismatch: 'was odd' }) }, 'two | was odd'],
  [1, m.equalTo(m.greaterThan(1)), '<a number greater than <1>> | was 1'],
  ['a', 'b', "'b' | was 'a'"],
  [new Pet(), 'a\nb', "'a\\nb' | was Pet { name: 'Rex' }"],
  ['a\nb', [new Set([1]), m.string()], "[ Set(1) { 1 }, <a string> ] | was 'a\\nb'"],
])('says what was expected and what was found: %#', (actual, expected, ending) => {
  expect(failure(actual, expected).slice(-ending.length)).toBe(ending)
})

test.each([
  [{ a: [{ b: 1 }] }, { a: [{ b: 2 }] }, '\nin .a[0].b: expected 2, was 1\n'],
  [{}, { a: 1 }, '\nin .a: is missing\n'],
  [{ a: 1 }, {}, '\nin .a: was not expected\n'],
  [{ a: { password: 'x' } }, { a: { password: 'y' } }, /\nin .a.password: differs \(a secret\)\. If it .* shows it\.$/],
  [new Letter({ a: 1, b: 2 }), new Letter({ a: 2 }), 'Letter { a: 2 } | was Letter { a: 1 }\n'],
  [new Letter({ a: 1 }), { a: 1 }, 'was Letter { a: 1 }'],
  [[new Letter({ a: 1, b: 2 })], [new Letter({ a: 2 })], 'was [ Letter { a: 1 } ]\n'],
  ['a\r\nb', 'a', '- a\n+ a\\r\n+ b'],
  [{ b: 1, a: 1 }, { a: 1, b: 2 }, '\n    a: 1\n-   b: 2\n+   b: 1\n'],
])('says where values differ: %j', (actual, expected, text) => {
  expect(failure(actual, expected)).toMatch(text)
})

test('shows no secret in a failure', () => {
  const user = (text) => ({ users: [{ password: text, token: { of: [text] } }] })
  expect(failure(user('found-value'), user('wanted-value'))).not.toMatch('-value')
})

test('keeps a diff short', () => {
  const diff = (actual, expected) =>
    failure(actual.join('\n'), expected.join('\n')).split('+ actual\n\n')[1]?.split('\n')
  expect(diff([...range(8), 'a'], range(8))).toEqual(['  0', '  1', '  2', '  …', '  5', '  6', '  7', '+ a'])
  expect(diff([...range(7), 'a'], range(7))).toHaveLength(8)
  expect(diff([...range(7), 'a'], range(7))).not.toContain('  …')
  expect(diff(range(60), [0])).toHaveLength(60)
  expect(diff([0], range(100)).slice(59)).toEqual(['- 59', '  …'])
  expect(diff(range(400), [0])).toBeUndefined()
})

test('shows only so much of a huge value', () => {
  expect(failure(nested(14), {})).not.toMatch('deepest')
  expect(failure(nested(12), {})).toMatch('deepest')
  let reads = 0
  const item = () => Object.defineProperty({}, 'a', { enumerable: true, get: () => reads++ })
  failure(
    range(10).map(() => range(1500).map(item)),
    m.undef(),
  )
  expect(reads).toBeLessThan(5000)
})

test('finds the nearest item among the earliest and the latest', () => {
  const items = range(2100).map((n) => `other ${n}`)
  for (const at of [1, 2099]) {
    expect(failure(items.with(at, 'Rex sold'), m.yieldsItem('Rex sold out'))).toMatch(`nearest, item ${at}:`)
  }
})
