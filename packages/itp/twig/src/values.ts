import { show } from '@thenwise/base/support'
import { Moment } from './dates/moment.ts'
import { isHeaderMap } from './header-map.ts'
import { fail, spendItems, spendText } from './limits.ts'
import { numberText, parseNumber, type Numeric } from './numbers.ts'

/** A map of the context. Its members are read through `admit` only. */
type ContextMap = { readonly [name: string]: unknown }
/** What PHP calls an array. A template's own maps are `Map`s, which keep the order of numeric keys. */
export type Collection = readonly unknown[] | ReadonlyMap<string, unknown> | ContextMap
export type Value = undefined | null | boolean | Numeric | string | Moment | Arrow | Collection
export type Entry = [key: string | number, value: Value]

/** An arrow function written in a template. */
export class Arrow {
  readonly call: (...values: Value[]) => Value

  constructor(call: (...values: Value[]) => Value) {
    this.call = call
  }
}

/** The gate for everything read from the context: functions and symbols do not exist for a template. */
export function admit(value: unknown): Value {
  return typeof value === 'function' || typeof value === 'symbol' ? undefined : (value as Value)
}

export function isNothing(value: Value): value is null | undefined {
  return value === undefined || value === null
}

export function isNumeric(value: Value): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint'
}

export function isCollection(value: Value): value is Collection {
  return typeof value === 'object' && value !== null && !(value instanceof Moment) && !(value instanceof Arrow)
}

export function entriesOf(value: Value): Entry[] {
  if (!isCollection(value)) return fail(`Expected a list or map, but got ${describe(value)}.`)
  const pairs: [string | number, unknown][] =
    Array.isArray(value) || value instanceof Map ? [...value.entries()] : Object.entries(value)
  spendItems(pairs.length)
  return pairs.map(([key, item]) => [typeof key === 'number' ? key : keyOf(key), admit(item) ?? null])
}

export function itemsOf(value: Value): Value[] {
  return entriesOf(value).map(([, item]) => item)
}

export function isList(entries: readonly Entry[]): boolean {
  return entries.every(([key], index) => key === index)
}

export function collect(entries: readonly Entry[]): Collection {
  spendItems(entries.length)
  if (isList(entries)) return entries.map(([, item]) => item)
  return new Map(entries.map(([key, item]) => [String(key), item]))
}

/** Numeric keys count from 0 again, as after PHP's `array_merge`. */
export function renumber(entries: readonly Entry[]): Entry[] {
  let next = 0
  return entries.map(([key, item]) => [typeof key === 'number' ? next++ : key, item])
}

/** A value as PHP reads it for a key: `"7"`, `7` and `7.5` are the same one. */
export function keyOf(value: Value): string | number {
  if (typeof value === 'number' || typeof value === 'boolean') return Math.trunc(Number(value))
  const name = toText(value)
  return /^(0|-?[1-9]\d{0,14})$/.test(name) ? Number(name) : name
}

/** An own member of a list or map, or `undefined`. */
export function memberOf(owner: Value, key: Value): Value {
  if (!isCollection(owner) || isCollection(key)) return undefined
  let name = String(keyOf(key))
  if (owner instanceof Map) return admit(owner.get(name))
  if (isHeaderMap(owner) && !Object.hasOwn(owner, name)) {
    const wanted = name.toLowerCase()
    name = Object.keys(owner).find((header) => header.toLowerCase() === wanted) ?? name
  }
  return Object.prototype.propertyIsEnumerable.call(owner, name) ? admit((owner as ContextMap)[name]) : undefined
}

export function isEmpty(value: Value): boolean {
  if (Array.isArray(value)) return value.length === 0
  return isCollection(value) ? entriesOf(value).length === 0 : isNothing(value) || value === '' || value === false
}

export function isTruthy(value: Value): boolean {
  return !isEmpty(value) && value !== '0' && value !== 0 && value !== 0n
}

export function toText(value: Value): string {
  if (typeof value === 'string') return value
  if (isNumeric(value)) return numberText(value)
  if (isNothing(value) || typeof value === 'boolean') return value ? '1' : ''
  return fail(
    `Cannot use ${describe(value)} as text. Apply ${value instanceof Moment ? '|date' : '|json_encode'} first.`,
  )
}

export function joinTexts(parts: readonly string[], glue = ''): string {
  spendText(parts.reduce((length, part) => length + part.length + glue.length, -glue.length))
  return parts.join(glue)
}

/** An operand of arithmetic. As in PHP 8, `"5 USD"` is 5 and `"USD"` is an error. */
export function toNumber(value: Value): Numeric {
  if (isNumeric(value)) return value
  if (isNothing(value) || typeof value === 'boolean') return value ? 1 : 0
  const number = typeof value === 'string' ? parseNumber(value, 'prefix') : undefined
  return number ?? fail(`Expected a number, but got ${describe(value)}.`)
}

/** PHP's cast to a number, for which text that is no number is 0. */
export function castNumber(value: Value): Numeric {
  return typeof value === 'string' ? (parseNumber(value, 'prefix') ?? 0) : toNumber(value)
}

export function toInteger(value: Value): number {
  return Math.trunc(Number(toNumber(value)))
}

export function describe(value: Value): string {
  if (isNothing(value)) return 'an undefined or null value'
  if (value instanceof Moment) return 'a date'
  if (value instanceof Arrow) return 'an arrow function'
  return isCollection(value) ? 'a list or map' : show(value, 60)
}

export function arrowOf(value: Value): Arrow['call'] {
  return value instanceof Arrow ? value.call : fail(`Expected an arrow function (x => …), but got ${describe(value)}.`)
}
