import { captureOf, lagOf } from '@thenwise/base/capture'
import { badInput, checkArguments, count, tagOf } from '@thenwise/base/support'
import { display } from './display.ts'
import { isMatcher } from './foreign.ts'
import { ENVELOPE, isObject } from './kinds.ts'
import { amongKin } from './kinship.ts'
import { asMatcher, requireFunction, requireSome, wrongType } from './matcher.ts'
import { isIterable, scanItems, scanning, type Items } from './reading.ts'
import { search } from './search.ts'
import {
  isInapplicable,
  isUnrelated,
  MATCH,
  mismatch,
  reworded,
  valueMatcher,
  type Matcher,
  type Operand,
  type OwnMatcher,
  type Scan,
  type Verdict,
} from './verdict.ts'
import { perform, settle, type Work } from './work.ts'

function matchersOf(name: string, expected: readonly unknown[]): Matcher<unknown>[] {
  requireSome(name, expected)
  return expected.map(asMatcher<unknown>)
}

function listed(matchers: readonly Matcher<unknown>[]): string {
  const first = matchers.slice(0, 20).map((matcher) => matcher.description)
  return first.join(', ') + (matchers.length > 20 ? `, and ${matchers.length - 20} more` : '')
}

/** Some item matches. Reading stops there. */
export function yieldsItem<T>(expected: Operand<T>): Matcher<Items<T>> {
  checkArguments('yieldsItem', arguments, 1)
  const matcher = asMatcher<unknown>(expected)
  return scanning(
    () => `a collection with ${matcher.description}`,
    () => search([matcher]),
  )
}

/** Each expectation is met by an item of its own, in any order. Other items are allowed. */
export function yieldsItems<T>(...expected: Operand<T>[]): Matcher<Items<T>> {
  const matchers = matchersOf('yieldsItems', expected)
  return scanning(
    () => `a collection with ${listed(matchers)}`,
    () => search(matchers),
  )
}

/** These items and no others, in any order. */
export function containsInAnyOrder<T>(...expected: Operand<T>[]): Matcher<Items<T>> {
  const matchers = matchersOf('containsInAnyOrder', expected)
  return scanning(
    () => `exactly [${listed(matchers)}] in any order`,
    () => amongKin(matchers, (kin) => search(kin, true)),
  )
}

/** Judges items until one decides; `atEnd` speaks if none did. */
function stepwise(
  judge: (item: unknown, index: number) => Work<Verdict | undefined>,
  atEnd: (seen: number) => Verdict,
): Scan {
  let seen = 0
  let decided: Verdict | undefined
  return {
    *feed(item) {
      decided = yield* judge(item, seen++)
    },
    verdict: () => settle(decided ?? atEnd(seen)),
    final: () => decided,
  }
}

function* faultOf(matcher: Matcher<unknown> | undefined, item: unknown, index: number): Work<Verdict | undefined> {
  if (!matcher) return mismatch(() => `had the unexpected item ${index}: ${display(item)}`)
  const verdict = yield* settle(matcher.evaluate(item))
  return verdict.matched ? undefined : reworded(verdict, (reason) => `item ${index}: ${reason}`)
}

/** There is at least one item, and all match. */
export function yieldsEvery<T>(expected: Operand<T>): Matcher<Items<T>> {
  checkArguments('yieldsEvery', arguments, 1)
  const matcher = asMatcher<unknown>(expected)
  const atEnd = (seen: number): Verdict => (seen > 0 ? MATCH : mismatch(() => 'had no items', true))
  return scanning(
    () => `a collection in which every item is ${matcher.description}`,
    () => amongKin([matcher], ([kin]) => stepwise((item, index) => faultOf(kin, item, index), atEnd)),
  )
}

const tooFew = (seen: number): Verdict => mismatch(() => `had only ${count(seen, 'item')}`)

/** These items and no others, in this order. */
export function contains<T>(...expected: Operand<T>[]): Matcher<Items<T>> {
  const matchers = matchersOf('contains', expected)
  const atEnd = (seen: number): Verdict => (seen === matchers.length ? MATCH : tooFew(seen))
  return scanning(
    () => `exactly [${listed(matchers)}]`,
    () => amongKin(matchers, (kin) => stepwise((item, index) => faultOf(kin[index], item, index), atEnd)),
  )
}

/** The first items are these, in this order. */
export function startsWithItems<T>(...expected: Operand<T>[]): Matcher<Items<T>> {
  const matchers = matchersOf('startsWithItems', expected)
  return scanning(
    () => `a collection starting with ${listed(matchers)}`,
    () => amongKin(matchers, (kin) => stepwise((item, index) => judgeStart(kin, item, index), tooFew)),
  )
}

function* judgeStart(matchers: readonly Matcher<unknown>[], item: unknown, index: number): Work<Verdict | undefined> {
  return (yield* faultOf(matchers[index], item, index)) ?? (index === matchers.length - 1 ? MATCH : undefined)
}

/** The last items are these, in this order. */
export function endsWithItems<T>(...expected: Operand<T>[]): Matcher<Items<T>> {
  const matchers = matchersOf('endsWithItems', expected)
  const scan = (kin: readonly Matcher<unknown>[], items: unknown[] = []): Scan => ({
    feed: (item) => settle(void items.push(item)),
    *verdict() {
      const offset = items.length - matchers.length
      if (offset < 0) return tooFew(items.length)
      for (const [index, matcher] of kin.entries()) {
        const fault = yield* faultOf(matcher, items[offset + index], offset + index)
        if (fault) return fault
      }
      return MATCH
    },
    final: () => undefined,
  })
  return scanning(
    () => `a collection ending with ${listed(matchers)}`,
    () => amongKin(matchers, scan),
  )
}

/** One item matches, and no second. */
export function hasExactlyOneItem<T>(expected: Operand<T>): Matcher<Items<T>> {
  checkArguments('hasExactlyOneItem', arguments, 1)
  const matcher = asMatcher<unknown>(expected)
  const scan = (): Scan => {
    let found: number | undefined
    let unjudged: Verdict | undefined
    let unrelated = 0
    function* judge(item: unknown, index: number): Work<Verdict | undefined> {
      const fault = yield* faultOf(matcher, item, index)
      if (fault && isUnrelated(fault)) unrelated++
      else if (fault && isInapplicable(fault)) unjudged ??= fault
      if (fault) return undefined
      found ??= index
      return found === index ? undefined : mismatch(() => `items ${found} and ${index} both matched`)
    }
    const none = (seen: number): Verdict => {
      const allUnrelated = seen > 0 && unrelated === seen
      const explain = (): string => `had ${count(seen, 'item')}, none ${allUnrelated ? 'comparable' : 'matching'}`
      return unjudged ?? mismatch(explain, allUnrelated)
    }
    return stepwise(judge, (seen) => (found === undefined ? none(seen) : MATCH))
  }
  return scanning(() => `a collection with exactly one ${matcher.description}`, scan)
}

/** There is at least one item, and `inOrder` holds for each pair of neighbours. */
export function orderedBy<T>(
  inOrder: (earlier: T, later: T) => boolean,
  name: string = inOrder?.name,
): Matcher<Items<T>> {
  checkArguments('orderedBy', arguments, 1, 2)
  requireFunction('orderedBy', inOrder)
  if (typeof name !== 'string') throw badInput(`orderedBy() takes the order's name after it, not ${display(name)}.`)
  const scan = (): Scan => {
    let previous: unknown
    function* judge(item: unknown, index: number): Work<Verdict | undefined> {
      const earlier = previous
      previous = item
      const outcome = index === 0 || (yield* settle(inOrder(earlier as T, item as T)))
      if (outcome === true) return undefined
      if (outcome !== false) return mismatch(() => `its order gave ${display(outcome)}, not true or false`, true)
      return mismatch(() => `item ${index}, ${display(item)}, came after ${display(earlier)}`)
    }
    return stepwise(judge, (seen) => (seen > 0 ? MATCH : mismatch(() => 'had no items', true)))
  }
  return scanning(() => `a collection ordered ${name}`.trimEnd(), scan)
}

/** Text or an object. Spelt as `string`, it would make the items of a matcher beside it characters. */
type Sized = { readonly length: number } | object

/** The number of items of an iterable, characters of a string or keys of an object. */
export function hasSize<T extends Sized>(expected: Operand<number>): Matcher<T> {
  checkArguments('hasSize', arguments, 1)
  if (typeof expected !== 'number' && !isMatcher(expected))
    throw badInput(`hasSize() needs a number or a matcher, but was given ${display(expected)}.`)
  const matcher = asMatcher<number>(expected)
  function* judgeSize(size: number, actual: unknown): Work<Verdict> {
    const verdict = yield* settle(matcher.evaluate(size))
    return reworded(verdict, () => `had size ${size}${actual === undefined ? '' : `: ${display(actual)}`}`)
  }
  const scan = (size = 0): Scan => ({
    feed: () => settle(void size++),
    verdict: () => judgeSize(size, undefined),
    final() {
      if (typeof expected === 'number')
        return size > expected ? mismatch(() => `had over ${count(expected, 'item')}`) : undefined
      return (matcher as OwnMatcher<number>).isLowerBound && (matcher.evaluate(size) as Verdict).matched
        ? MATCH
        : undefined
    },
  })
  const judge = (actual: unknown): Work<Verdict> => {
    if (
      typeof actual === 'string' ||
      (Array.isArray(actual) && !captureOf(actual)?.failure && !lagOf(captureOf(actual)))
    )
      return judgeSize(actual.length, actual)
    if (isIterable(actual)) return scanItems(actual, scan())
    // A date, a blob or a buffer has no keys, but is not empty.
    return isObject(actual) && tagOf(actual) === 'Object' && !(ENVELOPE in actual)
      ? judgeSize(Object.keys(actual).length, actual)
      : settle(wrongType(actual, 'a collection or a string'))
  }
  return valueMatcher(
    () => `of size ${matcher.description}`,
    (actual) => perform(judge(actual)),
    scan,
  )
}

/** Has no items, characters or keys. */
export function isEmpty<T extends Sized>(): Matcher<T> {
  checkArguments('isEmpty', arguments, 0)
  return hasSize(0)
}
