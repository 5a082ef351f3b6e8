import { isThenable, ThenwiseError } from '@thenwise/support'
import { isDeepStrictEqual } from 'node:util'

/** What a matcher found. */
export type Verdict = { readonly matched: true } | { readonly matched: false; readonly mismatch: string }

/** Judges values of type `T`, and says why one does not match. */
export interface Matcher<T> {
  /** What is expected, as it reads after "Expected:". */
  readonly description: string
  /** Judges one value, reading it once. */
  readonly evaluate: (actual: T) => Verdict | Promise<Verdict>
}

/** A matcher, or a plain value that the actual one must equal. */
export type Expected<T> = Matcher<T> | T

export class Mismatch extends ThenwiseError {
  override name = 'Mismatch'
  constructor(message: string) {
    super(message, { transient: true })
  }
}

export function asMatcher<T>(expected: Expected<T>): Matcher<T> {
  if (typeof (expected as Matcher<T> | undefined)?.evaluate === 'function') return expected as Matcher<T>
  return {
    description: String(expected),
    evaluate: (actual) =>
      isDeepStrictEqual(actual, expected) ? { matched: true } : { matched: false, mismatch: `was ${String(actual)}` },
  }
}

/** Throws a `Mismatch`: at once if the matcher is synchronous, else through the promise. */
export function assertThat<T>(actual: T, expected: Expected<NoInfer<T>>): void | Promise<void> {
  const matcher = asMatcher(expected)
  const conclude = (verdict: Verdict): void => {
    if (!verdict.matched) throw new Mismatch(`Expected: ${matcher.description}\n     but: ${verdict.mismatch}`)
  }
  const verdict = matcher.evaluate(actual)
  return isThenable(verdict) ? Promise.resolve(verdict).then(conclude) : conclude(verdict)
}
