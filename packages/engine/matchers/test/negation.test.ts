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

describe('not of a sequence', () => {
  for (const sequence of [m.contains, m.containsInAnyOrder, m.startsWithItems, m.endsWithItems, m.yieldsEvery]) {
    test.each([
      [messages, 'a'],
      [messages, { content: 'a' }],
      [messages, hasProperty('typo', 'a')],
      [[1, 2], '1'],
      [[1], '1'],
    ])(`${sequence.name} fails where no item is comparable: %j`, (items, expected) => {
      expect(() => assertThat(items, not(sequence(expected)))).toThrow(m.Mismatch)
      expect(() => assertThat(items.values(), not(sequence(expected)))).toThrow(m.Mismatch)
      expect(m.watch(not(sequence(expected)))(items)).toBe(false)
    })

    test.each([
      [messages, new Message('c')],
      [[1, 'b', 2], 'a'],
    ])(`${sequence.name} passes where some item is: %j`, (items, expected) => {
      expect(assertThat(items, not(sequence(expected)))).toBeUndefined()
    })
  }

  test('fails for too few items of another kind, and for an order that gives numbers', () => {
    expect(() => assertThat([1], not(m.endsWithItems('a', 'b')))).toThrow('another kind')
    expect(() => assertThat([1, 2], not(m.orderedBy((a, b) => a - b)))).toThrow('not true or false')
  })
})

describe('absence', () => {
  const leaky = {
    users: [{ hash: 'h' }],
    'a.b': 1,
    headers: { 'content-type': 'a' },
    values: [{ hash: 1 }].values(),
    'filter[name]': 2,
    'x-y': { 'p.q': 3 },
    text: '{"hash":"h"}',
    map: new Map([['hash', 1]]),
  }

  test.each([
    'users[0].hash',
    "users[0]['hash']",
    '$.users[0].hash',
    'users.0.hash',
    'a.b',
    'x-y.p.q',
    'filter[name]',
    '["x-y"]["p.q"]',
  ])('the path %s is read as it was meant', (path) => {
    assertThat(leaky, hasProperty(path))
    expect(() => assertThat(leaky, not(hasProperty(path)))).toThrow(m.Mismatch)
  })

  test.each([
    'users.hash',
    'users.[0].hash',
    'users[ 0 ].hash',
    'users?.[0]?.hash',
    '#/users/0/hash',
    '**.hash',
    'headers.Content-Type',
    'values.hash',
    'users[*].hash',
    'users[].hash',
    'users.*.hash',
    'users[-1].hash',
    '$..hash',
    '/users/0/hash',
    'users[hash]',
    'users[first].hash',
    'text.hash',
    'map.hash',
  ])('the path %s, which can find nothing, proves none', (path) =>
    expect(() => assertThat(leaky, not(hasProperty(path)))).toThrow(`had no ${path}`),
  )

  test.each([
    'hash',
    'users[0].salt',
    'users[1].hash',
    'other[0]',
    'other.deep',
    'filter[age]',
    'users.salt',
    '/admin',
    '*',
    'tags[]',
  ])('the path %s is absent', (path) => {
    expect(assertThat(leaky, not(hasProperty(path)))).toBeUndefined()
  })

  test.each([
    [[{ hash: 1 }]],
    [['{"hash":1}']],
    [new Headers({ hash: '1' })],
    [Buffer.from('{"hash":1}')],
    [{ body: { hash: 1 }, timestamp: 0, metadata: {} }],
  ])('is not asked of %o', (value) => expect(() => assertThat(value, not(hasProperty('hash')))).toThrow('had no hash'))

  test("a user's own value with the fields of a captured item is no such item", () => {
    expect(assertThat({ body: 'hi', timestamp: 1, metadata: {} }, not(hasProperty('email')))).toBeUndefined()
  })

  test('a pattern matches text, and no other kind', () => {
    assertThat({ note: 'at db.js' }, { note: /db\.js/ })
    assertThat(['a'], not(yieldsItem(/b/)))
    assertThat(/a/, /a/)
    expect(() => assertThat('at db.js', not(/db\.js/g))).toThrow(m.Mismatch)
    expect(() => assertThat(500, not(/5../))).toThrow('A pattern matches only text')
  })

  test('text is not unequal to what it spells', () => {
    expect(() => assertThat(Buffer.from('secret'), not('secret'))).toThrow('Bytes never equal text')
    expect(() => assertThat(new Date(0).toJSON(), not(new Date(0)))).toThrow('A date never equals text')
    expect(() => assertThat(new Error('x'), not('x'))).toThrow('An error never equals text')
    expect(() => assertThat({ id: 1 }, not('{"id":1}'))).toThrow('JSON text never equals a value')
    assertThat(new Date(0), not('never'))
    expect(() => assertThat(Buffer.of(1), not(Uint8Array.of(1)))).toThrow(m.Mismatch)
  })

  test("one of ours that cannot tell is not turned inside a runner's matcher", () => {
    assertThat({ name: 'Rex' }, expect.objectContaining({ name: m.startsWith('R') }))
    expect(() => assertThat({ name: 5 }, not(expect.objectContaining({ name: m.startsWith('R') })))).toThrow(
      'not a string',
    )
  })
})
