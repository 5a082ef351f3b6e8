import { checkOptionNames, isPlainObject, show, ThenwiseError } from '@thenwise/base/support'
import { isPromise } from 'node:util/types'
import { RequestHistory } from './history.ts'
import { patternOf, type ANY, type Pattern, type RequestConditions, type UrlPattern } from './pattern.ts'
import type { MockRequest } from './request.ts'
import { checkResponse, givenOptions, RESPONSE_OPTIONS, type MockResponse } from './responses.ts'

/** A route's conditions and its response. */
export interface RouteOptions extends RequestConditions, MockResponse {
  /** Sends the matches to the enclosing mocker, else to the network. */
  realHttp?: boolean
}

/** Options, or a list of responses whose last one repeats, and then options. */
export type RouteArguments = [options?: RouteOptions] | [responses: readonly MockResponse[], options?: RouteOptions]

export const OUTWARD: unique symbol = Symbol('outward')
export type Choice = MockResponse | typeof OUTWARD
type Chooser = (request: MockRequest) => Choice | undefined

const OPTIONS = [...RESPONSE_OPTIONS, 'requestHeaders', 'completeQs', 'additionalMatcher', 'realHttp']

/** One registration, with the requests that it answered. */
export class MockRoute extends RequestHistory {
  /** @internal */
  readonly pattern: Pattern
  /** @internal */
  readonly choose: Chooser

  /** @internal */
  constructor(pattern: Pattern, choose: Chooser) {
    super()
    this.pattern = pattern
    this.choose = choose
  }

  /** The method and URL as registered. */
  override toString(): string {
    return this.pattern.label
  }
}

export function routeOf(
  method: string | typeof ANY,
  url: UrlPattern,
  given: RouteArguments,
  caseSensitive: boolean,
): MockRoute {
  const [list, options = {}] = (Array.isArray(given[0]) ? given : [[], ...given]) as [MockResponse[], RouteOptions?]
  if (!isPlainObject(options as unknown)) {
    throw new ThenwiseError(`A route takes options such as { text: 'hi' }, but got ${show(options)}.`)
  }
  checkOptionNames('A route', options, OPTIONS)
  const { requestHeaders, completeQs, additionalMatcher = () => true, realHttp, ...inline } = options
  if (typeof additionalMatcher !== 'function') throw new ThenwiseError('additionalMatcher must be a function.')
  const hasInline = givenOptions(inline).length > 0
  if (list.length > 0 && hasInline) throw new ThenwiseError('Give a list of responses or one response, not both.')
  if (realHttp && (list.length > 0 || hasInline)) throw new ThenwiseError('A realHttp route takes no response.')
  const responses = (list.length > 0 ? list : [inline]).map((response) => ({
    jsonEncoder: inline.jsonEncoder,
    ...checkResponse(response),
  }))
  let served = 0
  return new MockRoute(patternOf(method, url, { requestHeaders, completeQs }, caseSensitive), (request) => {
    if (!decided(additionalMatcher(request))) return undefined
    return realHttp ? OUTWARD : responses[Math.min(served++, responses.length - 1)]
  })
}

export function customRoute(matcher: (request: MockRequest) => MockResponse | null | undefined): MockRoute {
  if (typeof matcher !== 'function') throw new ThenwiseError('addMatcher takes a function.')
  return new MockRoute({ label: `the function ${matcher.name}`.trim(), path: undefined, checks: [] }, (request) => {
    const response = decided(matcher(request))
    return response ? checkResponse(response) : undefined
  })
}

/** A promise is truthy, so it would match everything. */
function decided<T>(result: T): T {
  if (!isPromise(result)) return result
  result.catch(() => {})
  throw new ThenwiseError('A matcher function must not be async. The body of the request is already there.')
}
