import { badInput, checkArguments, isError, isSecretName, isThenable, MASK, messageOf } from '@thenwise/base/support'
import { display, hiddenDifference } from './display.ts'
import { MATCHES_FUNCTIONS } from './equality.ts'
import { recognise } from './foreign.ts'
import { classOf, isObject } from './kinds.ts'
import { allOf } from './logic.ts'
import { asMatcher, requireFunction, requireSome, wrongType } from './matcher.ts'
import { Path } from './paths.ts'
import { anything, defined, func, instanceOf } from './scalars.ts'
import {
  MATCH,
  mismatch,
  openMatcher,
  reworded,
  valueMatcher,
  type ExpectedOf,
  type Matcher,
  type Operand,
  type Verdict,
} from './verdict.ts'
import { perform, settle, type Work } from './work.ts'

/** Matches one feature of a value: `adapted('name', (pet: Pet) => pet.name, startsWith('R'))`. */
export function adapted<T, F>(
  name: string,
  extract: (actual: T) => F | PromiseLike<F>,
  expected: ExpectedOf<F>,
): Matcher<T> {
  checkArguments('adapted', arguments, 3)
  requireFunction('adapted', extract)
  const matcher = asMatcher<F>(expected)
  return valueMatcher(
    () => `a value with ${labelled(name, matcher)}`,
    (actual) => perform(judgeFeature(name, extract(actual), matcher)),
  )
}

function* judgeFeature<F>(name: string, feature: F | PromiseLike<F>, matcher: Matcher<F>): Work<Verdict> {
  return named(name, yield* settle(matcher.evaluate(yield* settle(feature))))
}

function labelled(name: string, matcher: Matcher<never>): string {
  return `${name}: ${isSecretName(name) ? MASK : matcher.description}`
}

function named(name: string, verdict: Verdict): Verdict {
  return reworded(verdict, (reason) => `${name} ${isSecretName(name) ? hiddenDifference(name) : reason}`)
}

type Property = readonly [path: Path, matcher: Matcher<unknown>]

/** Only with `presenceOnly` does a missing property satisfy `not`: otherwise a misspelt name would. */
function withProperties(properties: readonly Property[], presenceOnly = false): Matcher<object> {
  function* judge(actual: unknown): Work<Verdict> {
    if (!isObject(actual) && typeof actual !== 'function') return wrongType(actual, 'an object')
    const values: unknown[] = []
    for (const [path] of properties) {
      const found = path.follow(actual)
      if (found.present) values.push(found.value)
      else if (found.slip) return mismatch(() => `had no ${path.text}: ${display(actual)}\n${found.slip}`, true)
      else return mismatch(() => `had no ${path.text}: ${display(actual)}`, !presenceOnly, !presenceOnly)
    }
    for (const [index, [path, matcher]] of properties.entries()) {
      const verdict = yield* settle(matcher.evaluate(values[index]))
      if (!verdict.matched) return named(path.text, verdict)
    }
    return MATCH
  }
  return valueMatcher(
    () => `an object with { ${properties.map(([path, matcher]) => labelled(path.text, matcher)).join(', ')} }`,
    (actual) => perform(judge(actual)),
  )
}

/** Has the property, given as `'a.b[0]'` or `['a', 'b', '0']`, and its value matches or at least is defined. */
export function hasProperty(path: string | readonly string[], ...expected: [expected?: unknown]): Matcher<object> {
  checkArguments('hasProperty', arguments, 1, 2)
  if (typeof path !== 'string' && !Array.isArray(path))
    throw badInput(`hasProperty() needs a path, but was given ${display(path)}. For an object, use hasProperties().`)
  requireSome('hasProperty', [...path])
  const presenceOnly = expected.length === 0
  const matcher = presenceOnly ? defined() : asMatcher<unknown>(expected[0])
  return withProperties([[new Path(path), matcher]], presenceOnly)
}

/** Expectations for some properties of a `T`. */
export type Properties<T> = unknown extends T ? Record<string, unknown> : { readonly [K in keyof T]?: Operand<T[K]> }

/** Has these properties, and perhaps others. */
export function hasProperties<T>(expected: NoInfer<Properties<T>>): Matcher<T> {
  checkArguments('hasProperties', arguments, 1)
  const entries = entriesOf('hasProperties', expected)
  requireSome('hasProperties', entries)
  return withProperties(entries.map(([key, value]) => [new Path([key]), asMatcher<unknown>(value)])) as Matcher<T>
}

/** As `hasProperties`, and nested objects may have other properties too. */
export function hasDeepProperties(expected: Readonly<Record<string, unknown>>): Matcher<object> {
  checkArguments('hasDeepProperties', arguments, 1)
  const loosen = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(loosen)
    const plain = isObject(value) && classOf(value) === 'Object' && !recognise(value)
    return plain && Object.keys(value).length > 0 ? hasDeepProperties(value) : value
  }
  return hasProperties<unknown>(
    Object.fromEntries(entriesOf('hasDeepProperties', expected).map(([key, value]) => [key, loosen(value)])),
  )
}

function entriesOf(name: string, expected: unknown): [string, unknown][] {
  if (isObject(expected) && !recognise(expected)) return Object.entries(expected)
  throw badInput(`${name}() needs an object of expectations, but was given ${display(expected)}.`)
}

/** Judges how a call or a promise ends. */
function* ending(start: () => unknown, failure: boolean, matcher: Matcher<never>): Work<Verdict> {
  let failed = false
  let result: unknown
  try {
    result = yield* settle(start())
  } catch (error) {
    ;[failed, result] = [true, error]
  }
  if (failed === failure) return yield* settle(matcher.evaluate(result as never))
  return mismatch(() =>
    failed ? `failed with ${isError(result) ? messageOf(result) : display(result)}` : `gave ${display(result)}`,
  )
}

function ofCall(verb: string, failure: boolean, matcher: Matcher<never>): Matcher<() => unknown> {
  return valueMatcher(
    () => `a function that ${verb} ${matcher.description}`,
    (actual) =>
      typeof actual === 'function' ? perform(ending(actual, failure, matcher)) : wrongType(actual, 'a function'),
  )
}

function ofPromise(verb: string, failure: boolean, matcher: Matcher<never>): Matcher<PromiseLike<unknown>> {
  return openMatcher(
    () => `a promise ${verb} with ${matcher.description}`,
    (actual) => (isThenable(actual) ? perform(ending(() => actual, failure, matcher)) : wrongType(actual, 'a promise')),
  )
}

/** A function that throws, or whose promise rejects, with a matching error. */
export function throws(expected: unknown = anything()): Matcher<() => unknown> {
  checkArguments('throws', arguments, 0, 1)
  return ofCall('throws', true, asMatcher(expected))
}

/** A function whose result matches. */
export function returns<T>(expected: Operand<T>): Matcher<() => T | PromiseLike<T>> {
  checkArguments('returns', arguments, 1)
  return ofCall('returns', false, asMatcher<T>(expected))
}

MATCHES_FUNCTIONS.add(throws).add(returns).add(func)

/** A promise whose value matches. */
export function willBe<T>(expected: Operand<T>): Matcher<PromiseLike<T>> {
  checkArguments('willBe', arguments, 1)
  return ofPromise('fulfilled', false, asMatcher<T>(expected))
}

/** A promise that rejects with a matching error. */
export function rejected(expected: unknown = anything()): Matcher<PromiseLike<unknown>> {
  checkArguments('rejected', arguments, 0, 1)
  return ofPromise('rejected', true, asMatcher(expected))
}

/** An error of this class whose message matches. */
export function typedError(type: abstract new (...args: never[]) => Error, message: Operand<string>): Matcher<unknown> {
  checkArguments('typedError', arguments, 2)
  return allOf<unknown>(instanceOf(type), hasProperty('message', message))
}
