import { bypassesProxy, HttpClient } from '@thenwise/technologies/http'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { connect } from 'node:net'
import { getGlobalDispatcher, MockAgent, setGlobalDispatcher } from 'undici'
import { expect, onTestFinished, test } from 'vitest'
import { certificates } from '../../../../test-support/certificates.ts'
import { echo, serving } from '../../../../test-support/http-servers.ts'
import { refusedPort } from '../../../../test-support/sockets.ts'

const { ca, server, client, clientPfx, serverPfx } = certificates()
const get = (baseUrl, options = {}) => new HttpClient({ baseUrl, ...options }).send({})

test('trusts an own authority, and says so when it is missing', async () => {
  const { url } = await serving(echo, { tls: serverPfx })
  expect((await get(url, { tls: { ca } })).status).toBe(200)
  expect((await get(url, { tls: { verify: false } })).status).toBe(200)
  await expect(get(url)).rejects.toMatchObject({ transient: false, message: expect.stringContaining('not trusted') })
})

test('presents a client certificate, which other clients do not get', async () => {
  const { url } = await serving(({ raw }, response) => response.end(raw.socket.getPeerCertificate().subject.CN), {
    tls: { ...server, ca, requestCert: true },
  })
  for (const own of [client, clientPfx])
    expect((await get(url, { tls: { ca, ...own } })).text()).toBe('thenwise-test-client')
  await expect(get(url, { tls: { ca } })).rejects.toThrow('wants a client certificate')
})

test.each([
  [{ ca: 'ca.pem' }, 'is not PEM'],
  [{ cert: client.cert }, 'go together'],
  [{ cert: client.cert, key: server.key }, 'cannot be used'],
  [{ ...clientPfx, passphrase: 'not this one' }, 'cannot be used'],
])('refuses bad TLS settings %#', async (tls, message) => {
  await expect(async () => get(`https://127.0.0.1:${await refusedPort()}`, { tls })).rejects.toThrow(message)
})

async function httpProxy(tunnelPort) {
  const allowed = (request) => request.headers['proxy-authorization'] === `Basic ${btoa('ann:proxy-word')}`
  const tunnels = []
  const proxy = createServer((request, response) =>
    response.writeHead(allowed(request) ? 200 : 407).end(`proxied ${request.url}`),
  )
  proxy.on('connect', (request, socket) => {
    if (!allowed(request)) return socket.end('HTTP/1.1 407 No\r\n\r\n')
    tunnels.push(request.url)
    socket.write('HTTP/1.1 200 OK\r\n\r\n')
    socket
      .on('error', () => {})
      .pipe(connect(tunnelPort, '127.0.0.1').on('error', () => {}))
      .pipe(socket)
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => proxy.close().closeAllConnections())
  return { tunnels, as: (password) => `http://ann:${password}@127.0.0.1:${proxy.address().port}` }
}

test('goes through a proxy, unless noProxy names the host', async () => {
  const [plain, secure] = [await serving(echo), await serving(echo, { tls: server })]
  const { tunnels, as } = await httpProxy(secure.port)
  const proxy = as('proxy-word')
  expect((await get(plain.url, { proxy })).text()).toBe(`proxied ${plain.url}/`)
  expect((await get(plain.url, { proxy, noProxy: 'a.test, 127.0.0.1' })).json().url).toBe('/')
  expect((await get(secure.url, { proxy, tls: { ca } })).json().headers['proxy-authorization']).toBeUndefined()
  expect(tunnels).toEqual([`127.0.0.1:${secure.port}`])
  for (const { url } of [plain, secure]) {
    await expect(get(url, { proxy: as('wrong-word') })).rejects.toMatchObject({
      transient: false,
      message: expect.stringMatching(/through the proxy 127.*407/),
    })
  }
})

test.each([
  ['*', true],
  ['CORP.test', true],
  ['.corp.test', true],
  ['x *.corp.test:443', true],
  ['corp.test:80', false],
  ['orp.test', false],
  ['', false],
])('noProxy "%s" covers api.corp.test: %s', (list, expected) => {
  expect(bypassesProxy(new URL('https://api.corp.test'), list)).toBe(expected)
})

test("a client uses undici's global dispatcher, unless it has TLS settings of its own", async () => {
  const { url } = await serving(echo)
  const [plain, own] = [{}, { tls: { ca } }].map((options) => new HttpClient({ baseUrl: url, ...options }))
  const statuses = async () => [(await plain.send({})).status, (await own.send({})).status]
  const [real, mock] = [getGlobalDispatcher(), new MockAgent()]
  mock.get(url).intercept({ path: '/' }).reply(418, 'tea').persist()
  onTestFinished(() => setGlobalDispatcher(real))
  setGlobalDispatcher(mock)
  expect(await statuses()).toEqual([418, 200])
  setGlobalDispatcher(real)
  expect(await statuses()).toEqual([200, 200])
})
