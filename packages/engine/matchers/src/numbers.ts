import { checkArguments } from '@thenwise/base/support'
import { checkOperands, within, type Domain } from './domains.ts'
import { canonical, roundingAdvice, type Numeric } from './integers.ts'
import { reworded, valueMatcher, type Matcher, type Verdict } from './verdict.ts'

const NUMBER: Domain = {
  name: 'a number',
  has: (value) => typeof value === 'bigint' || (typeof value === 'number' && !Number.isNaN(value)),
}

/** JavaScript's `<` and `>` are exact between a `bigint` and a `number`. */
function ofNumbers(
  name: string,
  operands: readonly Numeric[],
  describe: () => string,
  test: (actual: Numeric) => boolean,
): Matcher<Numeric> {
  checkOperands(name, NUMBER, operands)
  const matcher = within<Numeric>(NUMBER, describe, (actual) => test(canonical(actual)))
  return valueMatcher(describe, (actual) =>
    reworded(matcher.evaluate(actual) as Verdict, (reason) =>
      [reason, ...operands.flatMap((operand) => roundingAdvice(actual, operand) ?? []).slice(0, 1)].join('\n'),
    ),
  )
}

function compared(
  name: string,
  relation: string,
  limit: Numeric,
  test: (actual: Numeric) => boolean,
): Matcher<Numeric> {
  return ofNumbers(name, [limit], () => `a number ${relation} <${limit}>`, test)
}

function asLowerBound(matcher: Matcher<Numeric>): Matcher<Numeric> {
  return Object.assign(matcher, { isLowerBound: true })
}

/** A number above the limit. */
export function greaterThan<T extends number | bigint = number>(limit: number | bigint): Matcher<T | number> {
  checkArguments('greaterThan', arguments, 1)
  return asLowerBound(compared('greaterThan', 'greater than', limit, (actual) => actual > canonical(limit)))
}

/** A number at or above the limit. */
export function greaterThanOrEqualTo<T extends number | bigint = number>(limit: number | bigint): Matcher<T | number> {
  checkArguments('greaterThanOrEqualTo', arguments, 1)
  return asLowerBound(
    compared('greaterThanOrEqualTo', 'greater than or equal to', limit, (actual) => actual >= canonical(limit)),
  )
}

/** A number below the limit. */
export function lessThan<T extends number | bigint = number>(limit: number | bigint): Matcher<T | number> {
  checkArguments('lessThan', arguments, 1)
  return compared('lessThan', 'less than', limit, (actual) => actual < canonical(limit))
}

/** A number at or below the limit. */
export function lessThanOrEqualTo<T extends number | bigint = number>(limit: number | bigint): Matcher<T | number> {
  checkArguments('lessThanOrEqualTo', arguments, 1)
  return compared('lessThanOrEqualTo', 'less than or equal to', limit, (actual) => actual <= canonical(limit))
}

/** A number at most `delta` from `value`. */
export function closeTo<T extends number | bigint = number>(
  value: number | bigint,
  delta: number | bigint,
): Matcher<T | number> {
  checkArguments('closeTo', arguments, 0, 2)
  return ofNumbers(
    'closeTo',
    [value, delta],
    () => `a number within <${delta}> of <${value}>`,
    (actual) => distance(actual, canonical(value)) <= canonical(delta),
  )
}

function distance(a: Numeric, b: Numeric): Numeric {
  const areWhole = [a, b].every((value) => typeof value === 'bigint' || Number.isInteger(value))
  if (!areWhole) return Math.abs(Number(a) - Number(b))
  return a > b ? BigInt(a) - BigInt(b) : BigInt(b) - BigInt(a)
}

/** A number from `start` up to, but not including, `end`. */
export function inRange<T extends number | bigint = number>(
  start: number | bigint,
  end: number | bigint,
): Matcher<T | number> {
  checkArguments('inRange', arguments, 2)
  return ofNumbers(
    'inRange',
    [start, end],
    () => `a number in range [${start}, ${end})`,
    (actual) => actual >= canonical(start <= end ? start : end) && actual < canonical(start <= end ? end : start),
  )
}
