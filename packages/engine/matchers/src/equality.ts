import { checkArguments, isError, isSecretName, isThenable, MASK, tagOf, ThenwiseError } from '@thenwise/base/support'
import { display, hiddenDifference, lineDiff } from './display.ts'
import { recognise } from './foreign.ts'
import { canonical, isSameNumber, roundingAdvice } from './integers.ts'
import {
  classOf,
  COMPARED_AS,
  differInKind,
  envelopeAdvice,
  hasMethods,
  isComparable,
  isObject,
  looksLikeJson,
} from './kinds.ts'
import {
  isInapplicable,
  isUnrelated,
  MATCH,
  mismatch,
  reasonOf,
  reworded,
  UNAWAITED,
  valueMatcher,
  type Matcher,
  type OwnMatcher,
  type Plain,
  type Verdict,
} from './verdict.ts'
import { perform, settle, type Work } from './work.ts'

export const MAX_DEPTH = 500

/** Makers of matchers for functions. Left uncalled, one would look like an expected function. */
export const MATCHES_FUNCTIONS: WeakSet<object> = new WeakSet()

type Fields = Record<PropertyKey, unknown>
/** The pairs being compared further up, by which cycles are noticed. */
type Trail = (readonly [object, object])[]

/** Deep equality, across realms. Matchers may stand anywhere inside the expected value, and a RegExp for text. */
export function equalTo<T>(expected: Plain<T>): Matcher<T> {
  checkArguments('equalTo', arguments, 1)
  if (isThenable(expected)) throw new ThenwiseError('The expected value is a promise. Await it first.')
  const matcher = valueMatcher(
    () => display(expected),
    (actual) => perform(judgeEquality(actual, expected)),
  ) as OwnMatcher<T>
  matcher.plain = { value: expected }
  return matcher
}

// Not inside `equalTo`: V8 builds a new prototype for each generator function that is created.
function* judgeEquality(actual: unknown, expected: unknown): Work<Verdict> {
  const verdict = yield* compare(actual, expected, '', [])
  if (verdict.matched || recognise(expected)) return verdict
  const explain = (): string => {
    const reason = verdict.mismatch
    const whole = `was ${display(actual, expected)}`
    const detail = reason.startsWith('in ') || isInapplicable(verdict) ? `\n${reason}` : maskedAlike(actual, expected)
    return `${whole}${detail}${lineDiff(expected, actual)}`
  }
  const inapplicable = isInapplicable(verdict)
  return mismatch(
    explain,
    inapplicable,
    inapplicable ? isUnrelated(verdict) : !isPatternFor(actual, expected) && differInKind(actual, expected),
  )
}

/** A line of advice where masking hides the only difference. */
function maskedAlike(actual: unknown, expected: unknown): string {
  const shown = display(actual)
  if (!shown.includes(MASK) || shown !== display(expected)) return ''
  return '\nThey differ in a masked part. If it belongs to a harmless field, unmaskField(name) shows it.'
}

export function located(verdict: Verdict, path: string): Verdict {
  if (path === '') return verdict
  return reworded(verdict, (reason) => {
    const secret = path.split(/[.[]/).find(isSecretName)
    return `in ${path}: ${secret === undefined ? reason : hiddenDifference(secret)}`
  })
}

/** Compares one part of a larger value. */
export function compareAt(actual: unknown, expected: unknown, path: string): Work<Verdict> {
  return compare(actual, expected, path, [])
}

function* compare(actual: unknown, expected: unknown, path: string, trail: Trail): Work<Verdict> {
  const matcher = recognise(expected)
  if (matcher) return located(yield* settle(matcher.evaluate(actual)), path)
  if (isSameNumber(actual, expected) || Object.is(actual, expected)) return MATCH
  if (isThenable(actual)) return located(UNAWAITED, path)
  const slip = slipIn(actual, expected)
  if (slip) return located(slip, path)
  if (isPatternFor(actual, expected) && actual.search(expected as RegExp) >= 0) return MATCH
  const differs = (): Verdict =>
    located(
      mismatch(() => `expected ${display(expected)}, was ${display(actual)}${maskedAlike(actual, expected)}`),
      path,
    )
  if (
    !isObject(actual) ||
    !isObject(expected) ||
    (classOf(actual) !== classOf(expected) && !areBytes(actual, expected))
  )
    return differs()
  if (trail.some(([a, e]) => a === actual && e === expected)) return MATCH
  if (trail.length >= MAX_DEPTH) throw new ThenwiseError(`Cannot compare values nested over ${MAX_DEPTH} levels deep.`)
  trail.push([actual, expected])
  const verdict = yield* compareObjects(actual, expected, path, trail)
  trail.pop()
  return verdict ?? differs()
}

/** A comparison that can never hold, and that the test cannot have meant. */
function slipIn(actual: unknown, expected: unknown): Verdict | undefined {
  if (typeof expected === 'function' && (typeof actual !== 'function' || MATCHES_FUNCTIONS.has(expected))) {
    const fix = 'Call it if it makes a matcher, or give it to satisfying() if it is a test.'
    return mismatch(() => `was compared with a function. ${fix}`, true)
  }
  const rounding = roundingAdvice(actual, expected)
  if (rounding) return mismatch(() => `${display(actual)} is not ${canonical(expected as number)}. ${rounding}`, true)
  if ((!isObject(actual) && !isObject(expected)) || !differInKind(actual, expected)) return undefined
  const advice = envelopeAdvice(actual) ?? conversionFor(actual, expected)
  return advice ? mismatch(() => `was compared with a value of another kind. ${advice}`, true, true) : undefined
}

function conversionFor(actual: unknown, expected: unknown): string | undefined {
  if (tagOf(expected) === 'RegExp') return typeof actual === 'string' ? undefined : 'A pattern matches only text.'
  const [text, other] = typeof actual === 'string' ? [actual, expected] : [expected, actual]
  if (typeof text !== 'string') return undefined
  if (ArrayBuffer.isView(other)) return 'Bytes never equal text: decode them first.'
  if (isError(other)) return "An error never equals text: use typedError(), or hasProperty('message', …)."
  if (tagOf(other) === 'Date')
    return /^\d{4}-\d\d/.test(text) ? 'A date never equals text: convert one of them, or use withinDates().' : undefined
  return looksLikeJson(text) ? 'JSON text never equals a value: parse it first.' : undefined
}

/** No verdict means that they differ as wholes. */
function* compareObjects(actual: Fields, expected: Fields, path: string, trail: Trail): Work<Verdict | undefined> {
  if (isComparable(expected) && isComparable(actual)) {
    return yield* compare(actual[COMPARED_AS](expected), expected[COMPARED_AS](expected), path, trail)
  }
  const tag = tagOf(expected)
  if (tag !== tagOf(actual)) return undefined
  const bytes = bytesOf(expected)
  if (bytes) return bytes.equals(bytesOf(actual)!) ? MATCH : undefined
  if (/^(?:Date|Number|String|Boolean|BigInt)$/.test(tag))
    return Object.is(actual.valueOf(), expected.valueOf()) ? MATCH : undefined
  if (/^(?:RegExp|URL|URLSearchParams)$/.test(tag)) return String(actual) === String(expected) ? MATCH : undefined
  if (/^(?:Set|Map|Headers)$/.test(tag)) return yield* compareUnordered(actual, expected, path, trail)
  const list = Array.isArray(expected)
  if (list && actual.length !== expected.length) return undefined
  const keys = new Set([...keysOf(expected), ...keysOf(actual)])
  if (isError(expected)) keys.add('message')
  // State that we cannot see, such as private fields, may differ.
  if (keys.size === 0 && !list && (classOf(expected) !== 'Object' || tag !== 'Object')) {
    const reason = `a ${classOf(expected)} has no public fields to compare. Use adapted().`
    return mismatch(() => `in ${path || 'the value'}: ${reason}`, true)
  }
  for (const key of keys) {
    const here = list ? `${path}[${String(key)}]` : `${path}.${String(key)}`
    if (!(key in actual)) return mismatch(() => `in ${here}: is missing`)
    if (!(key in expected)) return mismatch(() => `in ${here}: was not expected`)
    const verdict = yield* compare(actual[key], expected[key], here, trail)
    if (!verdict.matched) return verdict
  }
  return MATCH
}

function* compareUnordered(actual: Fields, expected: Fields, path: string, trail: Trail): Work<Verdict | undefined> {
  const left = new Set(actual as unknown as Iterable<unknown>)
  const wanted = [...(expected as unknown as Iterable<unknown>)]
  if (left.size !== wanted.length) return undefined
  next: for (const item of wanted.filter((each) => !left.delete(each))) {
    let unjudged: Verdict | undefined
    for (const candidate of left) {
      const verdict = yield* compare(candidate, item, path, trail)
      if (isInapplicable(verdict)) unjudged = verdict
      if (verdict.matched && left.delete(candidate)) continue next
    }
    return unjudged && mismatch(() => reasonOf(unjudged), true)
  }
  return MATCH
}

function isPatternFor(actual: unknown, expected: unknown): actual is string {
  return typeof actual === 'string' && tagOf(expected) === 'RegExp'
}

/** A Buffer is a Uint8Array, and a codec may give either. */
function areBytes(...values: object[]): boolean {
  return values.every((value) => tagOf(value) === 'Uint8Array')
}

function keysOf(value: object): PropertyKey[] {
  return Reflect.ownKeys(value).filter((key) => Object.prototype.propertyIsEnumerable.call(value, key))
}

function bytesOf(value: object): Buffer | undefined {
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength)
  return tagOf(value).endsWith('ArrayBuffer') && hasMethods(value, 'slice')
    ? Buffer.from(value as ArrayBuffer)
    : undefined
}
