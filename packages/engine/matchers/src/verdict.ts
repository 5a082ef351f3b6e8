import { isThenable } from '@thenwise/base/support'
import type { Work } from './work.ts'

/** What a matcher found. */
export type Verdict =
  | { readonly matched: true }
  | {
      readonly matched: false
      /** Why not, as it reads after "but:". */
      readonly mismatch: string
      /** The matcher could not judge this value, so `not` fails too. */
      readonly inapplicable?: boolean
    }

/** Judges values of type `T`, and says why one does not match. */
export interface Matcher<T> {
  /** What is expected, as it reads after "Expected:". */
  readonly description: string
  /** Judges one value, reading it once. */
  readonly evaluate: (actual: T) => Verdict | Promise<Verdict>
}

/** A runner's asymmetric matcher, or one of hamjest's. */
type ForeignMatcher =
  | { asymmetricMatch(actual: never): unknown }
  | { matches(actual: never): unknown; describeTo(description: never): unknown }

/** A matcher, or a plain value that the actual one must equal. */
export type Expected<T> = Matcher<T> | ForeignMatcher | T

/** As `Expected`, but a plain value does not narrow `T` to its own literal type. */
export type Operand<T> = Matcher<T> | ForeignMatcher | NoInfer<T>

/** Judges a sequence one item at a time. */
export interface Scan {
  feed(item: unknown): Work<void>
  /** The verdict if the sequence ended here. */
  verdict(): Work<Verdict>
  /** The verdict, once no later item can change it. */
  final(): Verdict | undefined
}

export const OWN = Symbol.for('thenwise.matcher')

export interface OwnMatcher<T> extends Matcher<T> {
  readonly [OWN]: true
  readonly scan?: (() => Scan) | undefined
  /** Set where the matcher is equality with a value. */
  plain?: { readonly value: unknown }
}

export const MATCH: Verdict = { matched: true }

// A class, because object literals with getters are slow to create.
class LazyMismatch {
  readonly matched = false
  readonly inapplicable: boolean
  readonly unrelated: boolean
  #text: string | (() => string)

  constructor(explain: () => string, inapplicable: boolean, unrelated: boolean) {
    this.#text = explain
    this.inapplicable = inapplicable
    this.unrelated = unrelated
  }

  get mismatch(): string {
    if (typeof this.#text !== 'string') this.#text = this.#text()
    return this.#text
  }
}

/** The text is built only if it is read: most mismatches, while waiting or searching, never are. */
export function mismatch(explain: () => string, inapplicable = false, unrelated = false): Verdict {
  return new LazyMismatch(explain, inapplicable, unrelated)
}

export function isInapplicable(verdict: Verdict): boolean {
  return !verdict.matched && verdict.inapplicable === true
}

/**
 * The value is of another kind than the expected one, or lacks the property.
 * That is ordinary for some items of a collection, and a mistake in the test if it holds for all.
 */
export function isUnrelated(verdict: Verdict): boolean {
  return (verdict as Partial<LazyMismatch>).unrelated === true
}

export function reasonOf(verdict: Verdict): string {
  return verdict.matched ? 'matched' : verdict.mismatch
}

export function reworded(verdict: Verdict, reword: (reason: string) => string): Verdict {
  return verdict.matched
    ? verdict
    : mismatch(() => reword(verdict.mismatch), verdict.inapplicable, isUnrelated(verdict))
}

export const UNAWAITED: Verdict = mismatch(() => 'was a promise. Await it, or use willBe().', true)

/** A matcher that is handed promises as they are. */
export function openMatcher<T>(
  describe: () => string,
  evaluate: Matcher<T>['evaluate'],
  scan?: () => Scan,
): Matcher<T> {
  const matcher: OwnMatcher<T> = {
    [OWN]: true,
    get description() {
      return describe()
    },
    evaluate,
    scan,
  }
  return matcher
}

/** A matcher that refuses promises. */
export function valueMatcher<T>(
  describe: () => string,
  evaluate: Matcher<T>['evaluate'],
  scan?: () => Scan,
): Matcher<T> {
  return openMatcher<T>(describe, (actual) => (isThenable(actual) ? UNAWAITED : evaluate(actual)), scan)
}

export function plainValueOf(matcher: Matcher<never>): OwnMatcher<never>['plain'] {
  return (matcher as OwnMatcher<never>).plain
}

export function scanOf(matcher: Matcher<never>): (() => Scan) | undefined {
  return (matcher as OwnMatcher<never>).scan
}
