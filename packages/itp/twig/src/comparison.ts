import { Moment } from './dates/moment.ts'
import { checkNesting, fail, spendText } from './limits.ts'
import { parseNumber } from './numbers.ts'
import {
  describe,
  entriesOf,
  isCollection,
  isNothing,
  isNumeric,
  isTruthy,
  memberOf,
  toText,
  type Value,
} from './values.ts'

function order<T>(left: T, right: T): number {
  if (left < right) return -1
  return left <= right ? 0 : 1
}

/** PHP 8's loose `<=>`. */
export function compare(left: Value, right: Value, depth = 0): number {
  if (isNothing(left) && typeof right === 'string') return order('', right)
  if (typeof left === 'string' && isNothing(right)) return order(left, '')
  if ([left, right].some((side) => isNothing(side) || typeof side === 'boolean')) {
    return order(isTruthy(left), isTruthy(right))
  }
  if (left instanceof Moment && right instanceof Moment) return order(left.ms, right.ms)
  if (left instanceof Moment || right instanceof Moment) {
    return fail(`Cannot compare ${describe(left)} with ${describe(right)}. Put both in date().`)
  }
  if (isCollection(left)) return isCollection(right) ? compareCollections(left, right, depth) : 1
  if (isCollection(right)) return -1
  const [a, b] = [left, right].map((side) => (isNumeric(side) ? side : parseNumber(toText(side), 'whole')))
  // Long digit strings, such as account numbers, must not be equal just because they round to one float.
  const rounded = typeof left === 'string' && typeof right === 'string' && a === b && /^\d{19,}$/.test(left)
  if (a !== undefined && b !== undefined && !rounded) return order(a, b)
  spendText(Math.min(toText(left).length, toText(right).length))
  return order(toText(left), toText(right))
}

function compareCollections(left: Value, right: Value, depth: number): number {
  checkNesting(depth)
  const entries = entriesOf(left)
  let result = order(entries.length, entriesOf(right).length)
  for (const [key, item] of entries) {
    if (result !== 0) break
    const other = memberOf(right, key)
    result = other === undefined ? 1 : compare(item, other, depth + 1)
  }
  return result
}

/** PHP's `===`. */
export function isSame(left: Value, right: Value, depth = 0): boolean {
  if (!isCollection(left) || !isCollection(right)) return (left ?? null) === (right ?? null)
  checkNesting(depth)
  const [ours, theirs] = [entriesOf(left), entriesOf(right)]
  return (
    ours.length === theirs.length &&
    ours.every(([key, item], index) => key === theirs[index]?.[0] && isSame(item, theirs[index][1], depth + 1))
  )
}
