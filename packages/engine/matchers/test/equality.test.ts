import { anything, assertThat, Mismatch, not, number } from '@thenwise/engine/matchers'
import { expect, test } from 'vitest'

class Pet {
  name = 'Rex'
}
class Sealed {
  #text
  constructor(text) {
    this.#text = text
  }
  text() {
    return this.#text
  }
}
const bare = (fields) => Object.assign(Object.create(null), fields)
const bytes = (...values) => new Uint8Array(values).buffer
const nested = (depth) => (depth === 0 ? 1 : [nested(depth - 1)])
const ring = (...values) => {
  const links = values.map((value) => ({ value, next: {} }))
  for (const [index, link] of links.entries()) link.next = links[(index + 1) % links.length]
  return links[0]
}

test.each([
  ['zero', 0, -0, '0'],
  ['NaN', NaN, NaN, 0],
  ['an empty object', {}, bare({}), null],
  ['an empty list', [], [], {}],
  ['null', null, null, {}],
  ['a class', new Pet(), new Pet(), { name: 'Rex' }],
  ['a tag', { a: 1 }, { a: 1 }, Object.defineProperty({ a: 1 }, Symbol.toStringTag, { value: 'Other' })],
  ['a missing field', { a: undefined }, { a: undefined }, {}],
  ['an extra field', { a: 1 }, Object.create(bare({}), { a: { value: 1, enumerable: true } }), { a: 1, b: undefined }],
  ['holes', [1], [1], Object.assign([1], { length: 2 })],
  ['a pattern', /a/i, /a/i, /a/],
  ['a URL', new URL('http://a.test'), new URL('http://a.test/'), new URL('http://b.test')],
  ['bytes', bytes(1), bytes(1), bytes(2)],
  ['a view', new DataView(bytes(1)), new DataView(bytes(0, 1), 1), new DataView(bytes(2))],
  ['a larger set', new Set([1]), new Set([1]), new Set([1, 2])],
  ['another set', new Set([1, 2]), new Set([2, 1]), new Set([1, 3])],
  ['a set with matchers', new Set([anything(), 1]), new Set([1, 2]), new Set([2, 3])],
  ['a set of equal objects', new Set([{}, {}]), new Set([{}, {}]), new Set([{}, { a: 1 }])],
  ['a map', new Map([['a', number()]]), new Map([['a', 1]]), new Map([['a', '1']])],
  ['a cycle', ring(1), ring(1, 1), ring(1, 2)],
  ['a longer cycle', ring(1, 2), ring(1, 2), ring(1)],
  ['a field named description', { description: 'a' }, { description: 'a' }, { description: 'b' }],
  ['a method named matches', { matches: Boolean }, { matches: Boolean }, {}],
])('compares %s', (_, expected, equal, other) => {
  expect(assertThat(equal, expected)).toBeUndefined()
  expect(() => assertThat(other, expected)).toThrow(Mismatch)
})

test('does not call objects equal, or unequal, when it sees none of their state', () => {
  for (const expected of [new Sealed('b'), not(new Sealed('b'))]) {
    expect(() => assertThat(new Sealed('a'), expected)).toThrow('in the value: a Sealed has no public fields')
  }
  expect(() => assertThat([new Sealed('a')], [new Sealed('a')])).toThrow('in [0]: a Sealed has no public fields')
  const tagged = () => Object.defineProperty({}, Symbol.toStringTag, { value: 'Handle' })
  expect(() => assertThat(tagged(), tagged())).toThrow('no public fields')
})

test('compares 500 levels, and refuses more', () => {
  assertThat(nested(500), nested(500))
  expect(() => assertThat(nested(501), nested(501))).toThrow('over 500 levels')
})
