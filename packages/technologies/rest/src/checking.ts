import { inheritedCode, show, ThenwiseError } from '@thenwise/base/support'
import { asMatcher, assertThat, holds, Mismatch, type Matcher } from '@thenwise/engine/matchers'
import { raiseDoubt, type Scenario } from '@thenwise/engine/scenario'
import { HttpResponse, isTransientStatus, type RequestInput } from '@thenwise/technologies/http'

// A plain value equals no response, and the check would wait out its timeout to say so.
export function responseMatcher(expected: Matcher<HttpResponse>): Matcher<HttpResponse> {
  if (typeof expected === 'object' && expected !== null) return asMatcher<HttpResponse>(expected)
  throw new ThenwiseError(`A response is checked with a matcher, such as hasStatus(200), not with ${show(expected)}.`)
}

export async function checkResponse(response: HttpResponse, matcher: Matcher<HttpResponse>): Promise<void> {
  try {
    await assertThat(response, matcher)
  } catch (error) {
    const permanent = response.status >= 400 && !isTransientStatus(response.status)
    throw permanent && error instanceof Mismatch
      ? new ThenwiseError(error.message, { code: inheritedCode(error) })
      : error
  }
}

/** An error page lacks whatever the real answer should lack. */
export async function distrustErrorPage(
  scenario: Scenario,
  response: HttpResponse,
  matcher: Matcher<HttpResponse>,
): Promise<void> {
  if (response.status < 400) return
  const nothing = { headers: {}, setCookies: [], earlierCookies: [], bytes: Buffer.from('{}') }
  // One that names its statuses does not hold on all of these.
  for (const status of response.status < 500 ? [200, 500, 599] : [200, 599]) {
    if (!(await holds(matcher, new HttpResponse({ ...response, ...nothing, status })))) return
  }
  const message = `The check passed on the status ${response.status}, and would on an empty answer. Add hasStatus().`
  raiseDoubt(scenario, { kind: 'server-error', message })
}

/** `advice` says how to expect another status, given the matcher for it. */
export function requireSuccess(response: HttpResponse, advice: (matcher: string) => string): void {
  if (response.ok) return
  const message = `${response.toString()}\nTo expect this status, write ${advice(`hasStatus(${response.status})`)}.`
  throw new ThenwiseError(message, { transient: isTransientStatus(response.status) })
}

/** A misspelt field of an earlier answer gives such a path, and a 404 for it proves nothing. */
export function distrustPath(scenario: Scenario, { path = '' }: RequestInput): void {
  const slip = /(?:^|[/=])(undefined|\[object Object\])(?:$|[/?&#])/.exec(path)?.[1]
  if (slip === undefined) return
  const message = `The path ${show(path)} has "${slip}" in it. Check the value that was put there.`
  raiseDoubt(scenario, { kind: 'undefined-value', message })
}
