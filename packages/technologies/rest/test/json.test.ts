import { reportOf } from '@thenwise/engine/report'
import { allOf, anything, after, greaterThan, hasProperties, startsWith, unmaskField } from 'thenwise'
import { HttpMocker } from 'thenwise/http-mock'
import {
  hasCookie,
  hasJson,
  hasJsonLike,
  hasJsonPath,
  matchesSchema,
  respondsWithin,
  RestConfiguration,
  RestSession,
  RestSteps,
} from 'thenwise/rest'
import { describe, expect, onTestFinished, test } from 'vitest'
import { echo, serving } from '../../../../test-support/http-servers.ts'
import { play } from '../../../../test-support/scenarios.ts'
import { outcomeOf, reasonFor } from '../../../../test-support/verdicts.ts'

const BIG = 9007199254740993n
const sessionOn = async (handler) => new RestSession({ baseUrl: (await serving(handler)).url })
const answering = (status, body) => sessionOn((_, response) => void response.writeHead(status).end(body))
const run = (body) => play(body, { stepsType: RestSteps, configuration: new RestConfiguration() })

describe('big integers', () => {
  test('go out and come back with their digits', async () => {
    const session = await sessionOn(({ body }, response) => void response.end(body))
    const response = await session.send({ method: 'POST', json: { ids: [BIG, 5n, 1e18] } })
    expect(response.text()).toBe(`{"ids":[${BIG},5,1000000000000000000]}`)
    expect(response.json()).toEqual({ ids: [BIG, 5, 1e18] })
    expect(await outcomeOf(response, hasJson({ ids: [BIG, 5n, 10n ** 18n] }))).toBe('holds')
    expect(await outcomeOf(response, hasJson({ ids: [BIG - 1n, 5, 1e18] }))).toBe('fails')
  })

  test('are in the failure and the report', async () => {
    const session = await answering(200, `{"id":${BIG}}`)
    const { error, journal } = await run((steps) =>
      steps.given.aRestSession(session).then.theInvocation({ method: 'PUT', json: [BIG] }, hasJson({ id: BIG + 1n })),
    )
    expect(error.message).toContain(`in .id: expected ${BIG + 1n}n, was ${BIG}n`)
    expect(JSON.stringify(reportOf([journal]))).toContain(`[${BIG}]`)
  })

  test('pass through the mock', async () => {
    const mock = new HttpMocker().start()
    onTestFinished(() => mock.stop())
    mock.post('http://shop.test/a', { json: (request) => ({ next: request.json().id + 2n }) })
    const response = await fetch('http://shop.test/a', { method: 'POST', body: `{"id":${BIG}}` })
    expect(await response.text()).toBe(`{"next":${BIG + 2n}}`)
    expect(await outcomeOf(mock.lastRequest, hasJsonLike({ id: BIG }))).toBe('holds')
    expect(await outcomeOf(mock.lastRequest, hasJsonLike({ id: 1 }))).toBe('fails')
  })
})

test.each([hasJsonLike({ a: 1 }), hasJsonPath('a', 1), matchesSchema({ properties: { a: { const: 1 } } })])(
  '$description judges the body of a response',
  async (matcher) => {
    const send = async (status, body) => (await answering(status, body)).send({})
    expect(await outcomeOf(await send(200, '{"a":1,"b":2}'), matcher)).toBe('holds')
    expect(await outcomeOf(await send(200, '{"a":2}'), matcher)).toBe('fails')
    expect(await outcomeOf(await send(200, '<html>'), matcher)).toBe('neither')
    expect(await outcomeOf(await send(204, ''), matcher)).toBe('neither')
    expect(await reasonFor(await send(500, '{"a":2}'), matcher)).toMatch(/but: the JSON .*answered 500/s)
  },
)

describe('hasCookie', () => {
  test('judges each of the cookies that share a name', async () => {
    const response = await setting(['sid=a; Path=/a', 'sid=b; Path=/b'])
    expect(await outcomeOf(response, hasCookie('sid', 'a', { path: '/a' }))).toBe('holds')
    expect(await outcomeOf(response, hasCookie('sid', 'a', { path: '/b' }))).toBe('fails')
  })

  const setting = async (cookie, more) => (await sessionOn(echo)).send({ query: { cookie, ...more } })
  const full =
    'sid=abc; HttpOnly; SameSite=lax; Path=/a; Domain=.Shop.test; Max-Age=60; Expires=Fri, 01 Jan 2100 00:00:00 GMT'
  const PAST = 'Expires=Thu, 01 Jan 1970 00:00:00 GMT'

  test.each([
    [['a=1', 'sid=abc'], [], 'holds'],
    [[], [], 'fails'],
    [['SID=abc', 'xsid=abc', 'a=sid=abc'], [], 'fails'],
    [['sid=abc'], ['abc'], 'holds'],
    [['sid=a=b; Path=/'], [/^a=b$/], 'holds'],
    [['sid=abc'], [startsWith('b')], 'fails'],
    [['sid=1'], [1], 'neither'],
    [['sid=old', 'sid=abc'], ['old'], 'fails'],
    [['sid=abc; Max-Age=0'], [], 'fails'],
    [['sid=abc; max-age=-1'], [], 'fails'],
    [[`sid=; ${PAST}`], [], 'fails'],
    [[`sid=abc; Max-Age=9; ${PAST}`], [], 'holds'],
    [['sid=abc', `sid=; Path=/; ${PAST}`], [], 'fails'],
    [['sid=abc; Path=/a', `sid=; Path=/b; ${PAST}`], ['abc'], 'holds'],
    [[full], ['abc', { httpOnly: true, secure: false, sameSite: 'Lax', path: '/a', domain: 'shop.test' }], 'holds'],
    [[full], [anything(), { maxAge: greaterThan(59), expires: after(new Date(0)) }], 'holds'],
    [[full], [anything(), { secure: true }], 'fails'],
    [['sid=abc'], [anything(), { sameSite: 'Lax' }], 'fails'],
  ])('%j with %o %s', async (lines, expectations, outcome) => {
    expect(await outcomeOf(await setting(lines), hasCookie('sid', ...expectations))).toBe(outcome)
  })

  test('counts the redirects on the way, and no earlier request', async () => {
    const session = await sessionOn(echo)
    const login = (location) => session.send({ query: { cookie: 'sid=abc', status: 302, location } })
    expect(await outcomeOf(await login('/?status=302&location=/page'), hasCookie('sid', 'abc'))).toBe('holds')
    expect(await outcomeOf(await session.send({}), hasCookie('sid'))).toBe('fails')
    expect(await reasonFor(await login('/?cookie=sid=;Max-Age=0'), hasCookie('sid'))).toContain(
      'deleted the cookie sid',
    )
  })

  test('shows a value only once its name is unmasked', async () => {
    const response = await setting(['theme=dark'])
    const reason = () => reasonFor(response, hasCookie('theme', 'light'))
    expect(await reason()).not.toMatch(/dark|light/)
    expect(await reason()).toContain("unmaskField('theme')")
    expect(await reasonFor(response, hasCookie('sid'))).toMatch(/set no cookie sid, only theme$/)
    unmaskField('theme')
    expect(await reason()).toMatch(/'light'.*was 'dark'/s)
  })

  test('refuses slips', () => {
    expect(() => hasCookie('sid=abc')).toThrow('needs the name')
    expect(() => hasCookie('sid', undefined)).toThrow('anything()')
    expect(() => hasCookie('sid', { httpOnly: true })).toThrow('anything()')
    expect(() => hasCookie('sid', 'a', { httponly: true })).toThrow('Did you mean "httpOnly"?')
  })
})

describe('respondsWithin', () => {
  test('counts each redirect and the body', async () => {
    const session = await sessionOn(({ url }, response) => {
      response.writeHead(url === '/' ? 302 : 200, { location: '/end' }).write('a')
      setTimeout(() => response.end(), 40)
    })
    const response = await session.send({})
    expect(await outcomeOf(response, respondsWithin(70))).toBe('fails')
    expect(await reasonFor(response, respondsWithin(70))).toMatch(/a response within 70 ms\n +but: took [\d.]+ ms$/)
    expect(await outcomeOf(response, allOf(respondsWithin(response.durationMs), hasProperties({ ok: true })))).toBe(
      'holds',
    )
  })

  test('refuses what is no time', () => {
    for (const limit of ['1s', -1, NaN]) expect(() => respondsWithin(limit)).toThrow('milliseconds')
  })
})
