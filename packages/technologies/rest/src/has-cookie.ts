import {
  badInput,
  checkArguments,
  checkOptionNames,
  isHarmlessName,
  isPlainObject,
  lazyDependency,
  MASK,
  show,
} from '@thenwise/base/support'
import {
  asTextMatcher,
  hasProperties,
  hiddenDifference,
  isMatcher,
  MATCH,
  mismatch,
  perform,
  reworded,
  settle,
  type Expected,
  type Matcher,
  type Verdict,
  type Work,
} from '@thenwise/engine/matchers'
import type { HttpResponse } from '@thenwise/technologies/http'
import type * as ToughCookie from 'tough-cookie'
import { ofResponse, reword, withStatus } from './judging.ts'

const toughCookie = lazyDependency<typeof ToughCookie>('tough-cookie')

/** What `hasCookie` can ask of a cookie. An attribute that was not sent is `false` or `undefined`. */
export interface CookieAttributes {
  /** Hidden from scripts. */
  readonly httpOnly?: Expected<boolean>
  /** Sent over TLS only. */
  readonly secure?: Expected<boolean>
  /** However the server spelt it. */
  readonly sameSite?: Expected<'Strict' | 'Lax' | 'None' | undefined>
  /** As it was sent. */
  readonly path?: Expected<string | undefined>
  /** In lower case, with no leading dot. */
  readonly domain?: Expected<string | undefined>
  /** In seconds. */
  readonly maxAge?: Expected<number>
  /** As it was sent, whatever `maxAge` says. */
  readonly expires?: Expected<Date>
}

const ATTRIBUTES = ['httpOnly', 'secure', 'sameSite', 'path', 'domain', 'maxAge', 'expires'] as const

/**
 * The response, or a redirect on the way to it, sets this cookie, and none deletes it again.
 * Its value and attributes match if expectations are given.
 */
export function hasCookie(
  name: string,
  ...expectations: [expected?: Expected<string>, attributes?: CookieAttributes]
): Matcher<HttpResponse> {
  checkArguments('hasCookie', arguments, 1, 3)
  if (typeof name !== 'string' || !/^[^\s=;]+$/.test(name))
    throw badInput(`hasCookie() needs the name of a cookie, and then its value, but was given ${show(name)}.`)
  const [expected, attributes = {}] = expectations
  if (expectations.length > 0 && (expected === undefined || (isPlainObject(expected) && !isMatcher(expected))))
    throw badInput(
      'hasCookie() takes the value before any attributes, and none was given. For any value, give anything().',
    )
  checkOptionNames('hasCookie()', attributes, ATTRIBUTES)
  const value = expected === undefined ? undefined : asTextMatcher('hasCookie', expected)
  const traits = Object.keys(attributes).length === 0 ? undefined : hasProperties<unknown>({ ...attributes })
  const describe = (): string =>
    `a response with the cookie ${name}${value ? ` ${isHarmlessName(name) ? value.description : MASK}` : ''}` +
    (traits ? ` as ${traits.description}` : '')
  return ofResponse(describe, (response) =>
    reword(perform(judge(response, name, value, traits)), (reason) => withStatus(reason, response)),
  )
}

function* judge(
  response: HttpResponse,
  name: string,
  value?: Matcher<string>,
  traits?: Matcher<unknown>,
): Work<Verdict> {
  const lines = [...response.earlierCookies, ...response.setCookies]
  const sent = lines.flatMap((line) => toughCookie().Cookie.parse(line) ?? [])
  const named = sent.filter(({ key }) => key === name)
  const cookies = standingOf(named, response.timestamp)
  if (cookies.length === 0) {
    const others = [...new Set(sent.map(({ key }) => key))].join(', ')
    if (named.length > 0) return mismatch(() => `deleted the cookie ${name}`)
    return mismatch(() => (others === '' ? 'set no cookie' : `set no cookie ${name}, only ${others}`))
  }
  let verdict: Verdict = MATCH
  for (const cookie of cookies) if ((verdict = yield* judgeOne(cookie, value, traits)).matched) break
  return verdict
}

function* judgeOne(cookie: ToughCookie.Cookie, value?: Matcher<string>, traits?: Matcher<unknown>): Work<Verdict> {
  const name = cookie.key
  const verdict = value ? yield* settle(value.evaluate(cookie.value)) : MATCH
  if (!verdict.matched || !traits)
    return reworded(verdict, (reason) => `the cookie ${name} ${isHarmlessName(name) ? reason : hiddenDifference(name)}`)
  return reworded(yield* settle(traits.evaluate(attributesOf(cookie))), (reason) => `in the cookie ${name}, ${reason}`)
}

/** Cookies of one name differ by path and domain. One that names neither may be any of them. */
function standingOf(cookies: readonly ToughCookie.Cookie[], receivedAt: number): ToughCookie.Cookie[] {
  let standing: ToughCookie.Cookie[] = []
  for (const cookie of cookies) {
    const differsIn = (key: 'path' | 'domain', other: ToughCookie.Cookie): boolean =>
      cookie[key] !== null && other[key] !== null && cookie[key] !== other[key]
    standing = standing.filter((other) => differsIn('path', other) || differsIn('domain', other))
    const { maxAge, expires } = attributesOf(cookie)
    const isDeletion = maxAge === undefined ? expires !== undefined && Number(expires) <= receivedAt : maxAge <= 0
    if (!isDeletion) standing.push(cookie)
  }
  return standing
}

function attributesOf({ httpOnly, secure, sameSite, path, domain, maxAge, expires }: ToughCookie.Cookie) {
  return {
    httpOnly,
    secure,
    sameSite: sameSite?.replace(/^./, (letter) => letter.toUpperCase()),
    path: path ?? undefined,
    domain: domain ?? undefined,
    maxAge: maxAge === null ? undefined : Number(maxAge),
    expires: typeof expires === 'object' && expires !== null ? expires : undefined,
  }
}
