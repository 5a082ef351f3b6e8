import { cannotTell, isThenable } from '@thenwise/base/support'
import { inspect } from 'node:util'
import { Mismatch } from './mismatch.ts'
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
export type ForeignMatcher =
  | { asymmetricMatch(actual: never): unknown }
  | { matches(actual: never): unknown; describeTo(description: never): unknown }

/** A plain value with matchers inside it. A list has a branch of its own, so that a type may hold lists of itself. */
type Outline<T> = T extends
  string | number | boolean | bigint | Date | RegExp | ArrayBufferView | ((...values: never[]) => unknown)
  ? NoInfer<T>
  : T extends readonly (infer Item)[]
    ? number extends T['length']
      ? NoInfer<readonly Expected<Item>[]>
      : NoInfer<{ readonly [Key in keyof T]: Expected<T[Key]> }>
    : T extends object
      ? NoInfer<{ readonly [Key in keyof T]: Expected<T[Key]> }>
      : never

/** A matcher, or a plain value that the actual one must equal. The value may hold matchers. */
export type Expected<T> = Matcher<T> | ForeignMatcher | T | Outline<T>

/** A plain value, which may hold matchers. */
export type Plain<T> = NoInfer<T> | NoInfer<Outline<T>>

/** As `Expected`, but a plain value does not narrow `T` to its own literal type. */
export type Operand<T> = Matcher<T> | ForeignMatcher | Plain<T>

/** As `Expected`, where `T` comes from another argument. `Expected<NoInfer<T>>` would not map each member of a union. */
export type ExpectedOf<T> = Matcher<NoInfer<T>> | ForeignMatcher | NoInfer<T> | Outline<T>

/** Judges a sequence one item at a time. */
export interface Scan {
  feed(item: unknown): Work<void>
  /** The verdict if the sequence ended here. */
  verdict(): Work<Verdict>
  /** The verdict, once no later item can change it. */
  final(): Verdict | undefined
  /** More items would show whether the final verdict is one that `not` may turn. */
  wantsMore?(): boolean
}

export const OWN = Symbol.for('thenwise.matcher')

// Vitest builds its diff on a deep copy of a matcher, in which this is another object.
const ORIGINAL = {}

export interface OwnMatcher<T> extends Matcher<T> {
  readonly [OWN]: object
  readonly scan?: (() => Scan) | undefined
  /** Set where the matcher is equality with a value. */
  plain?: { readonly value: unknown }
  /** It holds of every greater number too. */
  isLowerBound?: true
  // The rest is what the runners' `expect` looks for.
  readonly $$typeof: symbol
  asymmetricMatch(actual: T): boolean
  toAsymmetricMatcher(): string
  [inspect.custom](): string
}

const ASYMMETRIC = Symbol.for('jest.asymmetricMatcher')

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
    [OWN]: ORIGINAL,
    get description() {
      return describe()
    },
    evaluate,
    scan,
    $$typeof: ASYMMETRIC,
    asymmetricMatch,
    toAsymmetricMatcher,
    [inspect.custom]: toAsymmetricMatcher,
  }
  return matcher
}

/** Throws where the matcher cannot tell, since `expect(…).not` would take `false` for a pass. */
function asymmetricMatch<T>(this: OwnMatcher<T>, actual: T): boolean {
  if (this[OWN] !== ORIGINAL) return matchesAtOnce(this, actual)
  const verdict = this.evaluate(actual)
  if (isThenable(verdict)) {
    verdict.then(undefined, () => {})
    throw cannotTell(`expect() cannot wait for "${this.description}". Use \`await assertThat(value, matcher)\`.`)
  }
  if (isInapplicable(verdict)) throw new Mismatch(contrast(this, verdict), true)
  return verdict.matched
}

/** An error while Vitest builds its diff would end the whole run. */
function matchesAtOnce<T>(matcher: Matcher<T>, actual: T): boolean {
  try {
    const verdict = matcher.evaluate(actual)
    if (!isThenable(verdict)) return verdict.matched
    verdict.then(undefined, () => {})
    return false
  } catch {
    return false
  }
}

function toAsymmetricMatcher(this: Matcher<never>): string {
  return `<${this.description}>`
}

/** What was expected, and what was found. */
export function contrast(matcher: Matcher<never>, verdict: Verdict): string {
  return `Expected: ${matcher.description}\n     but: ${reasonOf(verdict).replace(/\n(?=in )/g, '\n          ')}`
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
