import { badInput, checkArguments, tagOf } from '@thenwise/base/support'
import { display } from './display.ts'
import { checkOperands, within, type Domain } from './domains.ts'
import { fromHamjest, hamjest, isMatcher } from './foreign.ts'
import { isNumeric } from './integers.ts'
import { requireFunction, requireSome, satisfying } from './matcher.ts'
import type { Matcher } from './verdict.ts'

const TEXT: Domain = { name: 'a string', has: (value) => typeof value === 'string' }

/** hamjest judges; we check the types, so that `not` cannot pass on a wrong one. */
function borrowed(name: string, ...operands: string[]): Matcher<string> {
  checkOperands(name, TEXT, operands)
  const matcher = hamjest()[name]!(...operands)
  return within(
    TEXT,
    () => fromHamjest(matcher).description,
    (actual) => matcher.matches(actual) === true,
  )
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

/** Any number, also a `bigint`. */
export function number(): Matcher<unknown> {
  checkArguments('number', arguments, 0)
  return satisfying('a number', (actual) => isNumeric(actual) || tagOf(actual) === 'Number')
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
  return borrowed('containsString', part)
}

/** Text that starts so. */
export function startsWith(prefix: string): Matcher<string> {
  checkArguments('startsWith', arguments, 1)
  return borrowed('startsWith', prefix)
}

/** Text that ends so. */
export function endsWith(suffix: string): Matcher<string> {
  checkArguments('endsWith', arguments, 1)
  return borrowed('endsWith', suffix)
}

/** Text that has all these parts. */
export function containsStrings(...parts: string[]): Matcher<string> {
  requireSome('containsStrings', parts)
  return borrowed('containsStrings', ...parts)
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
