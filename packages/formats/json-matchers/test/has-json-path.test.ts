import { JSONPath } from 'jsonpath-plus'
import { anything, greaterThan, hasJsonPath, isEmpty, not, yieldsEvery, yieldsItem } from 'thenwise'
import { Message } from 'thenwise/messaging'
import { expect, test } from 'vitest'
import { outcomeOf, reasonFor } from '../../../../test-support/verdicts.ts'

const order = {
  id: 9007199254740993n,
  '@type': 'Order',
  'a,b': 0,
  '*': 1,
  note: null,
  user: { name: 'Ada', password_hash: 'x', token: { value: 'found-value' } },
  items: [{ n: 1 }, { n: 2 }],
  one: [{ n: 3 }],
  none: [],
}

test.each([
  ['$.id', [9007199254740993n], 'holds'],
  ['id', [9007199254740992n], 'fails'],
  ['$.items[1].n', [2], 'holds'],
  ['$.items[1].n', [[2]], 'fails'],
  ['$.items.length', [2], 'holds'],
  ['$.none', [[]], 'holds'],
  ['$.items[*].n', [2], 'neither'],
  ['$..n', [not(3)], 'neither'],
  ['$.items[*].n', [not(yieldsItem(3))], 'holds'],
  ['$.items[*].n', [not(yieldsItem(2))], 'fails'],
  ['$..length', [], 'fails'],
  ["$['@type']", ['Order'], 'holds'],
  ['["a,b"]', [0], 'holds'],
  ["$['*']", [1], 'holds'],
  ['$.one[*].n', [[3]], 'holds'],
  ['$.one[*].n', [3], 'neither'],
  ['$.items[*].n', [yieldsEvery(greaterThan(1))], 'fails'],
  ['$.items[*].m', [[]], 'neither'],
  ['$.items[*].m', [isEmpty()], 'neither'],
  ['$.none[*]', [[]], 'neither'],
  ['$.nmae', [anything()], 'neither'],
  ['$.nmae', [undefined], 'neither'],
  ['$.user.name[0]', ['A'], 'neither'],
  ['$', [], 'holds'],
  ['$.note', [], 'holds'],
  ['$.user.password', [], 'fails'],
  ['$.user.constructor', [], 'fails'],
  ['$..password', [], 'fails'],
  ['$.items[*].password', [], 'fails'],
  ['$.items[2]', [], 'fails'],
  ['$.none[*]', [], 'fails'],
  ['$.usr.password', [], 'neither'],
  ['$.user.passwordHash', [], 'neither'],
  ['$.none[*].password', [], 'neither'],
  ['$.items.n', [], 'neither'],
  ['$.user[0]', [], 'neither'],
  ['$.user[0:1]', [], 'neither'],
  ['$.note.text', [], 'neither'],
])('%s %o %s', async (path, expected, outcome) => {
  expect(await outcomeOf(order, hasJsonPath(path, ...expected))).toBe(outcome)
  expect(await outcomeOf(new Message(order), hasJsonPath(path, ...expected))).toBe(outcome)
})

test.each(['$..n', '$.items[*].n', '$.items[-1:].n', '$.items[0,1]', '$.user.*', '$..[0].n', '$.*[*].n', '$..*'])(
  'finds step by step what the library finds with all of %s',
  async (path) => {
    const json = { user: order.user, items: order.items, one: order.one }
    expect(await reasonFor(json, hasJsonPath(path, JSONPath({ path, json })))).toBeUndefined()
  },
)

test.each([
  ['$.items[0].n', 'at $.items[0].n was 1'],
  ['$.usr.name', 'had nothing at $.usr. Did you mean "user"?'],
  ['$.items.n', 'Reach its items with [0] or [*].'],
  ['$.none[*].n', 'had nothing at $.none[*]: $.none was []. To expect that, give $.none and [].'],
  ["$.user['token'].value", "differs (a secret). If it is harmless, unmaskField('token') shows it."],
  ['$.user.*.value', 'at $.user.*.value differs (a secret)'],
  ['$.user.token.value.more', '$.user.token.value was ***'],
])('explains %s', async (path, text) => {
  const reason = await reasonFor(order, hasJsonPath(path, 'wanted-value'))
  expect(reason).toContain(text)
  if (path.includes('token')) expect(reason).not.toContain('-value')
})

test('refuses what is no path', () => {
  expect(() => hasJsonPath('$.items[?(@.n)]')).toThrow('has a filter')
  for (const path of ['', '$.items[', '$.items[-1]']) expect(() => hasJsonPath(path)).toThrow('is not a JSONPath')
  expect(() => hasJsonPath({ id: 1 })).toThrow('needs a path')
})
