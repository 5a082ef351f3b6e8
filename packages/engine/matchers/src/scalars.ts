import { ThenwiseError } from '@thenwise/base/support'
import { display } from './display.ts'
import { fromHamjest, hamjest } from './foreign.ts'
import { tagOf } from './kinds.ts'
import { requireSome, satisfying, wrongType } from './matcher.ts'
import { MATCH, mismatch, valueMatcher, type Matcher } from './verdict.ts'

interface Domain {
  readonly name: string
  readonly has: (value: unknown) => boolean
}

const TEXT: Domain = { name: 'a string', has: (value) => typeof value === 'string' }
const NUMBER: Domain = { name: 'a number', has: (value) => typeof value === 'number' && !Number.isNaN(value) }
const DATE: Domain = { name: 'a valid date', has: (value) => tagOf(value) === 'Date' && !Number.isNaN(Number(value)) }

function checkOperands(name: string, domain: Domain, operands: readonly unknown[]): void {
  const index = operands.findIndex((operand) => !domain.has(operand))
  if (index >= 0) throw new ThenwiseError(`${name}() needs ${domain.name}, but was given ${display(operands[index])}.`)
}

function within<T>(domain: Domain, describe: () => string, test: (actual: T) => boolean): Matcher<T> {
  return valueMatcher<T>(describe, (actual) => {
    if (!domain.has(actual)) return wrongType(actual, domain.name)
    return test(actual) ? MATCH : mismatch(() => `was ${display(actual)}`)
  })
}

/** hamjest judges; we check the types, so that `not` cannot pass on a wrong one. */
function borrowed<T>(name: string, domain: Domain, ...operands: unknown[]): Matcher<T> {
  checkOperands(name, domain, operands)
  const matcher = hamjest()[name]!(...operands)
  return within(
    domain,
    () => fromHamjest(matcher).description,
    (actual) => matcher.matches(actual) === true,
  )
}

/** Any value but a promise. */
export const anything = (): Matcher<unknown> => satisfying('anything', () => true)
/** Not `undefined`. */
export const defined = (): Matcher<unknown> => satisfying('defined', (actual) => actual !== undefined)
/** `undefined`. */
export const undef = (): Matcher<unknown> => satisfying('undefined', (actual) => actual === undefined)
/** True in a condition. */
export const truthy = (): Matcher<unknown> => satisfying('truthy', Boolean)
/** False in a condition. */
export const falsy = (): Matcher<unknown> => satisfying('falsy', (actual) => !actual)

/** The same value, by `===`. */
export function strictlyEqualTo<T>(expected: NoInfer<T>): Matcher<T> {
  return satisfying(`the very same ${display(expected)}`, (actual) => actual === expected)
}

/** An instance of the class. Built-in classes are recognised across realms. */
export function instanceOf(type: abstract new (...args: never[]) => unknown): Matcher<unknown> {
  const builtIn = Reflect.get(globalThis, type.name) === type
  const inherits = (value: unknown): boolean =>
    typeof value === 'object' &&
    value !== null &&
    (value.constructor?.name === type.name || inherits(Object.getPrototypeOf(value)))
  return satisfying(`an instance of ${type.name}`, (actual) => actual instanceof type || (builtIn && inherits(actual)))
}

const ofType = (name: string, description: string): Matcher<unknown> =>
  satisfying(description, (actual) => hamjest()[name]!().matches(actual) === true)

/** Any array. */
export const array = (): Matcher<unknown> => ofType('array', 'an array')
/** Any boolean. */
export const bool = (): Matcher<unknown> => ofType('bool', 'a boolean')
/** Any date. */
export const date = (): Matcher<unknown> => ofType('date', 'a date')
/** Any function. */
export const func = (): Matcher<unknown> => ofType('func', 'a function')
/** Any number. */
export const number = (): Matcher<unknown> => ofType('number', 'a number')
/** Any object. */
export const object = (): Matcher<unknown> => ofType('object', 'an object')
/** Any regular expression. */
export const regExp = (): Matcher<unknown> => ofType('regExp', 'a regular expression')
/** Any string. */
export const string = (): Matcher<unknown> => ofType('string', 'a string')
/** Text that has this part. */
export const containsString = (part: string): Matcher<string> => borrowed('containsString', TEXT, part)
/** Text that starts so. */
export const startsWith = (prefix: string): Matcher<string> => borrowed('startsWith', TEXT, prefix)
/** Text that ends so. */
export const endsWith = (suffix: string): Matcher<string> => borrowed('endsWith', TEXT, suffix)
/** A number above the limit. */
export const greaterThan = (limit: number): Matcher<number> => borrowed('greaterThan', NUMBER, limit)
/** A number at or above the limit. */
export const greaterThanOrEqualTo = (limit: number): Matcher<number> => borrowed('greaterThanOrEqualTo', NUMBER, limit)
/** A number below the limit. */
export const lessThan = (limit: number): Matcher<number> => borrowed('lessThan', NUMBER, limit)
/** A number at or below the limit. */
export const lessThanOrEqualTo = (limit: number): Matcher<number> => borrowed('lessThanOrEqualTo', NUMBER, limit)
/** A later date. */
export const after = (limit: Date): Matcher<Date> => borrowed('after', DATE, limit)
/** The same or a later date. */
export const afterOrEqualTo = (limit: Date): Matcher<Date> => borrowed('afterOrEqualTo', DATE, limit)
/** An earlier date. */
export const before = (limit: Date): Matcher<Date> => borrowed('before', DATE, limit)
/** The same or an earlier date. */
export const beforeOrEqualTo = (limit: Date): Matcher<Date> => borrowed('beforeOrEqualTo', DATE, limit)
/** A number at most `delta` from `value`. */
export const closeTo = (value: number, delta: number): Matcher<number> => borrowed('closeTo', NUMBER, value, delta)
/** A number from `start` up to, but not including, `end`. */
export const inRange = (start: number, end: number): Matcher<number> => borrowed('inRange', NUMBER, start, end)

/** Text that has all these parts. */
export function containsStrings(...parts: string[]): Matcher<string> {
  requireSome('containsStrings', parts)
  return borrowed('containsStrings', TEXT, ...parts)
}

/** Text that has this part, in any letter case. */
export function containsStringIgnoringCase(part: string): Matcher<string> {
  checkOperands('containsStringIgnoringCase', TEXT, [part])
  const fold = (text: string): string => text.toLowerCase().toUpperCase().normalize()
  return within(
    TEXT,
    () => `a string containing ${display(part)} in any case`,
    (actual) => fold(actual).includes(fold(part)),
  )
}

/** Text in which the pattern is found. */
export function matchesPattern(pattern: RegExp | string): Matcher<string> {
  if (tagOf(pattern) !== 'RegExp') checkOperands('matchesPattern', TEXT, [pattern])
  const expression = new RegExp(pattern)
  // Unlike `test`, `search` keeps no position between calls.
  return within(
    TEXT,
    () => `a string matching ${expression}`,
    (actual) => actual.search(expression) >= 0,
  )
}

/** A date from `start` to `end`, both included. One bound may be `undefined`. */
export function withinDates(start: Date | undefined, end: Date | undefined): Matcher<Date> {
  const bounds = [start, end].filter((bound) => bound !== undefined)
  requireSome('withinDates', bounds)
  checkOperands('withinDates', DATE, bounds)
  if (start && end && start > end) throw new ThenwiseError('withinDates() was given a start after its end. Swap them.')
  return within(
    DATE,
    () => `a date${start ? ` from ${display(start)}` : ''}${end ? ` up to ${display(end)}` : ''}`,
    (actual) => (!start || actual >= start) && (!end || actual <= end),
  )
}
