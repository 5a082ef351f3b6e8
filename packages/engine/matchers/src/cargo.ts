import { messageOf } from '@thenwise/base/support'
import { CARGO, envelopeAdvice, isObject, looksLikeJson, type Cargo } from './kinds.ts'
import { wrongType } from './matcher.ts'
import { mismatch, reworded, valueMatcher, type Matcher, type Verdict } from './verdict.ts'
import { perform, type Work } from './work.ts'

type Judge = (value: unknown) => Work<Verdict>

/** A matcher of the JSON of a response, the content of a message, or else the value itself. */
export function ofCargo(describe: () => string, judge: Judge): Matcher<unknown> {
  return valueMatcher(describe, (actual) => perform(judgeCargo(actual, judge)))
}

function* judgeCargo(actual: unknown, judge: Judge): Work<Verdict> {
  if (!isObject(actual) || !(CARGO in actual)) {
    return envelopeAdvice(actual) && !Array.isArray(actual)
      ? wrongType(actual, 'JSON')
      : yield* judgeData(actual, judge)
  }
  const { name, read, remark } = actual[CARGO] as Cargo
  let value: unknown
  try {
    value = read()
  } catch (error) {
    // Inapplicable, so that an error page does not satisfy `not`.
    return mismatch(() => messageOf(error), true)
  }
  const verdict = yield* judgeData(value, judge)
  return reworded(verdict, (reason) => `${name} ${reason}${remark ? `\n          ${remark()}` : ''}`)
}

/** What has not been parsed differs from every object, which shows nothing. */
function* judgeData(value: unknown, judge: Judge): Work<Verdict> {
  const verdict = yield* judge(value)
  if (verdict.matched || !(looksLikeJson(value) || ArrayBuffer.isView(value))) return verdict
  const advice = 'It has not been parsed. For messages, open the handler with { ...asJson() }.'
  return mismatch(() => `${verdict.mismatch}\n${advice}`, true)
}
