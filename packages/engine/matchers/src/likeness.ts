import { badInput, checkArguments, count, isPlainObject, isThenable, suggestion, tagOf } from '@thenwise/base/support'
import { ofCargo } from './cargo.ts'
import { display } from './display.ts'
import { compareAt, located, MAX_DEPTH } from './equality.ts'
import { recognise } from './foreign.ts'
import { compareInstants, instantOf } from './instants.ts'
import { differInKind, isComparable, isObject } from './kinds.ts'
import { MATCH, mismatch, reworded, type ForeignMatcher, type Matcher, type Verdict } from './verdict.ts'
import type { Work } from './work.ts'

type PartOf<T> = T extends string
  ? T | RegExp | Date
  : T extends number | bigint
    ? T | (number extends T ? bigint : bigint extends T ? number : never)
    : T extends Date | ArrayBufferView
      ? T
      : T extends readonly (infer Item)[]
        ? readonly JsonLike<Item>[]
        : T extends object
          ? { readonly [Key in keyof T]?: JsonLike<T[Key]> }
          : T

/** Some of a `T`: each object in it may leave keys out, and a matcher may stand anywhere. */
export type JsonLike<T> = unknown extends T
  ? unknown
  : Matcher<T> | Matcher<NonNullable<T>> | ForeignMatcher | PartOf<T>

/**
 * The JSON of a response, the content of a message or a plain value has these parts.
 * An object at any depth may have more keys. A list has just these items, in this order.
 */
export function hasJsonLike<T = unknown>(expected: NoInfer<JsonLike<T>>): Matcher<unknown> {
  checkArguments('hasJsonLike', arguments, 1)
  if (expected === undefined) throw badInput('hasJsonLike() was given undefined, which no JSON is like.')
  if (isThenable(expected)) throw badInput('The expected value is a promise. Await it first.')
  return ofCargo(
    () => `JSON like ${display(expected)}`,
    (actual) => judgeLikeness(actual, expected),
  )
}

function* judgeLikeness(actual: unknown, expected: unknown): Work<Verdict> {
  const verdict = yield* resemble(actual, expected, '', 0)
  return reworded(verdict, (reason) => (reason.startsWith('was ') ? reason : `was ${display(actual)}\n${reason}`))
}

function* resemble(actual: unknown, expected: unknown, path: string, depth: number): Work<Verdict> {
  if (depth > MAX_DEPTH) throw badInput(`Cannot compare values nested over ${MAX_DEPTH} levels deep.`)
  if (tagOf(expected) === 'Date' && instantOf(expected) && instantOf(actual)) {
    const explain = (): string => `expected ${display(expected)}, was ${display(actual)}`
    return compareInstants(actual, expected) === 0 ? MATCH : located(mismatch(explain), path)
  }
  if (recognise(expected)) return yield* compareAt(actual, expected, path)
  if (Array.isArray(expected)) {
    if (!Array.isArray(actual)) return otherKind(actual, 'a list', path)
    return yield* resembleList(actual, expected, path, depth)
  }
  if (isRecord(expected)) {
    if (!isRecord(actual)) return otherKind(actual, 'an object', path)
    return yield* resembleObject(actual, expected, path, depth)
  }
  // A whole document is never what a lone number or text was meant for.
  if (path === '' && isObject(actual) && differInKind(actual, expected))
    return otherKind(actual, 'a single value', path)
  return yield* compareAt(actual, expected, path)
}

function isRecord(value: unknown): value is Record<string, unknown> {
  if (isPlainObject(value)) return true
  return tagOf(value) === 'Object' && !isComparable(value) && Object.keys(value as object).length > 0
}

/** A field may well be null. Any other kind shows that the expectation has the wrong shape, so `not` fails too. */
function otherKind(actual: unknown, wanted: string, path: string): Verdict {
  const isSlip = actual !== null || path === ''
  return located(
    mismatch(() => `was ${display(actual)}, which is not ${wanted}`, isSlip, isSlip),
    path,
  )
}

function* resembleList(actual: unknown[], expected: unknown[], path: string, depth: number): Work<Verdict> {
  if (actual.length !== expected.length) {
    const advice = actual.length > expected.length && expected.length > 0 ? '. For some items, use yieldsItems().' : ''
    return mismatch(() => `${place(path)}: has ${count(actual.length, 'item')}, not ${expected.length}${advice}`)
  }
  for (const [index, item] of expected.entries()) {
    const verdict = yield* resemble(actual[index], item, `${path}[${index}]`, depth + 1)
    if (!verdict.matched) return verdict
  }
  return MATCH
}

function* resembleObject(
  actual: Record<string, unknown>,
  expected: Record<string, unknown>,
  path: string,
  depth: number,
): Work<Verdict> {
  const keys = Object.keys(expected)
  // It would be like every object, and so check nothing.
  if (keys.length === 0 && Object.keys(actual).length > 0)
    return mismatch(() => `${place(path)}: is not empty. For any object, use object().`)
  const missing = keys.find((key) => !(isPlainObject(actual) ? Object.hasOwn(actual, key) : key in actual))
  if (missing !== undefined) {
    // As with hasProperties, a misspelt key must not satisfy `not`.
    return mismatch(() => `in ${path}.${missing}: is missing.${suggestion(missing, Object.keys(actual))}`, true, true)
  }
  for (const key of keys) {
    const verdict = yield* resemble(actual[key], expected[key], `${path}.${key}`, depth + 1)
    if (!verdict.matched) return verdict
  }
  return MATCH
}

const place = (path: string): string => `in ${path || 'the whole'}`
