import { badInput, checkArguments, ThenwiseError } from '@thenwise/base/support'
import { display } from './display.ts'
import { fromHamjest, hamjest, isMatcher } from './foreign.ts'
import { tagOf } from './kinds.ts'
import { requireFunction, requireSome, satisfying, wrongType } from './matcher.ts'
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

function asLowerBound(matcher: Matcher<number>): Matcher<number> {
  return Object.assign(matcher, { isLowerBound: true })
}

/** Any value but a promise. */
export function anything(): Matcher<unknown> {
  checkArguments('anything', arguments, 0)
  return satisfying('anything', () => true)
}

/** Not `undefined`. */
export function defined(): Matcher<unknown> {
  checkArguments('defined', arguments, 0)
  return satisfying('defined', (actual) => actual !== undefined)
}

/** `undefined`. */
export function undef(): Matcher<unknown> {
  checkArguments('undef', arguments, 0)
  return satisfying('undefined', (actual) => actual === undefined)
}

/** True in a condition. */
export function truthy(): Matcher<unknown> {
  checkArguments('truthy', arguments, 0)
  return satisfying('truthy', Boolean)
}

/** False in a condition. */
export function falsy(): Matcher<unknown> {
  checkArguments('falsy', arguments, 0)
  return satisfying('falsy', (actual) => !actual)
}

/** The same value, by `===`. */
export function strictlyEqualTo<T>(expected: NoInfer<T>): Matcher<T> {
  checkArguments('strictlyEqualTo', arguments, 1)
  if (isMatcher(expected)) throw badInput('strictlyEqualTo() compares with a value, not with a matcher. Use is().')
  return satisfying(`the very same ${display(expected)}`, (actual) => actual === expected)
}

/** An instance of the class. Built-in classes are recognised across realms. */
export function instanceOf(type: abstract new (...args: never[]) => unknown): Matcher<unknown> {
  checkArguments('instanceOf', arguments, 1)
  requireFunction('instanceOf', type)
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
export function array(): Matcher<unknown> {
  checkArguments('array', arguments, 0)
  return ofType('array', 'an array')
}

/** Any boolean. */
export function bool(): Matcher<unknown> {
  checkArguments('bool', arguments, 0)
  return ofType('bool', 'a boolean')
}

/** Any date. */
export function date(): Matcher<unknown> {
  checkArguments('date', arguments, 0)
  return ofType('date', 'a date')
}

/** Any function. */
export function func(): Matcher<unknown> {
  checkArguments('func', arguments, 0)
  return ofType('func', 'a function')
}

/** Any number. */
export function number(): Matcher<unknown> {
  checkArguments('number', arguments, 0)
  return ofType('number', 'a number')
}

/** Any object. */
export function object(): Matcher<unknown> {
  checkArguments('object', arguments, 0)
  return ofType('object', 'an object')
}

/** Any regular expression. */
export function regExp(): Matcher<unknown> {
  checkArguments('regExp', arguments, 0)
  return ofType('regExp', 'a regular expression')
}

/** Any string. */
export function string(): Matcher<unknown> {
  checkArguments('string', arguments, 0)
  return ofType('string', 'a string')
}

/** Text that has this part. */
export function containsString(part: string): Matcher<string> {
  checkArguments('containsString', arguments, 1)
  return borrowed('containsString', TEXT, part)
}

/** Text that starts so. */
export function startsWith(prefix: string): Matcher<string> {
  checkArguments('startsWith', arguments, 1)
  return borrowed('startsWith', TEXT, prefix)
}

/** Text that ends so. */
export function endsWith(suffix: string): Matcher<string> {
  checkArguments('endsWith', arguments, 1)
  return borrowed('endsWith', TEXT, suffix)
}

/** A number above the limit. */
export function greaterThan(limit: number): Matcher<number> {
  checkArguments('greaterThan', arguments, 1)
  return asLowerBound(borrowed('greaterThan', NUMBER, limit))
}

/** A number at or above the limit. */
export function greaterThanOrEqualTo(limit: number): Matcher<number> {
  checkArguments('greaterThanOrEqualTo', arguments, 1)
  return asLowerBound(borrowed('greaterThanOrEqualTo', NUMBER, limit))
}

/** A number below the limit. */
export function lessThan(limit: number): Matcher<number> {
  checkArguments('lessThan', arguments, 1)
  return borrowed('lessThan', NUMBER, limit)
}

/** A number at or below the limit. */
export function lessThanOrEqualTo(limit: number): Matcher<number> {
  checkArguments('lessThanOrEqualTo', arguments, 1)
  return borrowed('lessThanOrEqualTo', NUMBER, limit)
}

/** A later date. */
export function after(limit: Date): Matcher<Date> {
  checkArguments('after', arguments, 1)
  return borrowed('after', DATE, limit)
}

/** The same or a later date. */
export function afterOrEqualTo(limit: Date): Matcher<Date> {
  checkArguments('afterOrEqualTo', arguments, 1)
  return borrowed('afterOrEqualTo', DATE, limit)
}

/** An earlier date. */
export function before(limit: Date): Matcher<Date> {
  checkArguments('before', arguments, 1)
  return borrowed('before', DATE, limit)
}

/** The same or an earlier date. */
export function beforeOrEqualTo(limit: Date): Matcher<Date> {
  checkArguments('beforeOrEqualTo', arguments, 1)
  return borrowed('beforeOrEqualTo', DATE, limit)
}

/** A number at most `delta` from `value`. */
export function closeTo(value: number, delta: number): Matcher<number> {
  checkArguments('closeTo', arguments, 0, 2)
  return borrowed('closeTo', NUMBER, value, delta)
}

/** A number from `start` up to, but not including, `end`. */
export function inRange(start: number, end: number): Matcher<number> {
  checkArguments('inRange', arguments, 2)
  return borrowed('inRange', NUMBER, start, end)
}

/** Text that has all these parts. */
export function containsStrings(...parts: string[]): Matcher<string> {
  requireSome('containsStrings', parts)
  return borrowed('containsStrings', TEXT, ...parts)
}

/** Text that has this part, in any letter case. */
export function containsStringIgnoringCase(part: string): Matcher<string> {
  checkArguments('containsStringIgnoringCase', arguments, 1)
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
  checkArguments('matchesPattern', arguments, 1)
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
  checkArguments('withinDates', arguments, 0, 2)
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
