import { checkArguments, checkOptionNames, count, show, surplusOf, ThenwiseError } from '@thenwise/base/support'
import { holds, type Matcher } from '@thenwise/engine/matchers'
import {
  BranchMap,
  GenericSteps,
  GIVING_WAY,
  keepTrying,
  passive,
  returning,
  scenarioOf,
  stepTimeout,
  type WaitOptions,
} from '@thenwise/engine/scenario'
import { checkRequest, isSafeMethod, methodOf, type RequestInput, type HttpResponse } from '@thenwise/technologies/http'
import { checkCredentials, type Credentials } from './authorized-client.ts'
import { checkResponse, distrustErrorPage, distrustPath, requireSuccess, responseMatcher } from './checking.ts'
import { checkLoad, sendAll, type LoadOptions, type Requests } from './load.ts'
import type { RestConfiguration } from './rest-configuration.ts'
import { INSIDE, sendUnder, type RestSession } from './rest-session.ts'

const sessions = new BranchMap<RestSession>()

/** Steps that call an HTTP service. */
export class RestSteps<
  TConfiguration extends RestConfiguration = RestConfiguration,
> extends GenericSteps<TConfiguration> {
  /** @internal */
  static override readonly [GIVING_WAY]: readonly string[] = [
    'authenticatingWith',
    'invokingAll',
    'returningResponse',
    'returningJson',
  ]

  /** The session that `aRestSession` was given, or else the test's own. Read it inside a step's body. */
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

  /** Sets the session's credentials from here on. `null` removes them. A function is called when the step runs. */
  authenticatingWith(credentials: Credentials | (() => Credentials | PromiseLike<Credentials>)): this {
    checkArguments('authenticatingWith', arguments, 1)
    if (typeof credentials !== 'function') checkCredentials(credentials)
    const authenticate = async (): Promise<void> =>
      sessionOf(this).authenticateWith(typeof credentials === 'function' ? await credentials() : credentials)
    return this.step(credentials === null ? 'no credentials' : 'authenticating', passive(authenticate))
  }

  /** Sends a request once. The response must match, whatever its status. With no matcher, the status must be 2xx. */
  invoking(request: RequestInput, expected?: Matcher<HttpResponse>): this {
    checkArguments('invoking', arguments, 1, 2)
    const matcher = surplusOf(arguments, 1).length > 0 ? responseMatcher(expected!) : undefined
    const advice = (status: string): string => `invoking(request, ${status}), or theInvocation(request, ${status})`
    return this.step(`invoking ${titleOf(request)}`, () => invoke(this, request, matcher ?? advice))
  }

  /** Sends each request once, at a pace or several at a time, and ends when all are answered. An empty list fails. */
  invokingAll(requests: Requests, options: LoadOptions = {}): this {
    checkArguments('invokingAll', arguments, 1, 2)
    checkLoad(requests, options)
    const matcher = 'expecting' in options ? responseMatcher(options.expecting!) : undefined
    const advice = (status: string): string => `invokingAll(requests, { expecting: ${status} })`
    const amount = Array.isArray(requests) ? count(requests.length, 'request') : 'requests'
    return this.step(`invoking ${amount}`, async () => {
      const scenario = scenarioOf(this)
      const session = sessionOf(this)
      // Before the schedule starts, which would otherwise begin with a burst.
      await session[INSIDE].client.warmUp()
      if (session.requests.length === 0) await scenario.beforeFirstInput()
      await sendAll(scenario, requests, options, (request, dueAt) => invoke(this, request, matcher ?? advice, dueAt))
    })
  }

  /** Checks the response to a request. GET, HEAD, OPTIONS and TRACE are repeated until it matches; others go once. */
  theInvocation(request: RequestInput, expected: Matcher<HttpResponse>, options: WaitOptions = {}): this {
    checkArguments('theInvocation', arguments, 2, 3)
    checkOptionNames('theInvocation', options, ['timeoutMs'])
    const matcher = responseMatcher(expected)
    return this.step(`the invocation ${titleOf(request)}`, () => {
      const attempt = (): Promise<void> => invoke(this, request, matcher)
      if (!isSafeMethod(methodOf(request))) return attempt()
      return keepTrying(scenarioOf(this), attempt, { timeoutMs: stepTimeout(this, options) })
    })
  }

  /** Checks the response to the session's latest request, and sends nothing. */
  theResponse(expected: Matcher<HttpResponse>): this {
    checkArguments('theResponse', arguments, 1)
    const matcher = responseMatcher(expected)
    return this.step('the response', () => checkResponse(lastResponseOf(this), matcher))
  }

  /** Runs the chain, and gives the response to the session's latest request. */
  returningResponse(): Promise<HttpResponse> {
    checkArguments('returningResponse', arguments, 0)
    return returning(this, 'the response', () => lastResponseOf(this))
  }

  /** Runs the chain, and gives the JSON of the latest response. The type is your claim: nothing checks it. */
  returningJson<T = unknown>(): Promise<T> {
    checkArguments('returningJson', arguments, 0)
    return returning(this, 'the JSON', () => lastResponseOf(this).json<T>())
  }
}

function sessionOf(steps: object): RestSession {
  const session =
    sessions.get(steps) ?? (scenarioOf(steps).tests as { restSession?: RestSession } | undefined)?.restSession
  if (session) return session
  const advice = "Use RestTests, or begin with given.aRestSession(…) and read this.session inside a step's body."
  throw new ThenwiseError(`There is no REST session yet. ${advice}`)
}

function lastResponseOf(steps: object): HttpResponse {
  const response = sessionOf(steps).lastResponse
  if (response) return response
  throw new ThenwiseError('There is no response to check: nothing was sent, or nothing came back.')
}

/** In place of a matcher, the status must be 2xx, and the function says how to expect another. */
async function invoke(
  steps: object,
  request: RequestInput,
  expected: Matcher<HttpResponse> | ((matcher: string) => string),
  dueAt?: number,
): Promise<void> {
  const isExpected = typeof expected === 'function' ? undefined : (answer: HttpResponse) => holds(expected, answer)
  const response = await sendUnder({ dueAt, isExpected }, sessionOf(steps), request)
  if (typeof expected === 'function') requireSuccess(response, expected)
  else {
    await checkResponse(response, expected)
    await distrustErrorPage(scenarioOf(steps), response, expected)
  }
  distrustPath(scenarioOf(steps), request)
}

function titleOf(request: RequestInput): string {
  checkRequest(request)
  return `${methodOf(request)} ${request.path || '/'}`
}
