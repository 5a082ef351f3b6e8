import * as m from 'thenwise'
import { Message } from 'thenwise/messaging'
import { expect, test } from 'vitest'
import { outcomeOf, reasonFor } from '../../../../test-support/verdicts.ts'

const post = {
  id: 7,
  at: '2024-02-29T13:00:00+01:00',
  author: { name: 'Ada', address: { city: 'London', zip: 'N1' } },
  editor: null,
  tags: ['a', 'b'],
  comments: [{ id: 1, text: 'hi' }],
  extra: {},
}

class Author {
  name = 'Ada'
}

test.each([
  [{ id: 7n }, 'holds'],
  [{ id: 8 }, 'fails'],
  [{ id: '7' }, 'fails'],
  [{ author: { address: { city: /^Lon/ } } }, 'holds'],
  [{ author: { address: { city: m.startsWith('P') } } }, 'fails'],
  [{ author: new Author() }, 'holds'],
  [{ author: m.equalTo({ name: 'Ada' }) }, 'fails'],
  [{ id: expect.any(Number) }, 'holds'],
  [{ id: m.satisfying('later', async (id) => id === 7) }, 'holds'],
  [{ comments: [{ id: 1 }] }, 'holds'],
  [{ comments: m.yieldsItem(m.hasJsonLike({ text: 'hi' })) }, 'holds'],
  [{ comments: m.yieldsItem(m.hasJsonLike({ txt: 'hi' })) }, 'neither'],
  [{ comments: [{}] }, 'fails'],
  [{ tags: ['a', 'b'] }, 'holds'],
  [{ tags: ['b', 'a'] }, 'fails'],
  [{ tags: ['a'] }, 'fails'],
  [{ tags: [] }, 'fails'],
  [{ extra: {} }, 'holds'],
  [{ author: {} }, 'fails'],
  [{}, 'fails'],
  [{ editor: null }, 'holds'],
  [{ editor: { name: 'Ada' } }, 'fails'],
  [{ at: new Date('2024-02-29T12:00:00Z') }, 'holds'],
  [{ at: new Date('2024-02-29T13:00:00Z') }, 'fails'],
  [{ at: m.after(new Date(0)) }, 'holds'],
  [{ idd: 7 }, 'neither'],
  [{ id: 8, idd: 7 }, 'neither'],
  [{ idd: undefined }, 'neither'],
  [{ idd: m.anything() }, 'neither'],
  [{ toString: m.anything() }, 'neither'],
  [{ id: undefined }, 'fails'],
  [{ id: m.number }, 'neither'],
  [{ comments: { id: 1 } }, 'neither'],
  [{ tags: { length: 2 } }, 'neither'],
  [[{ id: 7 }], 'neither'],
  [7, 'neither'],
  ['{"id":7}', 'neither'],
])('%#: %o', async (expected, outcome) => {
  expect(await outcomeOf(post, m.hasJsonLike(expected))).toBe(outcome)
  expect(await outcomeOf(new Message(post), m.hasJsonLike(expected))).toBe(outcome)
})

test("agrees with the runner's toMatchObject", async () => {
  let seed = 7
  const below = (limit) => (seed = (seed * 48271) % 2147483647) % limit
  const some = (make) => Array.from({ length: 1 + below(2) }, make)
  const object = (depth) => Object.fromEntries(some(() => ['ab'[below(2)], value(depth)]))
  const value = (depth) =>
    depth === 0 || below(2) ? [1, null][below(2)] : below(3) ? object(depth - 1) : some(() => value(depth - 1))
  const tally = { true: 0, false: 0 }
  for (let round = 0; round < 1500; round++) {
    const [actual, expected] = [object(2), object(2)]
    const theirs = await (async () => expect(actual).toMatchObject(expected))().then(
      () => true,
      () => false,
    )
    expect(m.hasJsonLike(expected).evaluate(actual).matched, JSON.stringify([actual, expected])).toBe(theirs)
    tally[theirs]++
  }
  expect(Math.min(tally.true, tally.false)).toBeGreaterThan(50)
})

test.each([
  [{ author: { address: { city: 'Paris' } } }, "in .author.address.city: expected 'Paris', was 'London'"],
  [{ comments: [{ id: m.greaterThan(1) }] }, 'in .comments[0].id: was 1'],
  [{ author: { nmae: 'Ada' } }, 'in .author.nmae: is missing. Did you mean "name"?'],
  [{ tags: ['a'] }, 'in .tags: has 2 items, not 1. For some items, use yieldsItems().'],
  [{ author: {} }, 'in .author: is not empty. For any object, use object().'],
])('names the path: %o', async (expected, line) => {
  expect((await reasonFor(post, m.hasJsonLike(expected))).split('\n').at(-1).trim()).toBe(line)
})

test('cannot tell on content that was not parsed', async () => {
  for (const content of ['{"id":7}', Buffer.from('{"id":7}')]) {
    expect(await outcomeOf(new Message(content), m.hasJsonLike({ id: 8 }))).toBe('neither')
    expect(await reasonFor(new Message(content), m.hasJsonLike({ id: 7 }))).toContain('asJson()')
  }
})

test('refuses undefined, a promise and a circle', () => {
  const circle = {}
  circle.self = circle
  expect(() => m.hasJsonLike(undefined)).toThrow('was given undefined')
  expect(() => m.hasJsonLike(Promise.resolve({}))).toThrow('Await it')
  expect(() => m.assertThat(circle, m.hasJsonLike(circle))).toThrow('500 levels')
})
