import * as m from 'thenwise'
import { expect, test } from 'vitest'
import { outcomeOf, reasonFor } from '../../../../test-support/verdicts.ts'

const NOON = new Date('2024-02-29T12:00:00Z')

test.each([
  '2024-02-29T12:00:00Z',
  '2024-02-29t12:00z',
  '2024-02-29 12:00:00+00',
  '2024-02-29T12:00:00.000999999Z',
  '2024-02-29T17:30:00,0+05:30',
  '2024-03-01T00:00:00+1200',
  '2024-02-29T08:30:00-03:30',
])('%s is that noon', async (text) => {
  const matchers = [m.after, m.afterOrEqualTo, m.before, m.beforeOrEqualTo, (date) => m.withinDates(date, date)]
  const outcomes = await Promise.all(matchers.map((make) => outcomeOf(text, make(NOON))))
  expect(outcomes).toEqual(['fails', 'holds', 'fails', 'holds', 'holds'])
  expect(await outcomeOf(text, m.withinDates(new Date(+NOON + 1), undefined))).toBe('fails')
  expect(await outcomeOf(NOON, m.afterOrEqualTo(text))).toBe('holds')
})

test.each([
  '2024-02-29T12:00:00',
  '2023-02-29T12:00:00Z',
  '2024-02-29T24:00:00Z',
  '2024-13-01',
  '2024-02-29T12:00:00+25:00',
  '2024-02-29T12:00:00Z\n',
  'Thu, 29 Feb 2024 12:00:00 GMT',
  '2024',
  '',
  1709208000000,
])('%j is no date', async (text) => {
  expect(await outcomeOf(text, m.after(new Date(0)))).toBe('neither')
  expect(await reasonFor(text, m.before(NOON))).toContain('ISO text with a time zone')
  expect(() => m.after(text)).toThrow('after() needs a valid date')
})

test('a day alone begins in UTC', async () => {
  const midnight = new Date(Date.UTC(2024, 1, 29))
  expect(await outcomeOf('2024-02-29', m.withinDates(midnight, midnight))).toBe('holds')
})

test('two texts are compared below the millisecond', async () => {
  expect(await outcomeOf('2024-02-29T12:00:00.000002Z', m.after('2024-02-29T12:00:00.0000019Z'))).toBe('holds')
  expect(await outcomeOf('2024-02-29T12:00:00.000002Z', m.beforeOrEqualTo('2024-02-29T12:00:00Z'))).toBe('fails')
})
