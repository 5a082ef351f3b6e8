import { ThenwiseError } from '@thenwise/base/support'
import { display } from './display.ts'
import { equalTo } from './equality.ts'
import { recognise } from './foreign.ts'
import { MATCH, mismatch, valueMatcher, type Expected, type Matcher, type Verdict } from './verdict.ts'
import { perform, settle, type Work } from './work.ts'

/** A value did not match. The message holds what was expected and what was found. */
export class Mismatch extends ThenwiseError {
  override name = 'Mismatch'
  constructor(message: string) {
    super(message, { code: 'THENWISE_MISMATCH', transient: true })
  }
}

/** A matcher of any kind, or a plain value, as a `Matcher`. */
export function asMatcher<T>(expected: Expected<T>): Matcher<T> {
  return recognise(expected) ?? equalTo<T>(expected as T)
}

/** Throws a `Mismatch`: at once if the matcher is synchronous, else through the promise. */
export function assertThat<T>(actual: T, expected: Expected<NoInfer<T>>): void | Promise<void> {
  return perform(check(actual, asMatcher<T>(expected)))
}

function* check<T>(actual: T, matcher: Matcher<T>): Work<void> {
  const verdict = yield* settle(matcher.evaluate(actual))
  if (verdict.matched) return
  const reason = verdict.mismatch.replace(/\n(?=in )/g, '\n          ')
  throw new Mismatch(`Expected: ${matcher.description}\n     but: ${reason}`)
}

/** Defines a matcher from a test that gives true or false. `explain` words the text after "but:". */
export function satisfying<T>(
  description: string,
  test: (actual: T) => boolean | PromiseLike<boolean>,
  explain: (actual: T) => string = (actual) => `was ${display(actual)}`,
): Matcher<T> {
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

export function wrongType(actual: unknown, wanted: string): Verdict {
  return mismatch(() => `was ${display(actual)}, which is not ${wanted}`, true)
}

export function requireSome(name: string, operands: readonly unknown[]): void {
  if (operands.length === 0)
    throw new ThenwiseError(`${name}() was given nothing to check. Give it at least one expectation.`)
}
