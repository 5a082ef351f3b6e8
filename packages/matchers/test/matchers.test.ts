import * as m from '@thenwise/matchers'
import hamjest from 'hamjest'
import { runInNewContext } from 'node:vm'
import { expect, test } from 'vitest'

const { assertThat, is, not, allOf, anyOf, yieldsItem } = m
const day = (n) => new Date(2020, 0, n)
function* naturals() {
  for (let n = 0; ; n++) yield n
}
async function* stream(...items) {
  yield* items
}
class Note {
  #text
  constructor(text) {
    this.#text = text
  }
  [m.COMPARED_AS]() {
    return { text: this.#text }
  }
}

test.each([
  [
    is({ a: [new Map([[1, new Date(0)]])] }),
    runInNewContext('({ a: [new Map([[1, new Date(0)]])] })'),
    { a: [new Map()] },
  ],
  [is(new Note('a')), new Note('a'), new Note('b')],
  [is(Buffer.from('a')), Buffer.from('a'), Buffer.from('b')],
  [is(new Error('a')), new Error('a'), new Error('b')],
  [is({ a: expect.objectContaining({ b: 1 }) }), { a: { b: 1, c: 2 } }, { a: { b: 2 } }],
  [is(hamjest.hasSize(1)), [1], []],
  [m.anything(), null, Promise.resolve()],
  [m.defined(), null, undefined],
  [m.undef(), undefined, null],
  [m.truthy(), 1, 0],
  [m.falsy(), 0, 1],
  [m.strictlyEqualTo(1), 1, '1'],
  [m.instanceOf(Error), runInNewContext('new TypeError()'), {}],
  [m.array(), [], {}],
  [m.bool(), false, 0],
  [m.date(), day(1), 1],
  [m.func(), day, 1],
  [m.number(), 1, '1'],
  [m.object(), {}, 1],
  [m.regExp(), /a/, 'a'],
  [m.string(), '', 1],
  [m.containsString('b'), 'abc', 'B'],
  [m.containsStrings('a', 'b'), 'ba', 'a'],
  [m.containsStringIgnoringCase('É'), 'café', 'cafe'],
  [m.startsWith('a'), 'ab', 'ba'],
  [m.endsWith('a'), 'ba', 'ab'],
  [m.matchesPattern(/a/g), 'a', 'b'],
  [m.greaterThan(1), 2, 1],
  [m.greaterThanOrEqualTo(1), 1, 0],
  [m.lessThan(1), 0, 1],
  [m.lessThanOrEqualTo(1), 1, 2],
  [m.closeTo(1, 1), 2, 3],
  [m.inRange(1, 2), 1, 2],
  [m.after(day(2)), day(3), day(2)],
  [m.afterOrEqualTo(day(2)), day(2), day(1)],
  [m.before(day(2)), day(1), day(2)],
  [m.beforeOrEqualTo(day(2)), day(2), day(3)],
  [m.withinDates(day(1), day(2)), day(2), day(3)],
  [m.yieldsItems(1, 1), [1, 2, 1], [1, 2]],
  [m.yieldsItems(m.number(), 1), [1, 2], [2, 2]],
  [m.yieldsEvery(1), [1], []],
  [m.contains(1, 2), [1, 2], [1, 2, 3]],
  [m.containsInAnyOrder(1, 2), [2, 1], [2, 1, 1]],
  [m.startsWithItems(1), [1, 2], [2, 1]],
  [m.endsWithItems(1), [2, 1], [1, 2]],
  [m.hasExactlyOneItem(1), [1, 2], [1, 1]],
  [m.orderedBy((a, b) => a < b), [1, 2], [2, 1]],
  [m.hasSize(1), new Set([1]), 'ab'],
  [m.isEmpty(), {}, [1]],
  [m.hasProperty('a.b', not(1)), { a: { b: 2 } }, { a: {} }],
  [m.hasProperties({ a: 1 }), { a: 1, b: 1 }, { a: 2 }],
  [m.hasDeepProperties({ a: [{ b: 1 }] }), { a: [{ b: 1, c: 1 }] }, { a: [{ b: 2 }] }],
  [m.adapted('length', (text) => text.length, 1), 'a', ''],
  [anyOf(1, 2), 2, 3],
  [m.returns(1), () => 1, () => 2],
  [m.throws(m.typedError(SyntaxError, m.string())), () => JSON.parse('{'), () => 1],
])('passes and fails at once: $description', (matcher, good, bad) => {
  expect(assertThat(good, matcher)).toBeUndefined()
  expect(() => assertThat(bad, matcher)).toThrow(m.Mismatch)
})

test.each([
  [5, m.containsString('a')],
  [NaN, m.greaterThan(1)],
  [5, yieldsItem(1)],
  ['ab', yieldsItem('c')],
  [[5], yieldsItem(m.containsString('a'))],
  [{ a: 5 }, { a: m.containsString('a') }],
  [[], m.yieldsEvery(1)],
  [{}, m.hasProperty('a', m.containsString('a'))],
  [5, anyOf(1, m.startsWith('a'))],
  [5, hamjest.startsWith('a')],
  [Promise.resolve(1), 1],
])('not fails where the matcher cannot apply: %j', (actual, expected) => {
  expect(() => assertThat(actual, not(expected))).toThrow(m.Mismatch)
})

test.each(['allOf', 'anyOf', 'yieldsItems', 'contains', 'withinDates'])('%s refuses to check nothing', (name) => {
  expect(() => m[name]()).toThrow('nothing to check')
})

test('reads one-shot sources once', async () => {
  assertThat(naturals(), anyOf(yieldsItem(-1), allOf(yieldsItem(5), yieldsItem(2))))
  await assertThat(stream(1, 2), allOf(yieldsItem(2), m.defined(), yieldsItem(1)))
  await expect(assertThat(stream(1, 2), allOf(yieldsItem(2), not(yieldsItem(1))))).rejects.toThrow(m.Mismatch)
  const source = naturals()
  assertThat(source, yieldsItem(1))
  expect(() => assertThat(source, not(yieldsItem(1)))).toThrow('already read')
})

test('awaits promises where asked to', async () => {
  await assertThat(Promise.resolve(1), m.willBe(1))
  await assertThat(Promise.reject(new Error('no')), m.rejected())
  for (const matcher of [m.willBe(2), m.rejected(), hamjest.willBe(2)]) {
    await expect(assertThat(Promise.resolve(1), matcher)).rejects.toThrow(m.Mismatch)
  }
})

test('shows a diff against the nearest item, without secrets', () => {
  const check = () =>
    assertThat(
      [
        { name: 'Tom', age: 1 },
        { name: 'Rex', age: 3, token: 'abc' },
      ],
      yieldsItem({ name: 'Rex', age: 2, token: 'xyz' }),
    )
  expect(check).toThrow(/nearest, item 1[^]*- {3}age: 2\n\+ {3}age: 3/)
  expect(check).not.toThrow(/abc|xyz/)
  expect(() => assertThat('a\nb', 'a\nc')).toThrow('  a\n- c\n+ b')
})

test('watch sees each item once and knows what is final', () => {
  const lines = []
  m.onTrace((line) => lines.push(line))
  const found = m.watch(yieldsItem(m.tracing(2)))
  expect([found([1]), found.final, found([1, 2]), found.final]).toEqual([false, false, true, true])
  expect(lines).toEqual(['1 did not match 2', '2 matched 2'])
  for (const matcher of [not(yieldsItem(2)), m.yieldsEvery(1), allOf(m.hasSize(1), yieldsItem(1))]) {
    const check = m.watch(matcher)
    expect([check([1]), check.final, check([1, 2]), check.final]).toEqual([true, false, false, true])
  }
})
