import { isSecretName, show, ThenwiseError, unmaskAdvice } from '@thenwise/base/support'
import { setHeaders } from '@thenwise/technologies/http'
import { isRegExp } from 'node:util/types'
import { queryPairs, type MockRequest } from './request.ts'

/** Stands for any method, or any URL. */
export const ANY: unique symbol = Symbol.for('thenwise.http-mock.any')

/** A whole URL, `//host/path`, `/path`, a regular expression or `ANY`. */
export type UrlPattern = string | URL | RegExp | typeof ANY

/** What a request needs besides its method and URL. */
export interface RequestConditions {
  /** Headers that it must have, among others. */
  requestHeaders?: Readonly<Record<string, string>>
  /** Refuses query values that the route's URL does not have. */
  completeQs?: boolean
  /** Must return a truthy value, and not a promise. */
  additionalMatcher?: (request: MockRequest) => unknown
}

/** Says what differs, or nothing if the request fits. */
type Check = (request: MockRequest) => string | false

export interface Pattern {
  readonly label: string
  /** The only path that can fit, if there is just one. */
  readonly path: string | undefined
  readonly checks: readonly Check[]
}

export function patternOf(
  method: string | typeof ANY,
  url: UrlPattern,
  { requestHeaders, completeQs = false }: RequestConditions,
  caseSensitive: boolean,
): Pattern {
  if (method !== ANY && typeof method !== 'string') throw new ThenwiseError(`${show(method)} is not an HTTP method.`)
  const verb = method === ANY ? 'ANY' : method.toUpperCase()
  const checks = method === ANY ? [] : [equal('method', verb)]
  let path: string | undefined
  if (isRegExp(url)) {
    // `search` ignores lastIndex, which would make a global expression fit every other time.
    checks.push((request) => request.url.search(url) < 0 && 'the URL does not fit the expression')
  } else if (url !== ANY) {
    const text = String(url)
    const parsed = /^(?:https?:\/\/|\/)/i.test(text) && URL.parse(text, 'http://any')
    if (!parsed) throw new ThenwiseError(`A route's URL starts with http://, https://, // or /, but is ${show(url)}.`)
    if (!text.startsWith('/')) checks.push(equal('scheme', parsed.protocol.slice(0, -1)), equal('netloc', parsed.host))
    else if (text.startsWith('//')) {
      const overTls = equal('netloc', new URL(`https:${text}`).host)
      const plain = equal('netloc', parsed.host)
      checks.push((request) => (request.scheme === 'https' ? overTls : plain)(request))
    }
    path = caseSensitive ? parsed.pathname : parsed.pathname.toLowerCase()
    checks.push(equal('path', path))
    if (parsed.search || completeQs) checks.push(hasQuery(parsed.search, completeQs, caseSensitive))
  }
  for (const [name, value] of Object.entries(setHeaders({}, requestHeaders))) checks.push(hasHeader(name, value))
  return { label: `${verb} ${url === ANY ? 'ANY' : String(url)}`, path, checks }
}

function equal(part: 'method' | 'scheme' | 'netloc' | 'path', expected: string): Check {
  const name = part === 'netloc' ? 'host' : part
  return (request) => request[part] !== expected && `the ${name} is ${request[part]}, not ${expected}`
}

function hasQuery(query: string, complete: boolean, caseSensitive: boolean): Check {
  const expected = queryPairs(query, caseSensitive)
  return (request) => {
    const left = queryPairs(request.query, caseSensitive)
    for (const [name, value] of expected) {
      const index = left.findIndex((pair) => pair[0] === name && pair[1] === value)
      if (index < 0) return `the query lacks ${name}=${value}`
      left.splice(index, 1)
    }
    return complete && left.length > 0 && `the query also has ${left[0]!.join('=')}`
  }
}

function hasHeader(name: string, expected: string): Check {
  return ({ headers: { [name]: actual } }) => {
    if (actual === expected) return false
    if (actual === undefined) return `the header ${name} is missing`
    return `the header ${name} ${isSecretName(name) ? `has another value${unmaskAdvice(name)}` : `is ${show(actual)}, not ${show(expected)}`}`
  }
}
