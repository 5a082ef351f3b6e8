import * as m from 'thenwise'
import { expect, test } from 'vitest'
import { outcomeOf, reasonFor } from '../../../../test-support/verdicts.ts'

const BIG = 9007199254740993n
const many = Array.from({ length: 30 }, (_, index) => index)

test.each([
  [5, 5n, 'holds'],
  [5n, 5, 'holds'],
  [-0, 0n, 'holds'],
  [5.5, 5n, 'fails'],
  ['5', 5n, 'fails'],
  [NaN, 5n, 'fails'],
  [Infinity, 10n ** 400n, 'fails'],
  [BIG, BIG, 'holds'],
  [BIG, BIG - 1n, 'fails'],
  [2 ** 53, BIG, 'fails'],
  [2 ** 53, BIG - 1n, 'holds'],
  [2n ** 60n, 2 ** 60, 'holds'],
  [10n ** 21n, 1e21, 'holds'],
  [10n ** 23n, 1e23, 'holds'],
  [1700000000123000000n, 1700000000123 * 1e6, 'holds'],
  [-1700000000123000000n, -1700000000123 * 1e6, 'holds'],
  [1700000000123000064n, 1700000000123 * 1e6, 'neither'],
  [1700000000123000000n, m.greaterThanOrEqualTo(1700000000123 * 1e6), 'holds'],
  [1152921504606847000n, 2 ** 60, 'holds'],
  [1152921504606847001n, 2 ** 60, 'neither'],
  [BIG, 2 ** 53, 'neither'],
  [BIG + 2n, 2 ** 53, 'fails'],
  [{ a: [BIG] }, { a: [2 ** 53] }, 'neither'],
  [new Set([1n, 2]), new Set([2n, 1]), 'holds'],
  [[1, 2], m.yieldsItem(3n), 'fails'],
  [[BIG, 1], m.yieldsItem(2 ** 53), 'neither'],
  [[BIG, 2 ** 53], m.yieldsItem(2 ** 53), 'holds'],
  [[2n ** 60n, ...many], m.containsInAnyOrder(...many.map(BigInt), 2 ** 60), 'holds'],
  [5n, m.strictlyEqualTo(5), 'fails'],
  [BIG, m.number(), 'holds'],
  ['5', m.number(), 'fails'],
  [BIG, m.greaterThan(0), 'holds'],
  [BIG, m.greaterThan(2 ** 53), 'holds'],
  [BIG, m.greaterThan(BIG), 'fails'],
  [2 ** 53, m.greaterThanOrEqualTo(BIG), 'fails'],
  [2 ** 53, m.lessThan(BIG), 'holds'],
  [BIG, m.lessThanOrEqualTo(2 ** 53), 'fails'],
  [BIG, m.closeTo(2 ** 53, 0.5), 'fails'],
  [BIG, m.closeTo(BIG + 1n, 1), 'holds'],
  [2n, m.closeTo(2.25, 0.25), 'holds'],
  [Infinity, m.closeTo(BIG, 1n), 'fails'],
  [BIG, m.inRange(BIG, BIG + 1n), 'holds'],
  [BIG - 1n, m.inRange(BIG, BIG + 1n), 'fails'],
  [1, m.inRange(2, 1), 'holds'],
  [2, m.inRange(2, 1), 'fails'],
  [String(BIG), m.greaterThan(1n), 'neither'],
])('%#: %s', async (actual, expected, outcome) => {
  expect(await outcomeOf(actual, expected)).toBe(outcome)
})

test('each power of two and of ten equals its own integer', async () => {
  for (let power = 0n; power <= 64n; power++) {
    expect(await outcomeOf([2n ** power, 10n ** power], [Number(2n ** power), Number(10n ** power)])).toBe('holds')
  }
})

test('a rounded expectation is told to take an n', async () => {
  const hint = 'Write the expected integer with an n, as in 9007199254740993n.'
  expect(await reasonFor({ id: BIG }, { id: 2 ** 53 })).toContain(hint)
  expect(await reasonFor(BIG, m.lessThanOrEqualTo(2 ** 53))).toContain(hint)
  expect(await reasonFor({ id: BIG }, { id: BIG + 1n })).toContain(
    '-   id: 9007199254740994n\n+   id: 9007199254740993n',
  )
})
