import { inheritedCode, show, ThenwiseError } from '@thenwise/base/support'
import { asMatcher, assertThat, Mismatch, type Matcher } from '@thenwise/engine/matchers'
import { raiseDoubt, type Scenario } from '@thenwise/engine/scenario'
import { HttpResponse, isTransientStatus } from '@thenwise/technologies/http'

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
  if (response.status < 500 && response.status !== 429) return
  const holdsOnBlank = async (status: number): Promise<boolean> => {
    const blank = new HttpResponse({
      ...response,
      status,
      headers: {},
      setCookies: [],
      earlierCookies: [],
      bytes: Buffer.from('{}'),
    })
    return (await matcher.evaluate(blank)).matched
  }
  // One that names its statuses holds on no other error. A matcher of the user's may not expect a blank answer.
  const outcomes = await Promise.all([200, 599].map((status) => holdsOnBlank(status).catch(() => false)))
  if (outcomes.includes(false)) return
  const message = `The check passed on the status ${response.status}, and would on an empty answer. Add hasStatus().`
  raiseDoubt(scenario, { kind: 'server-error', message })
}

/** `advice` says how to expect another status, given the matcher for it. */
export function requireSuccess(response: HttpResponse, advice: (matcher: string) => string): void {
  if (response.ok) return
  const message = `${response.toString()}\nTo expect this status, write ${advice(`hasStatus(${response.status})`)}.`
  throw new ThenwiseError(message, { transient: isTransientStatus(response.status) })
}
