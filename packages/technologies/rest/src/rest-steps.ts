import { checkArguments, checkOptionNames, inheritedCode, show, ThenwiseError } from '@thenwise/base/support'
import { asMatcher, assertThat, Mismatch, type Matcher } from '@thenwise/engine/matchers'
import {
  GenericSteps,
  keepTrying,
  passive,
  raiseDoubt,
  scenarioOf,
  stepTimeout,
  type Scenario,
  type WaitOptions,
} from '@thenwise/engine/scenario'
import {
  checkRequest,
  isSafeMethod,
  isTransientStatus,
  methodOf,
  responseError,
  type HttpRequest,
  HttpResponse,
} from '@thenwise/technologies/http'
import type { RestConfiguration } from './rest-configuration.ts'
import type { RestSession } from './rest-session.ts'

const sessions = new WeakMap<object, RestSession>()

/** Steps that call an HTTP service. */
export class RestSteps<
  TConfiguration extends RestConfiguration = RestConfiguration,
> extends GenericSteps<TConfiguration> {
  /** The session that `aRestSession` was given. Read it inside a step's body. */
  protected get session(): RestSession {
    return sessionOf(this)
  }

  /** Makes the following steps use this session. */
  aRestSession(session: RestSession): this {
    checkArguments('aRestSession', arguments, 1)
    return this.step(
      'a REST session',
      passive(() => {
        if (typeof (session as Partial<RestSession> | undefined)?.send !== 'function') {
          throw new ThenwiseError(`aRestSession needs a session, such as tests.restSession, but got ${show(session)}.`)
        }
        sessions.set(this, session)
      }),
    )
  }

  /** Sends a request once, and fails unless the status is 2xx. */
  invoking(request: HttpRequest): this {
    checkArguments('invoking', arguments, 1)
    return this.step(`invoking ${titleOf(request)}`, async () => {
      const response = await sessionOf(this).send(request)
      if (!response.ok) throw responseError(response)
    })
  }

  /** Checks the response to a request. GET, HEAD, OPTIONS and TRACE are repeated until it matches; others go once. */
  theInvocation(request: HttpRequest, expected: Matcher<HttpResponse>, options: WaitOptions = {}): this {
    checkArguments('theInvocation', arguments, 2, 3)
    checkOptionNames('theInvocation', options, ['timeoutMs'])
    const matcher = responseMatcher(expected)
    return this.step(`the invocation ${titleOf(request)}`, () => {
      const attempt = async (): Promise<void> => {
        const response = await sessionOf(this).send(request)
        await check(response, matcher)
        await distrustErrorPage(scenarioOf(this), response, matcher)
      }
      if (!isSafeMethod(methodOf(request))) return attempt()
      return keepTrying(scenarioOf(this), attempt, { timeoutMs: stepTimeout(this, options) })
    })
  }

  /** Checks the response to the session's latest request, and sends nothing. */
  theResponse(expected: Matcher<HttpResponse>): this {
    checkArguments('theResponse', arguments, 1)
    const matcher = responseMatcher(expected)
    return this.step('the response', () => {
      const response = sessionOf(this).lastResponse
      if (!response) throw new ThenwiseError('There is no response to check: nothing was sent, or nothing came back.')
      return check(response, matcher)
    })
  }
}

function sessionOf(steps: object): RestSession {
  const session = sessions.get(steps)
  if (session) return session
  const advice = "Begin with given.aRestSession(tests.restSession), and read this.session inside a step's body."
  throw new ThenwiseError(`There is no REST session yet. ${advice}`)
}

function titleOf(request: HttpRequest): string {
  checkRequest(request)
  return `${methodOf(request)} ${request.path || '/'}`
}

// A plain value equals no response, and the check would wait out its timeout to say so.
function responseMatcher(expected: Matcher<HttpResponse>): Matcher<HttpResponse> {
  if (typeof expected === 'object' && expected !== null) return asMatcher<HttpResponse>(expected)
  throw new ThenwiseError(`A response is checked with a matcher, such as hasStatus(200), not with ${show(expected)}.`)
}

async function check(response: HttpResponse, matcher: Matcher<HttpResponse>): Promise<void> {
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
async function distrustErrorPage(
  scenario: Scenario,
  response: HttpResponse,
  matcher: Matcher<HttpResponse>,
): Promise<void> {
  if (response.status < 500 && response.status !== 429) return
  const blank = new HttpResponse({ ...response, status: 200, headers: {}, setCookies: [], bytes: Buffer.from('{}') })
  // A matcher of the user's may not expect a blank answer.
  const isAbsence = await (async () => (await matcher.evaluate(blank)).matched)().catch(() => false)
  if (!isAbsence) return
  const message = `The check passed on the status ${response.status}, and would on an empty answer. Add hasStatus().`
  raiseDoubt(scenario, { kind: 'server-error', message })
}
