import * as m from '@thenwise/engine/matchers'
import hamjest from 'hamjest'
import { Readable } from 'node:stream'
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
  [m.contains(1, 2), [1, 2], [1]],
  [m.startsWithItems(1, 2), [1, 2], [1, 3]],
  [m.startsWithItems(1, 2), [1, 2, 3], [1]],
  [m.endsWithItems(1, 2), [1, 2], [1, 3]],
  [m.endsWithItems(m.anything(), 2), [0, 1, 2], [2]],
  [m.hasExactlyOneItem(1), [2, 1], [2]],
  [m.orderedBy(() => true), [1], []],
  [m.hasSize(m.greaterThan(1)), new Set([1, 2, 3]), new Set([1])],
  [m.hasSize(2), '😀', 'a'],
  [m.isEmpty(), '', new ArrayBuffer(8)],
  [m.hasProperty('a'), { a: 1 }, { a: undefined }],
  [m.hasProperty(['a.b']), { 'a.b': 1 }, { a: { b: 1 } }],
  [m.hasProperty('length', 1), day, 'a'],
  [m.hasProperty('a.valueOf', m.anything()), { a: 1 }, { a: null }],
  [m.hasProperties({ a: 1, b: 2 }), { a: 1, b: 2 }, { a: 1, b: 3 }],
  [m.hasDeepProperties({ a: {}, b: 'x' }), { a: {}, b: 'x' }, { a: { b: 1 }, b: 'x' }],
  [m.hasDeepProperties({ a: Buffer.from('a') }), { a: Buffer.from('a') }, { a: Buffer.from('ab') }],
  [m.hasDeepProperties({ a: m.string() }), { a: '' }, { a: 1 }],
  [m.throws(), () => JSON.parse('{'), 1],
  [m.typedError(TypeError, 'a'), new TypeError('a'), new TypeError('b')],
  [m.typedError(TypeError, 'a'), new TypeError('a'), new Error('a')],
  [m.instanceOf(Note), new Note('a'), runInNewContext('new (class Note {})')],
  [m.instanceOf(Number), Object(1), 1],
  [m.instanceOf(Error), new Error(), Object.create(null)],
  [m.containsStringIgnoringCase('ss'), 'ẞ', 's'],
  [m.withinDates(day(2), day(2)), day(2), day(1)],
  [m.withinDates(day(2), undefined), day(3), day(1)],
  [m.withinDates(undefined, day(2)), day(1), day(3)],
  [is({ description: 'one', evaluate: (n) => ({ matched: n === 1, mismatch: 'no' }) }), 1, 2],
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
  [Promise.resolve(1), hamjest.equalTo(2)],
  [{ a: Promise.resolve(1) }, { a: 1 }],
  ['0', m.greaterThan(1)],
  [0, m.after(day(1))],
  [new Date(NaN), m.after(day(1))],
  [[], m.orderedBy(() => true)],
  [1, m.hasProperty('a')],
  [1, m.returns(1)],
  [new Set([5]), new Set([m.startsWith('a')])],
  [new WeakMap(), new WeakMap()],
  [[5], m.containsInAnyOrder(m.startsWith('a'))],
  [[{}], m.containsInAnyOrder(m.hasProperty('a', 1))],
])('not fails where the matcher cannot apply: %j', (actual, expected) => {
  expect(() => assertThat(actual, not(expected))).toThrow(m.Mismatch)
})

test.each(['allOf', 'anyOf', 'yieldsItems', 'contains', 'withinDates'])('%s refuses to check nothing', (name) => {
  expect(() => m[name]()).toThrow('nothing to check')
})

test.each([
  [new Set([1]), new Set([2])],
  [[1], hamjest.hasSize(2)],
  [1, hamjest.equalTo(2)],
  [[1, 'a'], m.containsInAnyOrder('a')],
])('not passes where the matcher applies and fails: %j', (actual, expected) => {
  expect(assertThat(actual, not(expected))).toBeUndefined()
})

test.each([
  [() => m.greaterThan('1'), "greaterThan() needs a number, but was given '1'"],
  [() => m.closeTo(1), 'needs a number, but was given undefined'],
  [() => m.containsStringIgnoringCase(1), 'needs a string'],
  [() => m.matchesPattern(undefined), 'needs a string'],
  [() => m.withinDates(day(2), day(1)), 'Swap them'],
  [() => is(Promise.resolve()), 'Await it first'],
  [
    () =>
      assertThat(
        1,
        m.satisfying('one', () => 'yes'),
      ),
    'Return true or false',
  ],
  [() => assertThat(1, { description: 'one', evaluate: () => true }), '"one" returned true'],
  [() => assertThat(1, { description: 'one', evaluate: () => undefined }), '"one" returned undefined'],
])('refuses a mistake in the test: %s', (mistake, message) => {
  expect(mistake).toThrow(message)
})

test('a mismatch is worth another try', () => {
  expect(new m.Mismatch('no').transient).toBe(true)
})

test('allOf and anyOf stop at the part that decides', () => {
  const unreached = m.satisfying('unreached', () => JSON.parse('{'))
  assertThat(1, anyOf(2, 3, 1, unreached))
  expect(() => assertThat(1, allOf(2, unreached))).toThrow(m.Mismatch)
  expect(() => assertThat([2, 1].values(), anyOf(m.yieldsEvery(1), yieldsItem(3)))).toThrow(m.Mismatch)
})

test('closes a source that it leaves early, and refuses it afterwards', () => {
  for (const matcher of [yieldsItem(1), allOf(m.defined(), m.startsWithItems(0, 1), yieldsItem(2))]) {
    const source = naturals()
    assertThat(source, matcher)
    expect(source.next().done).toBe(true)
    expect(() => assertThat(source, matcher)).toThrow('already read')
  }
  assertThat([1].values(), allOf(m.defined(), m.contains(1), m.hasSize(1)))
  const reader = naturals()
  const wrapper = { [Symbol.iterator]: () => reader }
  assertThat(wrapper, yieldsItem(1))
  expect(() => assertThat(wrapper, not(yieldsItem(1)))).toThrow('already read')
})

test('refuses a stream that it has read', async () => {
  const source = Readable.from([1])
  await assertThat(source, yieldsItem(1))
  expect(() => assertThat(source, not(yieldsItem(1)))).toThrow('already read')
})

test('gives up on an endless source', () => {
  expect(() => assertThat(naturals(), m.hasSize(m.lessThan(0)))).toThrow('Is the iterable endless?')
})

test('watch takes overlapping calls in turn', async () => {
  const seen = []
  const check = m.watch(yieldsItem(m.satisfying('two', async (n) => (seen.push(n), n === 2))))
  const [first, second] = [check([1]), check([1, 3])]
  expect(await first).toBe(false)
  expect(await Promise.all([second, check([1, 3, 2])])).toEqual([false, true])
  expect([seen, check([1, 3, 2]), check.rescans]).toEqual([[1, 3, 2], true, false])
})

test('watch gives the whole list to a matcher that is not of collections', () => {
  const check = m.watch([1, 2])
  expect([check([1]), check([1, 2]), check.final, check.rescans]).toEqual([false, true, false, true])
})

test('tracing a watched collection matcher logs each verdict', () => {
  const lines = []
  m.onTrace((line) => lines.push(line))
  const check = m.watch(m.tracing(yieldsItem(2)))
  expect([check([]), check([1, 2]), check.final, m.watch(m.tracing(1)).rescans]).toEqual([false, true, true, true])
  expect(lines).toEqual([
    '0 items did not match a collection with 2',
    '2 items, the last 2, matched a collection with 2',
  ])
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
