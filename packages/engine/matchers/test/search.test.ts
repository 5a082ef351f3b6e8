import * as m from '@thenwise/engine/matchers'
import fc from 'fast-check'
import { expect, test } from 'vitest'

const { assertThat, containsInAnyOrder, not, yieldsItems } = m
const range = (length) => Array.from({ length }, (_, n) => n)
const matches = (matcher, actual) => matcher.evaluate(actual).matched

/** As a broker's message: what the expected one leaves out is not compared. */
class Letter {
  #fields
  constructor(fields) {
    this.#fields = fields
  }
  [m.COMPARED_AS](expected) {
    return Object.fromEntries(Object.keys(expected.#fields).map((key) => [key, this.#fields[key]]))
  }
}

test.each([
  ['objects', (fields) => fields],
  ['lists', (fields) => [fields]],
  ['instances', (fields) => new Letter({ body: fields })],
])('ten times the %s take about ten times the reads', (_, wrap) => {
  const readsFor = (size, id) => {
    let reads = 0
    const item = (n) => wrap(Object.defineProperty({}, 'id', { enumerable: true, get: () => (reads++, id(n)) }))
    const expected = range(size).map((n) => wrap({ id: id(n) }))
    assertThat(
      range(2 * size)
        .map(item)
        .reverse(),
      yieldsItems(...expected),
    )
    return reads
  }
  for (const id of [String, (n) => Buffer.from([n >> 8, n])])
    expect(readsFor(250, id)).toBeLessThan(12 * readsFor(25, id))
})

test('a long list of expectations gives what trying every pair gives', () => {
  const cycle = { n: 1 }
  cycle.self = cycle
  const items = [0, -0, '0', null, NaN, [0], { a: 1, b: 2 }, { b: 2, a: 1 }, { a: 1, b: 3 }, { a: null }, cycle]
  items.push(new Date(0), new Set([1]), Buffer.from('a'), new Letter({ a: 1, b: 2 }), new Letter({ a: 1, b: 3 }))
  const wanted = [
    ...items,
    { a: 1, b: m.number() },
    { a: m.anything() },
    new Letter({ a: 1 }),
    m.object(),
    m.anything(),
  ]
  const assignable = ([first, ...rest], left) =>
    !first || left.some((item, at) => matches(first, item) && assignable(rest, left.toSpliced(at, 1)))
  const padding = range(21).map((n) => `padding ${n}`)
  const some = (values, maxLength) => fc.array(fc.constantFrom(...values), { minLength: 1, maxLength, size: 'max' })
  const property = fc.property(some(items, 10), some(wanted, 3), (actual, expected) => {
    const answer = assignable(expected.map(m.asMatcher), actual)
    expect(matches(yieldsItems(...expected), actual)).toBe(answer)
    expect(matches(yieldsItems(...padding, ...expected), [...actual, ...padding])).toBe(answer)
  })
  fc.assert(property, { seed: 1, numRuns: 150 })
})

test('items give way to each other, whatever their order', () => {
  const slots = fc.array(fc.subarray(range(4), { minLength: 1 }), { minLength: 4, maxLength: 4 })
  const assignable = ([first, ...rest], left) =>
    !first || left.some((item, at) => first.includes(item) && assignable(rest, left.toSpliced(at, 1)))
  const property = fc.property(slots, fc.array(fc.nat(3), { minLength: 4, maxLength: 6 }), (allowed, items) => {
    const expected = allowed.map((some) => m.satisfying('allowed', (item) => some.includes(item)))
    const answer = assignable(allowed, items)
    expect(matches(yieldsItems(...expected), items)).toBe(answer)
    expect(matches(containsInAnyOrder(...expected), items)).toBe(answer && items.length === 4)
  })
  fc.assert(property, { seed: 1, numRuns: 150 })
})

test('a long list still says what is missing, and what cannot be judged', () => {
  const expected = range(30).map((id) => ({ id, name: `pet${id}` }))
  const actual = expected.with(29, { id: 29, name: 'Rex' })
  expect(() => assertThat(actual, yieldsItems(...expected))).toThrow(/and 10 more[^]*nearest, item 29[^]*'Rex'/)
  expect(() => assertThat(actual, not(yieldsItems(...range(30))))).toThrow('none comparable with 0')
  expect(() => assertThat([Promise.resolve(0), -1], not(yieldsItems(...range(30))))).toThrow('was a promise')
})
