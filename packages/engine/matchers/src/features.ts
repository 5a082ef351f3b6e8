import { isError, isSecretName, isThenable, MASK, messageOf } from '@thenwise/base/support'
import { display } from './display.ts'
import { recognise } from './foreign.ts'
import { classOf, isObject } from './kinds.ts'
import { allOf } from './logic.ts'
import { asMatcher, requireSome, wrongType } from './matcher.ts'
import { anything, defined, instanceOf } from './scalars.ts'
import {
  MATCH,
  mismatch,
  openMatcher,
  reworded,
  valueMatcher,
  type Matcher,
  type Operand,
  type Verdict,
} from './verdict.ts'
import { perform, settle, type Work } from './work.ts'

/** Matches one feature of a value: `adapted('name', (pet: Pet) => pet.name, startsWith('R'))`. */
export function adapted<T, F>(
  name: string,
  extract: (actual: T) => F | PromiseLike<F>,
  expected: Operand<NoInfer<F>>,
): Matcher<T> {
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
  return reworded(verdict, (reason) => `${name} ${isSecretName(name) ? 'differs (a secret)' : reason}`)
}

type Property = readonly [path: readonly string[], matcher: Matcher<unknown>]

const ABSENT = Symbol('absent')

function propertyAt(object: unknown, path: readonly string[]): unknown {
  let value = object
  for (const key of path) {
    if (value == null || !(key in Object(value))) return ABSENT
    value = (value as Record<string, unknown>)[key]
  }
  return value
}

/** Only with `presenceOnly` does a missing property satisfy `not`: otherwise a misspelt name would. */
function withProperties(properties: readonly Property[], presenceOnly = false): Matcher<object> {
  function* judge(actual: unknown): Work<Verdict> {
    if (!isObject(actual) && typeof actual !== 'function') return wrongType(actual, 'an object')
    const values = properties.map(([path]) => propertyAt(actual, path))
    const [missing] = properties[values.indexOf(ABSENT)] ?? []
    if (missing) return mismatch(() => `had no ${missing.join('.')}: ${display(actual)}`, !presenceOnly, !presenceOnly)
    for (const [index, [path, matcher]] of properties.entries()) {
      const verdict = yield* settle(matcher.evaluate(values[index]))
      if (!verdict.matched) return named(path.join('.'), verdict)
    }
    return MATCH
  }
  return valueMatcher(
    () => `an object with { ${properties.map(([path, matcher]) => labelled(path.join('.'), matcher)).join(', ')} }`,
    (actual) => perform(judge(actual)),
  )
}

/** Has the property, given as `'a.b'` or `['a', 'b']`, and its value matches or at least is defined. */
export function hasProperty(path: string | readonly string[], ...expected: [expected?: unknown]): Matcher<object> {
  requireSome('hasProperty', [...path])
  const presenceOnly = expected.length === 0
  const matcher = presenceOnly ? defined() : asMatcher<unknown>(expected[0])
  return withProperties([[typeof path === 'string' ? path.split('.') : path, matcher]], presenceOnly)
}

/** Expectations for some properties of a `T`. */
export type Properties<T> = unknown extends T ? Record<string, unknown> : { readonly [K in keyof T]?: Operand<T[K]> }

/** Has these properties, and perhaps others. */
export function hasProperties<T>(expected: NoInfer<Properties<T>>): Matcher<T> {
  const entries = Object.entries(expected as object)
  requireSome('hasProperties', entries)
  return withProperties(entries.map(([key, value]) => [[key], asMatcher<unknown>(value)])) as Matcher<T>
}

/** As `hasProperties`, and nested objects may have other properties too. */
export function hasDeepProperties(expected: Readonly<Record<string, unknown>>): Matcher<object> {
  const loosen = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(loosen)
    const plain = isObject(value) && classOf(value) === 'Object' && !recognise(value)
    return plain && Object.keys(value).length > 0 ? hasDeepProperties(value) : value
  }
  return hasProperties<unknown>(
    Object.fromEntries(Object.entries(expected).map(([key, value]) => [key, loosen(value)])),
  )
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
  return ofCall('throws', true, asMatcher(expected))
}

/** A function whose result matches. */
export function returns<T>(expected: Operand<T>): Matcher<() => T | PromiseLike<T>> {
  return ofCall('returns', false, asMatcher<T>(expected))
}

/** A promise whose value matches. */
export function willBe<T>(expected: Operand<T>): Matcher<PromiseLike<T>> {
  return ofPromise('fulfilled', false, asMatcher<T>(expected))
}

/** A promise that rejects with a matching error. */
export function rejected(expected: unknown = anything()): Matcher<PromiseLike<unknown>> {
  return ofPromise('rejected', true, asMatcher(expected))
}

/** An error of this class whose message matches. */
export function typedError(type: abstract new (...args: never[]) => Error, message: Operand<string>): Matcher<unknown> {
  return allOf<unknown>(instanceOf(type), hasProperty('message', message))
}
