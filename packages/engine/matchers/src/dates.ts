import { checkArguments, ThenwiseError } from '@thenwise/base/support'
import { display } from './display.ts'
import { checkOperands, within, type Domain } from './domains.ts'
import { compareInstants, instantOf } from './instants.ts'
import { requireSome } from './matcher.ts'
import type { Matcher } from './verdict.ts'

/** A date, and also text where the matcher stands in the place of text. */
type Moment<T> = T extends string ? Date | string : Date

const DATE: Domain = {
  name: 'a valid date, or ISO text with a time zone such as 2030-01-31T12:00:00Z',
  has: (value) => instantOf(value) !== undefined,
}

function compared(
  name: string,
  relation: string,
  limit: Date | string,
  holds: (order: number) => boolean,
): Matcher<Date | string> {
  checkOperands(name, DATE, [limit])
  return within(
    DATE,
    () => `a date ${relation} ${JSON.stringify(limit)}`,
    (actual) => holds(compareInstants(actual, limit)),
  )
}

/** A later date. Like the other date matchers, it also reads ISO text. */
export function after<T extends Date | string = Date>(limit: Date | string): Matcher<T | Moment<T>> {
  checkArguments('after', arguments, 1)
  return compared('after', 'after', limit, (order) => order > 0)
}

/** The same or a later date. */
export function afterOrEqualTo<T extends Date | string = Date>(limit: Date | string): Matcher<T | Moment<T>> {
  checkArguments('afterOrEqualTo', arguments, 1)
  return compared('afterOrEqualTo', 'after or equal to', limit, (order) => order >= 0)
}

/** An earlier date. */
export function before<T extends Date | string = Date>(limit: Date | string): Matcher<T | Moment<T>> {
  checkArguments('before', arguments, 1)
  return compared('before', 'before', limit, (order) => order < 0)
}

/** The same or an earlier date. */
export function beforeOrEqualTo<T extends Date | string = Date>(limit: Date | string): Matcher<T | Moment<T>> {
  checkArguments('beforeOrEqualTo', arguments, 1)
  return compared('beforeOrEqualTo', 'before or equal to', limit, (order) => order <= 0)
}

/** A date from `start` to `end`, both included. One bound may be `undefined`. */
export function withinDates<T extends Date | string = Date>(
  start: Date | string | undefined,
  end: Date | string | undefined,
): Matcher<T | Moment<T>> {
  checkArguments('withinDates', arguments, 0, 2)
  const bounds = [start, end].filter((bound) => bound !== undefined)
  requireSome('withinDates', bounds)
  checkOperands('withinDates', DATE, bounds)
  if (start && end && compareInstants(start, end) > 0)
    throw new ThenwiseError('withinDates() was given a start after its end. Swap them.')
  return within(
    DATE,
    () => `a date${start ? ` from ${display(start)}` : ''}${end ? ` up to ${display(end)}` : ''}`,
    (actual) => (!start || compareInstants(actual, start) >= 0) && (!end || compareInstants(actual, end) <= 0),
  )
}
