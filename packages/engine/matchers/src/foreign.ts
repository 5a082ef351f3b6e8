import { isPlainObject, isThenable, lazyDependency, maskSecrets, show, ThenwiseError } from '@thenwise/base/support'
import { envelopeAdvice, hasMethods, isObject } from './kinds.ts'
import { Mismatch } from './mismatch.ts'
import { MATCH, mismatch, openMatcher, OWN, UNAWAITED, valueMatcher, type Matcher, type Verdict } from './verdict.ts'
import { perform, settle, type Work } from './work.ts'

interface HamjestMatcher {
  matches(actual: unknown): unknown
  describeTo(description: unknown): void
  describeMismatch(actual: unknown, description: unknown): unknown
  isExpectedType?(actual: unknown): boolean
}

interface AsymmetricMatcher {
  asymmetricMatch(actual: unknown): unknown
  toAsymmetricMatcher?(): string
  sample?: unknown
}

type Hamjest = Record<string, (...operands: unknown[]) => HamjestMatcher> & { Description: new () => { get(): string } }

export const hamjest = lazyDependency<Hamjest>('hamjest')

/** Reads no member that is not there, since it may be any value, such as a proxy that throws on those. */
export function isMatcher(value: unknown): boolean {
  if (!isObject(value)) return false
  if ('evaluate' in value) return 'description' in value && typeof value.description === 'string'
  return ('asymmetricMatch' in value || 'describeMismatch' in value) && recognise(value) !== undefined
}

/** The value as a matcher, if it is one of any kind. */
export function recognise(value: unknown): Matcher<unknown> | undefined {
  if (!isObject(value)) return undefined
  if (OWN in value) return value as unknown as Matcher<unknown>
  if (hasMethods(value, 'evaluate') && 'description' in value) return fromLiteral(value as unknown as Matcher<unknown>)
  if (hasMethods(value, 'asymmetricMatch')) return fromAsymmetric(value as unknown as AsymmetricMatcher)
  if (hasMethods(value, 'matches', 'describeTo', 'describeMismatch'))
    return fromHamjest(value as unknown as HamjestMatcher)
  return undefined
}

function fromLiteral(matcher: Matcher<unknown>): Matcher<unknown> {
  function* judge(actual: unknown): Work<Verdict> {
    const verdict = yield* settle(matcher.evaluate(actual))
    if (typeof verdict?.matched === 'boolean') return verdict
    throw new ThenwiseError(
      `The matcher "${matcher.description}" returned ${show(verdict)}, not { matched, mismatch }.`,
    )
  }
  return valueMatcher(
    () => matcher.description,
    (actual) => perform(judge(actual)),
  )
}

function fromAsymmetric(matcher: AsymmetricMatcher): Matcher<unknown> {
  function* judge(actual: unknown): Work<Verdict> {
    try {
      return (yield* settle(matcher.asymmetricMatch(actual))) ? MATCH : missed(matcher, actual)
    } catch (error) {
      // From one of ours inside it.
      if (error instanceof Mismatch) return mismatch(() => `was ${show(actual)}\n${error.message}`, true)
      throw error
    }
  }
  const describe = (): string =>
    matcher.toAsymmetricMatcher?.() ??
    `${String(matcher)}${matcher.sample === undefined ? '' : ` ${show(matcher.sample)}`}`
  return valueMatcher(describe, (actual) => perform(judge(actual)))
}

/** It knows nothing of envelopes, so what it looks for has to say whether it could have found it. */
function missed({ sample }: AsymmetricMatcher, actual: unknown): Verdict {
  const advice = Array.isArray(actual) ? undefined : envelopeAdvice(actual)
  const applies =
    !advice ||
    sample === undefined ||
    typeof sample === 'function' ||
    (isPlainObject(sample) && Object.keys(sample).every((key) => key in (actual as object)))
  return mismatch(() => `was ${show(actual)}${applies ? '' : `\n${advice}`}`, !applies)
}

export function fromHamjest(matcher: HamjestMatcher): Matcher<unknown> {
  function* judge(actual: unknown): Work<Verdict> {
    const outcome = matcher.matches(actual)
    if (isThenable(actual) && !isThenable(outcome)) return UNAWAITED
    if (yield* settle(outcome)) return MATCH
    const text = new (hamjest().Description)()
    yield* settle(matcher.describeMismatch(actual, text))
    return mismatch(() => maskSecrets(text.get()), matcher.isExpectedType?.(actual) === false)
  }
  const describe = (): string => {
    const text = new (hamjest().Description)()
    matcher.describeTo(text)
    return maskSecrets(text.get())
  }
  return openMatcher(describe, (actual) => perform(judge(actual)))
}
