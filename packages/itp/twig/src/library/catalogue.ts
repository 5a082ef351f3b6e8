import { randomUUID } from 'node:crypto'
import { compare, isSame } from '../comparison.ts'
import { fail, spendText } from '../limits.ts'
import { formatNumber, round } from '../numbers.ts'
import { modulo, range, subtract } from '../operators.ts'
import {
  castNumber,
  isCollection,
  isEmpty,
  isNothing,
  itemsOf,
  toInteger,
  toNumber,
  toText,
  type Value,
} from '../values.ts'
import { callables, type Callable, type Callables } from './callable.ts'
import { COLLECTION_FILTERS } from './collections.ts'
import { DATE_FILTERS, DATE_FUNCTIONS } from './dates.ts'
import { ILP_FUNCTIONS } from './ilp.ts'
import { jsonEncode } from './json.ts'
import { TEXT_FILTERS } from './texts.ts'

/** The commas in the largest float. */
const MOST_SEPARATORS = 103

function roundBy(value: Value, precision: Value, method: Value = 'common'): Value {
  if (method === 'common') return round(castNumber(value), toInteger(precision))
  if (method !== 'ceil' && method !== 'floor') return fail('The method of "round" is "common", "ceil" or "floor".')
  const scale = 10 ** toInteger(precision)
  return Math[method](Number(castNumber(value)) * scale) / scale
}

function numberFormat(value: Value, decimals: Value, point: Value, separator: Value): string {
  spendText(toText(separator).length * MOST_SEPARATORS)
  return formatNumber(castNumber(value), toInteger(decimals), toText(point ?? '.'), toText(separator ?? ','))
}

function someItems(value: Value): Value[] {
  return isEmpty(value) ? fail('Expected at least one item.') : itemsOf(value)
}

function extreme(sign: number): Callable {
  return [
    '...',
    (...values) =>
      someItems(values.length === 1 ? values[0] : values).reduce((best, item) =>
        compare(item, best) === sign ? item : best,
      ),
  ]
}

function random(values: Value, max: Value): Value {
  const between = (a: number, b: number): number => Math.min(a, b) + Math.floor(Math.random() * (Math.abs(b - a) + 1))
  if (!isNothing(max)) return between(toInteger(values), toInteger(max))
  if (typeof values !== 'string' && !isCollection(values)) return between(0, toInteger(values ?? 2 ** 31 - 1))
  const items = typeof values === 'string' ? [...values] : someItems(values)
  return items[between(0, items.length - 1)]
}

/** Everything that a template can call, by the type of twing's node. */
export const CATALOGUE: Record<'function' | 'filter' | 'test', Callables> = {
  function: callables({
    ...DATE_FUNCTIONS,
    ...ILP_FUNCTIONS,
    cycle: ['values position', (values, position) => someItems(values)[toInteger(position) % itemsOf(values).length]],
    max: extreme(1),
    min: extreme(-1),
    random: ['values? max?', random],
    range: ['low high step?', range],
    uuidv4: ['', () => randomUUID()],
  }),
  filter: callables({
    ...COLLECTION_FILTERS,
    ...DATE_FILTERS,
    ...TEXT_FILTERS,
    abs: ['', (value) => (toNumber(value) < 0 ? subtract(0, value) : toNumber(value))],
    default: ['default?', (value, fallback = '') => (isEmpty(value) ? fallback : value)],
    json_encode: ['options?', jsonEncode],
    number_format: ['decimal? decimal_point? thousand_sep?', numberFormat],
    raw: ['', (value) => value],
    round: ['precision? method?', roundBy],
  }),
  test: callables({
    defined: ['', (value) => value !== undefined],
    'divisible by': ['divisor', (value, divisor) => modulo(value, divisor) === 0],
    empty: ['', isEmpty],
    even: ['', (value) => modulo(value, 2) === 0],
    iterable: ['', isCollection],
    none: ['', isNothing],
    null: ['', isNothing],
    odd: ['', (value) => modulo(value, 2) !== 0],
    'same as': ['other', (value, other) => isSame(value, other)],
  }),
}
