import * as m from '@thenwise/engine/matchers'
import { describe, expect, test } from 'vitest'

const { anyOf, assertThat, hasExactlyOneItem, hasProperties, hasProperty, not, yieldsItem, yieldsItems } = m
class Message {
  constructor(content) {
    this.content = content
  }
}
class Receipt extends Message {}
const messages = [new Message('a'), new Message('b')]

test.each([
  hasProperty('typo', 5),
  hasProperty('typo', undefined),
  hasProperty('a.typo', 5),
  hasProperties({ typo: 5 }),
  hasProperties({ a: 'other', typo: 5 }),
  m.hasDeepProperties({ a: { typo: 5 } }),
])('a misspelt name does not satisfy not: $description', (matcher) => {
  expect(() => assertThat({ a: { b: 1 } }, not(matcher))).toThrow(/had no (a\.)?typo/)
})

test('not(hasProperty(name)) checks absence', () => {
  for (const value of [{}, { a: null }, { a: 1 }, { a: { b: undefined } }]) assertThat(value, not(hasProperty('a.b')))
  expect(() => assertThat({ a: { b: null } }, not(hasProperty('a.b')))).toThrow(m.Mismatch)
})

describe('not of a search', () => {
  for (const search of [yieldsItem, yieldsItems, hasExactlyOneItem]) {
    test.each([
      [messages, 'a'],
      [messages, { content: 'a' }],
      [messages, Buffer.from('a')],
      [messages, anyOf('a', 'b')],
      [messages, hasProperty('typo', 'a')],
      [messages, anyOf(hasProperty('typo', 'a'), hasProperty('content', 'c'))],
      [messages, hasProperty('content', 1)],
      [[{ a: {} }], { a: hasProperty('typo', 1) }],
      [['a'], new Message('a')],
      [[1, 2], '1'],
    ])(`${search.name} fails where no item is comparable: %j`, (items, expected) => {
      expect(() => assertThat(items, not(search(expected)))).toThrow(/none comparable/)
    })

    test.each([
      [[], 'a'],
      [messages, new Message('c')],
      [messages, new Receipt('a')],
      [messages, anyOf('a', new Message('c'))],
      [messages, null],
      [messages, hasProperty('error')],
      [[null, undefined], 'a'],
      [[1, 'b', 2], 'a'],
      [[{}, { error: 'b' }], hasProperty('error', 'a')],
      [[{}, { error: 'b' }], anyOf(hasProperty('error', 'a'), { id: 1 })],
    ])(`${search.name} passes where some item is: %j`, (items, expected) => {
      expect(assertThat(items, not(search(expected)))).toBeUndefined()
    })

    test(`${search.name} fails where one item cannot be judged`, () => {
      expect(() => assertThat(['b', 1, 2], not(search(m.startsWith('a'))))).toThrow(/item 1: was 1, which is not a/)
    })
  }

  test('names the expectation that could not be judged, unless another item met it', () => {
    expect(() => assertThat(['b'], not(yieldsItems('a', 1)))).toThrow('none comparable with 1')
    assertThat([1, 'a'], not(yieldsItems(m.startsWith('a'), 2)))
  })
})

test('one value of another kind is simply unequal', () => {
  expect(assertThat(1, not('1'))).toBeUndefined()
})
