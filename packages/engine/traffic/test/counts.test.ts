import fc from 'fast-check'
import {
  hermeticByExpectedOutputCount,
  hermeticByExpectedOutputCountInRange,
  hermeticByInputOutputPercentage,
  hermeticByInputOutputPercentageInRange,
} from 'thenwise'
import { expect, test } from 'vitest'

const some = (length) => ({ items: Array(length).fill({}) })
const exactly = (output, expectedCount) => hermeticByExpectedOutputCount({ output, expectedCount })
const between = (outputs, expectedMinimumCount, expectedMaximumCount) =>
  hermeticByExpectedOutputCountInRange({ output: some(outputs), expectedMinimumCount, expectedMaximumCount })
const percent = (inputs, outputs, expectedPercentage, midpointRounding) =>
  hermeticByInputOutputPercentage({ input: some(inputs), output: some(outputs), expectedPercentage, midpointRounding })
const percentBetween = (inputs, outputs, expectedMinimumPercentage, expectedMaximumPercentage) =>
  hermeticByInputOutputPercentageInRange({
    input: some(inputs),
    output: some(outputs),
    expectedMinimumPercentage,
    expectedMaximumPercentage,
  })

test('an exact count adds up its outputs', () => {
  expect(exactly([some(2), some(1)], 3)).toMatchObject({ status: 'passed', final: false })
  expect(exactly(some(2), 3)).toEqual({ status: 'failed', final: false, message: 'Got 2 output items; expected 3.' })
  expect(exactly(some(4), 3)).toMatchObject({ status: 'failed', final: true })
  expect(exactly(some(0), 0).status).toBe('passed')
})

test('ranges include both ends', () => {
  const statuses = ['failed', 'passed', 'passed', 'failed']
  expect([1, 2, 3, 4].map((outputs) => between(outputs, 2, 3).status)).toEqual(statuses)
  expect([6, 7, 8, 9].map((outputs) => percentBetween(100, outputs, 7, 8).status)).toEqual(statuses)
  expect(between(2, 2, Infinity)).toMatchObject({ status: 'passed', final: true })
  expect(percentBetween(3, 2, 0, 66).message).toBe(
    'Got 2 output items, 66.66667% of 3 input items; expected 0% to 66%.',
  )
})

test('a share of no input is broken', () => {
  expect([percent(0, 0, 100).status, percentBetween(0, 0, 0, 100).status]).toEqual(['broken', 'broken'])
})

test.each([
  [5, 50, undefined, 3],
  [5, 50, 'toEven', 2],
  [7, 50, 'toEven', 4],
  [3, 90, 'toZero', 2],
  [3, 90, 'toNegativeInfinity', 2],
  [3, 10, 'toPositiveInfinity', 1],
  [100, 7, 'toPositiveInfinity', 7],
  [3000, 1.1, 'toPositiveInfinity', 33],
  [2, 250, undefined, 5],
])('%d inputs at %d percent, %s, expect %d', (inputs, percentage, rounding, expected) => {
  const statuses = [-1, 0, 1].map((off) => percent(inputs, expected + off, percentage, rounding).status)
  expect(statuses).toEqual(['failed', 'passed', 'failed'])
})

test('every rounding agrees with whole-number arithmetic', () => {
  const agrees = (inputs, tenths) => {
    const rest = (inputs * tenths) % 1000
    const down = (inputs * tenths - rest) / 1000
    const goesUp = {
      awayFromZero: rest >= 500,
      toEven: rest > 500 || (rest === 500 && down % 2 === 1),
      toZero: false,
      toNegativeInfinity: false,
      toPositiveInfinity: rest > 0,
    }
    for (const [rounding, up] of Object.entries(goesUp)) {
      expect(percent(inputs, down + Number(up), tenths / 10, rounding).status).toBe('passed')
    }
  }
  const inputs = fc.oneof(fc.integer({ min: 1, max: 50 }), fc.constantFrom(250, 500, 1500, 3000))
  fc.assert(fc.property(inputs, fc.nat(2000), agrees), { seed: 3, numRuns: 500 })
})

test('bad options are refused', () => {
  expect(() => exactly(some(0), undefined)).toThrow('expectedCount must be')
  expect(() => exactly([], 0)).toThrow('a list of at least one')
  expect(() => exactly([{ body: 1 }], 1)).toThrow('output has no option "body"')
  expect(() => between(0, 3, 2)).toThrow('Swap them')
  expect(() => between(0, 0, NaN)).toThrow('expectedMaximumCount must be')
  expect(() => percent(1, 1, NaN)).toThrow('expectedPercentage must be')
  expect(() => percent(1, 1, 100, 'ToEven')).toThrow('Did you mean "toEven"')
  expect(() => percentBetween(1, 1, 100, 50)).toThrow('Swap them')
})
