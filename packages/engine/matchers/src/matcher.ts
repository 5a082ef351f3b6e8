import { badInput, checkArguments, tagOf, ThenwiseError } from '@thenwise/base/support'
import { display } from './display.ts'
import { equalTo } from './equality.ts'
import { recognise } from './foreign.ts'
import { envelopeAdvice } from './kinds.ts'
import { Mismatch } from './mismatch.ts'
import {
  contrast,
  isInapplicable,
  isUnrelated,
  MATCH,
  mismatch,
  valueMatcher,
  type Expected,
  type ExpectedOf,
  type Matcher,
  type Verdict,
} from './verdict.ts'
import { perform, settle, type Work } from './work.ts'

/** A matcher of any kind, or a plain value, as a `Matcher`. */
export function asMatcher<T>(expected: Expected<T>): Matcher<T> {
  checkArguments('asMatcher', arguments, 1)
  return recognise(expected) ?? equalTo<T>(expected as T)
}

/** For a value that is always text, which no other kind of plain value could equal. */
export function asTextMatcher(owner: string, expected: unknown): Matcher<string> {
  if (typeof expected === 'string' || tagOf(expected) === 'RegExp' || recognise(expected)) return asMatcher(expected)
  const matcher = asMatcher(expected)
  const problem = `${owner}() compares text, so it needs text or a matcher. Call it if it makes one.`
  return valueMatcher(
    () => matcher.description,
    (actual) => mismatch(() => `was ${display(actual)}\n${problem}`, true),
  )
}

/** Throws a `Mismatch`: at once if the matcher is synchronous, else through the promise. */
export function assertThat<T>(actual: T, expected: ExpectedOf<T>): void | Promise<void> {
  checkArguments('assertThat', arguments, 2)
  return perform(check(actual, asMatcher<T>(expected)))
}

function* check<T>(actual: T, matcher: Matcher<T>): Work<void> {
  const verdict = yield* settle(matcher.evaluate(actual))
  // A property that is missing is a plain failure, although `not` does not turn it.
  if (!verdict.matched) throw new Mismatch(contrast(matcher, verdict), isInapplicable(verdict) && !isUnrelated(verdict))
}

/** Defines a matcher from a test that gives true or false. `explain` words the text after "but:". */
export function satisfying<T>(
  description: string,
  test: (actual: T) => boolean | PromiseLike<boolean>,
  explain: (actual: T) => string = (actual) => `was ${display(actual)}`,
): Matcher<T> {
  checkArguments('satisfying', arguments, 2, 3)
  requireFunction('satisfying', test)
  requireFunction('satisfying', explain)
  function* judge(actual: T): Work<Verdict> {
    const outcome = yield* settle(test(actual))
    if (typeof outcome !== 'boolean') {
      throw new ThenwiseError(`The test of "${description}" returned ${display(outcome)}. Return true or false.`)
    }
    return outcome ? MATCH : mismatch(() => explain(actual))
  }
  return valueMatcher(
    () => description,
    (actual) => perform(judge(actual)),
  )
}

/** The matcher, which does not apply to values of another kind. */
export function onlyOf<T>(kind: string, isOfKind: (value: unknown) => boolean, matcher: Matcher<T>): Matcher<T> {
  return valueMatcher(
    () => matcher.description,
    (actual) => (isOfKind(actual) ? matcher.evaluate(actual) : wrongType(actual, kind)),
  )
}

export function wrongType(actual: unknown, wanted: string): Verdict {
  const advice = envelopeAdvice(actual)
  return mismatch(() => `was ${display(actual)}, which is not ${wanted}${advice ? `. ${advice}` : ''}`, true)
}

export function requireSome(name: string, operands: readonly unknown[]): void {
  if (operands.length === 0)
    throw new ThenwiseError(`${name}() was given nothing to check. Give it at least one expectation.`)
}

export function requireFunction(name: string, operand: unknown): void {
  if (typeof operand !== 'function') throw badInput(`${name}() needs a function, but was given ${display(operand)}.`)
}
