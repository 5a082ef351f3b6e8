import axios from 'axios'
import http from 'node:http'
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import { ANY, HttpMocker } from 'thenwise/http-mock'
import { RestSession } from 'thenwise/rest'
import * as undici from 'undici'
import { describe, expect, test } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'
import { echo, serving } from '../../../../test-support/http-servers.ts'
import { SHOP, started, textOf } from './mockers.ts'

const early = fetch
const post = (body) => ({ method: 'POST', body })
const rest = (options) => async (path, body) => (await new RestSession(options).send({ path, ...post(body) })).text()
const nodeRequest = (url, options, body?) =>
  new Promise((resolve, reject) =>
    http
      .request(url, options, (answer) => resolve(text(answer)))
      .on('error', reject)
      .end(body),
  )

describe.each(
  Object.entries({
    fetch: (url, body) => textOf(url, post(body)),
    'fetch with a Request': (url, body) => textOf(new Request(url, post(new Blob([body])))),
    'an early fetch': async (url, body) => (await early(url, post(body))).text(),
    'fetch with a dispatcher': (url, body) => textOf(url, { ...post(body), dispatcher: new undici.Agent() }),
    'undici.fetch': async (url, body) => (await undici.fetch(url, post(body))).text(),
    'undici.request': async (url, body) => (await undici.request(url, post(body))).body.text(),
    'undici.Pool': async (url, body) =>
      (await new undici.Pool(new URL(url).origin).request({ path: '/a', ...post(body) })).body.text(),
    'a REST session': rest({}),
    'a REST session with TLS settings': rest({ tls: { verify: false } }),
    'node:http': (url, body) => nodeRequest(url, { method: 'POST', agent: false }, body),
    axios: async (url, body) => (await axios.post(url, body, { responseType: 'text', proxy: false })).data,
  }),
)('%s', (_, send) => {
  test('is answered, refused and passed on', async () => {
    const url = `${(await serving(echo)).url.replace(/\/$/, '')}/a`
    const body = 'é'.repeat(100_000)
    const mock = started()
    const error = await failureOf(send(url, body))
    expect((error.cause ?? error).name).toBe('NoMockAddress')
    mock.realHttp = true
    expect(JSON.parse(await send(url, body))).toMatchObject({ method: 'POST', url: '/a', body })
    mock.post(url, { text: (request) => request.text })
    expect(await send(url, body)).toBe(body)
    expect(mock.callCount).toBe(3)
    mock.stop()
    expect(JSON.parse(await send(url, 'x')).body).toBe('x')
  })
})

test('axios over https follows redirects, and times out', async () => {
  const mock = started()
  mock.get('https://shop.test/a', { statusCode: 302, headers: { location: '/b' } })
  mock.get('https://shop.test/b', [{ json: [1] }, { text: () => new Promise(() => {}) }])
  expect((await axios.get('https://shop.test/a', { proxy: false })).data).toEqual([1])
  expect((await failureOf(axios.get('https://shop.test/b', { proxy: false, timeout: 20 }))).message).toContain(
    'timeout',
  )
})

test('a stream that breaks fails the read', async () => {
  started().get('/', {
    body: async function* () {
      yield 'a'
      throw new Error('cut')
    },
  })
  expect((await failureOf(textOf(SHOP))).cause.message).toBe('cut')
  expect(await failureOf(nodeRequest(SHOP, {}))).toBeInstanceOf(Error)
})

test('forms and queries of undici arrive encoded', async () => {
  const mock = started()
  mock.post('/?a=1')
  const body = new undici.FormData()
  body.set('name', 'Rex')
  await undici.request(SHOP, { ...post(body), query: { a: 1 } })
  expect(mock.lastRequest.text).toContain('name="name"\r\n\r\nRex')
})

test('a request on its own connection is reported', async () => {
  const { url } = await serving(echo)
  const mock = started()
  await nodeRequest(url, { createConnection: () => connect(Number(new URL(url).port), '127.0.0.1') })
  expect(() => mock.stop()).toThrow('went to the network past the mocker')
})

test.each([
  [() => new undici.Agent(), (dispatcher) => textOf(SHOP, { dispatcher })],
  [() => new http.Agent(), (agent) => nodeRequest(SHOP, { agent })],
  [() => new RestSession(), async (session) => (await session.send({ path: SHOP })).text()],
])('P6: one session only (%#)', async (create, send) => {
  const session = create()
  started().get(ANY, { text: 'global' })
  const mock = started({ session, realHttp: true })
  started().get(ANY, { text: 'later' })
  expect(await send(session)).toBe('global')
  mock.get(ANY, { text: 'session' })
  expect([await send(session), await send(create())]).toEqual(['session', 'later'])
  expect(() => new HttpMocker({ session: {} })).toThrow('session must be')
})

test('A7: mounted on a client for a prefix', async () => {
  started().get(ANY, { text: 'global' })
  const dispatcher = new undici.Agent()
  using mock = new HttpMocker().mount(dispatcher, `${SHOP}/a`)
  mock.get(ANY, { text: 'mounted' })
  expect([await textOf(`${SHOP}/a/b`, { dispatcher }), await textOf(SHOP, { dispatcher })]).toEqual([
    'mounted',
    'global',
  ])
})
