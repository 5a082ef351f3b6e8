import { captureOf, lagOf } from '@thenwise/base/capture'
import { count, ThenwiseError } from '@thenwise/base/support'
import { hasMethods, isObject } from './kinds.ts'
import { wrongType } from './matcher.ts'
import { mismatch, valueMatcher, type Matcher, type Scan, type Verdict } from './verdict.ts'
import { perform, settle, type Work } from './work.ts'

/** A sync or async iterable. */
export type Items<T> = Iterable<T> | AsyncIterable<T>

type Reader = Iterator<unknown> | AsyncIterator<unknown>
type Step = IteratorResult<unknown> | Promise<IteratorResult<unknown>>

const MAX_STREAMED_ITEMS = 1_000_000
const spent = new WeakSet<object>()
const SPENT = mismatch(() => 'was an iterator that a matcher has already read. Use allOf(), or make a new one.', true)

export function isIterable(value: unknown): value is Items<unknown> {
  return isObject(value) && (hasMethods(value, Symbol.iterator) || hasMethods(value, Symbol.asyncIterator))
}

export function isOneShot(value: unknown): value is Items<unknown> {
  return isIterable(value) && ['next', 'pipe', 'getReader'].some((name) => hasMethods(value, name))
}

/** Gives nothing for a source that was read before: it would look empty, and `not` would pass. */
function open(items: Items<unknown>): Reader | undefined {
  if (spent.has(items)) return undefined
  const reader = Symbol.iterator in items ? items[Symbol.iterator]() : items[Symbol.asyncIterator]()
  if (spent.has(reader)) return undefined
  if (!Array.isArray(items)) spent.add(isOneShot(items) ? items : reader)
  return reader
}

/** Reads until the verdict is final or the items end. */
export function* scanItems(actual: unknown, scan: Scan): Work<Verdict> {
  if (!isIterable(actual)) return wrongType(actual, 'a collection')
  const reader = open(actual)
  if (!reader) return SPENT
  const limit = 'length' in actual || 'size' in actual ? Infinity : MAX_STREAMED_ITEMS
  try {
    for (let read = 0; !scan.final() || (limit === Infinity && scan.wantsMore?.()); read++) {
      const step = yield* settle<IteratorResult<unknown>>(reader.next())
      if (step.done) break
      if (read >= limit) throw new ThenwiseError(`No verdict after ${count(limit, 'item')}. Is the iterable endless?`)
      yield* scan.feed(step.value)
    }
  } finally {
    yield* settle<unknown>(reader.return?.())
  }
  const { name, failure } = captureOf(actual) ?? {}
  if (failure && !scan.final()) return mismatch(() => `${name} is incomplete: ${failure.message}`, true)
  const lag = !scan.final() && lagOf(captureOf(actual))
  if (lag) return mismatch(() => `${name} may be incomplete: ${lag}`, true)
  return yield* scan.verdict()
}

export function scanning<T>(describe: () => string, scan: () => Scan): Matcher<T> {
  return valueMatcher(describe, (actual) => perform(scanItems(actual, scan())), scan)
}

/** Lets several matchers read a one-shot source from its start. */
export function* replaying(items: Items<unknown>, judge: (replay: unknown) => Work<Verdict>): Work<Verdict> {
  const reader = open(items)
  if (!reader) return SPENT
  const steps: Step[] = []
  const cursor = (index = 0): { next(): Step } => ({ next: () => (steps[index++] ??= reader.next()) })
  try {
    return yield* judge({ [Symbol.iterator in items ? Symbol.iterator : Symbol.asyncIterator]: () => cursor() })
  } finally {
    yield* settle<unknown>(reader.return?.())
  }
}
