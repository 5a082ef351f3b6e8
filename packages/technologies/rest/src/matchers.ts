import {
  badInput,
  checkArguments,
  checkMilliseconds,
  isSecretName,
  MASK,
  messageOf,
  show,
} from '@thenwise/base/support'
import {
  adapted,
  asMatcher,
  asTextMatcher,
  isMatcher,
  MATCH,
  mismatch,
  type Expected,
  type Matcher,
} from '@thenwise/engine/matchers'
import type { HttpResponse } from '@thenwise/technologies/http'
import { ofResponse, reword, withStatus, type Outcome } from './judging.ts'

export { hasCookie, type CookieAttributes } from './has-cookie.ts'

/** The status code matches: `hasStatus(201)`, `hasStatus(lessThan(400))`. */
export function hasStatus(expected: Expected<number>): Matcher<HttpResponse> {
  checkArguments('hasStatus', arguments, 1)
  if (typeof expected !== 'number' && !isMatcher(expected))
    throw badInput(`hasStatus() needs a number or a matcher, but was given ${show(expected)}.`)
  const matcher = asMatcher<number>(expected)
  return responseWith('status', matcher, (response) =>
    reword(matcher.evaluate(response.status), () => response.toString()),
  )
}

/** The header is there, in any letter case, and its value matches if an expectation is given. */
export function hasHeader(name: string, ...expected: [expected?: Expected<string>]): Matcher<HttpResponse> {
  checkArguments('hasHeader', arguments, 1, 2)
  if (typeof name !== 'string') throw badInput(`hasHeader() needs a name, but was given ${show(name)}.`)
  const matcher = expected.length === 0 ? undefined : asTextMatcher('hasHeader', expected[0])
  return responseWith(`the header ${name}`, matcher, (response) => {
    const value = response.header(name)
    if (value !== undefined)
      return matcher ? judgePart(`the header ${name}`, value, matcher, response) : { matched: true }
    const names = Object.keys(response.headers).join(', ')
    return { matched: false, mismatch: withStatus(`had no header ${name}, only ${names}`, response) }
  })
}

/** The body is JSON, and its value matches. The status is not checked. */
export function hasJson<T = unknown>(expected: Expected<T>): Matcher<HttpResponse> {
  checkArguments('hasJson', arguments, 1)
  const matcher = asMatcher<T>(expected)
  return responseWith('JSON', matcher, (response) => {
    let value: T
    try {
      value = response.json<T>()
    } catch (error) {
      // Inapplicable, so that an error page does not satisfy `not(hasJson(…))`.
      return { matched: false, mismatch: messageOf(error), inapplicable: true }
    }
    return judgePart('the JSON', value, matcher, response)
  })
}

/** The body, as text, matches. The status is not checked. */
export function hasBodyText(expected: Expected<string>): Matcher<HttpResponse> {
  checkArguments('hasBodyText', arguments, 1)
  const matcher = asTextMatcher('hasBodyText', expected)
  return responseWith('text', matcher, (response) => judgePart('the text', response.text(), matcher, response))
}

/** The whole exchange, with its redirects and body, took at most this long. The status is not checked. */
export function respondsWithin(limitMs: number): Matcher<HttpResponse> {
  checkArguments('respondsWithin', arguments, 1)
  checkMilliseconds('The limit of respondsWithin()', limitMs)
  return ofResponse(
    () => `a response within ${limitMs} ms`,
    (response) => {
      const { durationMs } = response
      if (!Number.isFinite(durationMs)) return mismatch(() => 'was not timed', true)
      // Rounded up, so that a time just past the limit does not read as the limit.
      const explain = (): string => withStatus(`took ${Math.ceil(durationMs * 10) / 10} ms`, response)
      return durationMs <= limitMs ? MATCH : mismatch(explain)
    },
  )
}

function responseWith(
  part: string,
  matcher: Matcher<never> | undefined,
  evaluate: (response: HttpResponse) => Outcome,
): Matcher<HttpResponse> {
  return ofResponse(
    () => `a response with ${part}${matcher ? ` ${isSecretName(part) ? MASK : matcher.description}` : ''}`,
    evaluate,
  )
}

function judgePart<T>(name: string, value: T, matcher: Matcher<T>, response: HttpResponse): Outcome {
  const outcome = adapted<HttpResponse, T>(name, () => value, matcher).evaluate(response)
  return reword(outcome, (reason) => withStatus(reason, response))
}
