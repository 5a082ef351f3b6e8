import { closeShared } from '@thenwise/engine/scenario'
import express from 'express'
import Fastify from 'fastify'
import Koa from 'koa'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { createServer as createHttp2Server, createSecureServer } from 'node:http2'
import { createServer as createHttpsServer } from 'node:https'
import { join } from 'node:path'
import { combine } from 'thenwise'
import { HttpMockTests } from 'thenwise/http-mock'
import { hasBodyText, hasJson, hasStatus, RestTests, serve } from 'thenwise/rest'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { certificates } from '../../../../test-support/certificates.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { fileServing, fileWith } from '../../../../test-support/suites.ts'

const hello = (_, response) => response.end('hello')
const caFile = () => join(folderWith({ 'ca.pem': certificates().ca }), 'ca.pem')
const koa = () => new Koa().use((context) => void (context.body = 'hello'))
const fastify = (options = {}) => Fastify(options).register(async (app) => void app.get('/', async () => 'hello'))

test.for(
  Object.entries({
    'a listener': () => hello,
    'a server': () => createServer(hello),
    'a promise': async () => hello,
    Express: () => express().get('/', hello),
    Koa: koa,
    "Koa's callback": () => koa().callback(),
    Fastify: fastify,
  }),
)('serves %s on loopback until the file ends', async ([, make]) => {
  const app = make()
  const url = await serve(app)
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/)
  await fileServing(app).test(async ({ steps, configuration }) => {
    expect(configuration.baseUrl).toBe(url)
    await steps.then.theInvocation({}, hasBodyText('hello'))
  })
  await closeShared()
  await expect(fetch(url)).rejects.toMatchObject({ cause: { code: 'ECONNREFUSED' } })
})

test('routes that the file adds after the call are served', async () => {
  const app = Fastify()
  const file = fileServing(app)
  app.get('/', async () => 'late')
  await file.test(({ steps }) => steps.when.invoking({}, hasBodyText('late')))
})

test('settings that outlive a file open the server again', async () => {
  const file = fileServing(fastify())
  await file.test(({ steps }) => steps.when.invoking({}))
  await closeShared()
  await file.test(({ steps }) => steps.when.invoking({}, hasBodyText('hello')))
})

test('a server that already listens is used, and left open', async () => {
  const server = createServer(hello).listen(0, '127.0.0.1')
  onTestFinished(() => server.close().closeAllConnections())
  await once(server, 'listening')
  expect(await serve(server)).toBe(`http://127.0.0.1:${server.address().port}`)
  await closeShared()
  expect(server.listening).toBe(true)
})

test('an HTTPS server gets an https URL', async () => {
  const file = fileServing(createHttpsServer(certificates().server, hello), { ca_file: caFile() })
  await file.test(({ steps }) => steps.when.invoking({}, hasBodyText('hello')))
})

test('what is no application is refused', async () => {
  expect(() => serve(undefined)).toThrow('serve() needs a request listener')
  await expect(serve({ default: hello })).rejects.toThrow('serve() needs a request listener')
  await expect(fileServing(() => hello).test(() => {})).rejects.toThrow(/base_url was rejected: .* call it/)
})

test('the HTTP mock stands in for what the application calls, and not for the application', async () => {
  const app = async (_, response) => response.end(await (await fetch('https://rates.test/eur')).text())
  const file = fileWith(combine(RestTests, HttpMockTests), { settings: { rest: { base_url: serve(app) } } })
  await file.test(async ({ steps, tests }) => {
    tests.httpMock.get('https://rates.test/eur', { text: '1.1' })
    await steps.when.invoking({}, hasBodyText('1.1'))
    expect(tests.httpMock.requests.length).toBe(1)
  })
})

describe('http2 = true', () => {
  const version = (request, response) => {
    if (request.url === '/login') return response.writeHead(302, { 'set-cookie': ['a=1', 'b=2'], location: '/' }).end()
    const { httpVersion, headers } = request
    response.end(JSON.stringify({ httpVersion, cookie: headers.cookie }))
  }
  const overHttp2 = ({ steps }) =>
    steps.when.invoking(
      { method: 'POST', path: 'login', json: {} },
      hasJson({ httpVersion: '2.0', cookie: 'a=1; b=2' }),
    )

  test('speaks it without TLS', () => fileServing(createHttp2Server(version), { http2: true }).test(overHttp2))

  test('speaks it over TLS, where it is otherwise not used', async () => {
    const server = createSecureServer({ ...certificates().server, allowHTTP1: true }, version)
    await fileServing(server, { http2: true, ca_file: caFile() }).test(overHttp2)
    await fileServing(server, { ca_file: caFile() }).test(({ steps }) =>
      steps.when.invoking({}, hasJson({ httpVersion: '1.1' })),
    )
  })

  test('serves Fastify, many requests at once, and under fake timers', async () => {
    await fileServing(fastify({ http2: true }), { http2: true }).test(async ({ steps }) => {
      await steps.when.invokingAll(Array(200).fill({}), { concurrency: 20, expecting: hasBodyText('hello') })
      vi.useFakeTimers()
      onTestFinished(() => void vi.useRealTimers())
      await steps.when.invoking({}).and.invoking({ path: 'none' }, hasStatus(404))
    })
  })

  test("does not keep the application's own close waiting", async () => {
    const app = fastify({ http2: true })
    await fileServing(app, { http2: true }).test(({ steps }) => steps.invoking({}))
    await app.close()
    expect(app.server.listening).toBe(false)
  })

  test('is hinted at where it is missing', async () => {
    await expect(fileServing(createHttp2Server(version)).test(({ steps }) => steps.invoking({}))).rejects.toThrow(
      'set http2',
    )
  })

  test('does not fall back to HTTP/1.1', async () => {
    const secure = fileServing(createHttpsServer(certificates().server, hello), { http2: true, ca_file: caFile() })
    await expect(secure.test(({ steps }) => steps.invoking({}))).rejects.toThrow('the server does not offer HTTP/2')
    await expect(fileServing(hello, { http2: true }).test(({ steps }) => steps.invoking({}))).rejects.toThrow(
      'the server does not speak HTTP/2',
    )
  })

  test('refuses a proxy', async () => {
    const file = fileServing(hello, { http2: true, proxy: await serve(createServer(hello)) })
    await expect(file.test(({ steps }) => steps.invoking({}))).rejects.toThrow('HTTP/2 cannot go through a proxy')
  })
})
