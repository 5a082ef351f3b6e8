import express from 'express'
import { createServer } from 'node:http'
import { createServer as createHttp2Server } from 'node:http2'
import { createServer as createHttpsServer } from 'node:https'
import { join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import { anything, hasSize, is, isDeliveredExactlyOnce, yieldsItem } from 'thenwise'
import { asBytes, asJson, hasContent, Message } from 'thenwise/messaging'
import { hasJson, serve } from 'thenwise/rest'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { WebSocketServer } from 'ws'
import { certificates } from '../../../../test-support/certificates.ts'
import { failureOf } from '../../../../test-support/failures.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { fileServing } from '../../../../test-support/suites.ts'
import { proxyTo } from '../../../../test-support/sockets.ts'

const contents = (handler) => handler.messages.map(({ content }) => content)
const CANNOT_TELL = { code: 'THENWISE_CANNOT_TELL' }

describe('server-sent events', () => {
  const begin = (response) => response.writeHead(200, { 'content-type': 'text/event-stream; charset=utf-8' }).write('')
  const streaming = (then, rest) => fileServing((_, response) => (begin(response), then(response)), rest)

  function feed(drops = () => false) {
    const listeners = []
    const app = express().use(express.json())
    app.post('/login', (_, response) => response.cookie('user', 'ann').end())
    app.get('/events', ({ headers }, response) => {
      if (headers.cookie !== 'user=ann' || !headers.authorization) return void response.status(401).send('Log in')
      begin(response)
      listeners.push(response)
    })
    app.post('/posts', ({ body }, response) => {
      if (!drops(body)) for (const listener of listeners) listener.write(`data: ${JSON.stringify(body)}\n\n`)
      response.status(201).end()
    })
    return fileServing(app)
  }

  async function relaying({ steps, tests }) {
    await steps.given.authenticatingWith({ bearer: 'hers' }).and.invoking({ method: 'POST', path: 'login' })
    const events = await tests.eventStreamHandler({ path: 'events', ...asJson() })
    const posts = Array.from({ length: 30 }, (_, id) => ({ method: 'POST', path: 'posts', json: { id } }))
    await steps.when.invokingAll(posts, { pace: { perSecond: 500 } })
    const input = tests.restSession.requests.items.slice(1)
    const keys = { inputKey: ({ body }) => JSON.parse(body).id, outputKey: ({ body }) => body.id }
    await steps.then.theTraffic({ input, output: events.received }, isDeliveredExactlyOnce(keys), { timeoutMs: 1500 })
  }

  test("open on the session's cookies and credentials, and feed the traffic assertions", async () => {
    await feed().test(relaying)
    await expect(feed(({ id }) => id === 7).test(relaying)).rejects.toThrow('Lost: 7.')
    await expect(feed().test(({ tests }) => tests.eventStreamHandler({ path: 'events' }))).rejects.toThrow(
      /^The event stream did not open: GET .* answered 401 Unauthorized: Log in/,
    )
  })

  test.for(['\n', '\r\n', '\r'])('are read byte by byte with the line end %j', async (end) => {
    const text = '\ufeffevent: a\nid: 1\ndata: é\ndata:two\n\n: note\nretry: 5\nodd\n\ndata\n\ndata: last\n\n'
    const file = streaming(async (response) => {
      for (const byte of Buffer.from(text.replaceAll('\n', end))) await pause(0, response.write(Buffer.of(byte)))
      response.end()
    })
    await file.test(async ({ steps, tests }) => {
      const events = await tests.eventStreamHandler()
      await steps.given.aHandler(events).and.consuming()
      await steps.then.theMessageByKey('1', new Message('é\ntwo', { headers: { event: 'a' } }))
      await steps.and.eventuallyAssertThat(() => events.ended, true).and.theReceivedMessages(hasSize(3))
      expect(contents(events)).toEqual(['é\ntwo', '', 'last'])
    })
  })

  test('answer a POST, and come over HTTP/2', async () => {
    const echo = (request, response) => (
      begin(response),
      request.on('data', (body) => response.write(`data: ${body}\n\n`))
    )
    await fileServing(createHttp2Server(echo), { http2: true }).test(async ({ steps, tests }) => {
      const events = await tests.eventStreamHandler({ method: 'POST', json: { a: 1 } })
      expect((await steps.aHandler(events).returningMessage()).content).toBe('{"a":1}')
    })
  })

  test('a silence holds only while the stream is open', async () => {
    const silence = async ({ steps, tests }) => {
      const events = await tests.eventStreamHandler()
      await steps.given
        .aHandler(events)
        .when.step('acting', () => {})
        .then.noMessagesFor(600)
    }
    await streaming(() => {}).test(silence)
    await expect(streaming((response) => response.write('data: a\n\n')).test(silence)).rejects.toThrow('1 arrived')
    await expect(streaming((response) => response.end()).test(silence)).rejects.toMatchObject(CANNOT_TELL)
    const cut = streaming((response) => setTimeout(() => response.destroy(), 50))
    await expect(cut.test(silence)).rejects.toThrow(/was cut .* later events would be missed/)
  })

  test('can be narrowed to some types, and must not end in the middle of one', async () => {
    const one = async ({ steps, tests }) =>
      steps.aHandler(await tests.eventStreamHandler({ events: ['post'] })).theReceivedMessages([hasContent('b')])
    const text = 'data: a\n\nevent: post\ndata: b\n\n'
    await streaming((response) => response.end(text)).test(one)
    await expect(streaming((response) => response.end(`${text}data: c`)).test(one)).rejects.toThrow(
      'in the middle of an event',
    )
  })

  test("one from beforeAll does not pass a test on an earlier test's event", async () => {
    const file = feed(({ id }) => id === 2)
    let events
    await file.beforeAll(async ({ steps, tests }) => {
      await steps.authenticatingWith({ bearer: 'hers' }).invoking({ method: 'POST', path: 'login' })
      events = await tests.eventStreamHandler({ path: 'events' })
    })
    const posting =
      (id) =>
      ({ steps }) =>
        steps.when
          .invoking({ method: 'POST', path: 'posts', json: { id } })
          .then.aHandler(events)
          .theReceivedMessages(yieldsItem(anything()))
    await file.test(posting(1))
    await expect(file.test(posting(2))).rejects.toThrow('Doubt (backlog)')
  })

  test('the connection is closed after the test', async () => {
    let closed
    await streaming((response) => (closed = new Promise((resolve) => response.on('close', () => resolve(true))))).test(
      ({ tests }) => tests.eventStreamHandler(),
    )
    expect(await closed).toBe(true)
  })

  test('what is no stream is refused with the reason', async () => {
    const open = ({ tests }) => tests.eventStreamHandler({ timeoutMs: 500 })
    const page = (_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end('data: a\n\n')
    await expect(fileServing(page).test(open)).rejects.toThrow('with text/html, not text/event-stream')
    await expect(fileServing((request) => request.resume()).test(open)).rejects.toThrow('flushHeaders()')
    const watch = async ({ steps, tests }) => steps.aHandler(await tests.eventStreamHandler()).noMessagesFor(5000)
    const endless = streaming((response) => response.write(`data: ${'a'.repeat(5000)}`), { max_response_bytes: 1000 })
    await expect(endless.test(watch)).rejects.toThrow('has an event over the limit')
    const publish = async ({ steps, tests }) => steps.aHandler(await tests.eventStreamHandler()).publishing(['a'])
    await expect(streaming(() => {}).test(publish)).rejects.toThrow('nothing can be published')
  })
})

describe('WebSockets', () => {
  const echo = (socket) => socket.on('message', (data, binary) => socket.send(data, { binary }))
  function server(onConnection, options = {}, http = createServer()) {
    http.on('request', ({ headers }, response) => {
      response.setHeader('set-cookie', 'user=ann').end(JSON.stringify({ cookie: headers.cookie }))
    })
    const sockets = new WebSocketServer({ server: http, ...options }).on('connection', onConnection)
    sockets.on('headers', (lines) => lines.push('Set-Cookie: seat=3'))
    return http
  }
  const withSocket = (body, options) => async (context) => {
    const socket = await context.tests.webSocketHandler(options)
    await body(context.steps.given.aHandler(socket), socket)
  }

  test("open on the session's cookies and credentials, and keep the cookies that they get", async () => {
    const greet = (socket, { url, headers }) =>
      socket.send(JSON.stringify([url, headers.cookie, headers.authorization]))
    await fileServing(server(greet), { bearer_token: 'hers' }).test(async ({ steps, tests }) => {
      await steps.given.invoking({})
      const socket = await tests.webSocketHandler({
        path: 'chat',
        query: { room: 'a b' },
        protocols: ['v2'],
        ...asJson(),
      })
      await steps
        .aHandler(socket)
        .then.theReceivedMessages([new Message(['/chat?room=a%20b', 'user=ann', 'Bearer hers'])])
      await steps.and.theInvocation({}, hasJson({ cookie: 'user=ann; seat=3' }))
      expect(socket.protocol).toBe('v2')
    })
  })

  test('send text as text and bytes as bytes', async () => {
    const kinds = []
    const file = fileServing(server((socket) => echo(socket).on('message', (_, binary) => kinds.push(binary))))
    await file.test(withSocket((steps) => steps.publishing(['é']).theReceivedMessages([new Message('é')])))
    await file.test(
      withSocket((steps) => steps.publishing([Buffer.of(255)]).theReceivedMessages(hasSize(1)), asBytes()),
    )
    expect(kinds).toEqual([false, true])
  })

  test('feed the traffic assertions, also under fake timers', async () => {
    const ids = Array.from({ length: 2000 }, (_, id) => `${id} ${'x'.repeat(2000)}`)
    const keys = { inputKey: ({ body }) => parseInt(body), outputKey: ({ body }) => parseInt(body) }
    const once = withSocket((steps, { published: input, received: output }) =>
      steps.when.publishing(ids).then.theTraffic({ input, output }, isDeliveredExactlyOnce(keys)),
    )
    await expect(fileServing(server((socket) => echo(echo(socket)))).test(once)).rejects.toThrow('Duplicated')
    vi.useFakeTimers()
    onTestFinished(() => void vi.useRealTimers())
    await fileServing(server(echo)).test(once)
  })

  test('use the TLS settings, and take a wss URL', async () => {
    const secure = server(echo, {}, createHttpsServer(certificates().server))
    const path = (await serve(secure)).replace('https', 'wss')
    const talk = withSocket((steps) => steps.publishing(['a']).theReceivedMessages(hasSize(1)), { path })
    await fileServing(secure, { ca_file: join(folderWith({ ca: certificates().ca }), 'ca') }).test(talk)
    await expect(fileServing(secure).test(talk)).rejects.toThrow('certificate is not trusted')
  })

  test('a refusal shows its status and its body', async () => {
    const verifyClient = (_, done) => done(false, 403, 'Members only')
    await expect(fileServing(server(echo, { verifyClient })).test(withSocket(() => {}))).rejects.toThrow(
      /^The WebSocket did not open: GET .* answered 403 Forbidden: Members only/,
    )
    const mute = server(echo, { verifyClient: (_, done) => void done })
    await expect(fileServing(mute).test(withSocket(() => {}, { timeoutMs: 100 }))).rejects.toThrow('had not answered')
  })

  test.for([
    [(socket) => socket.close(4001, 'expired'), "was closed with the code 4001 and the reason 'expired'"],
    [(socket) => socket.terminate(), 'was cut'],
    [(socket) => socket.close(1000), "with no message since the test's last action"],
  ])('a closed socket proves no silence: %#', async ([close, message]) => {
    const file = fileServing(server((socket) => socket.on('message', () => close(socket))))
    const error = await failureOf(
      file.test(withSocket((steps) => steps.when.publishing(['a']).then.noMessagesFor(600))),
    )
    expect(error).toMatchObject({ ...CANNOT_TELL, message: expect.stringContaining(message) })
  })

  test('a socket that answered and closed is complete, and takes no more', async () => {
    const file = fileServing(server((socket) => echo(socket).on('message', () => socket.close(1000, 'done'))))
    await file.test(
      withSocket(async (steps, socket) => {
        await steps.when
          .publishing(['a'])
          .then.eventuallyAssertThat(() => socket.closure, is({ code: 1000, reason: 'done' }))
        await steps.and.theReceivedMessages([new Message('a')])
        await expect(socket.publish(['b'])).rejects.toThrow('so nothing can be published')
      }),
    )
  })

  test('a connection that carries nothing proves no silence', async () => {
    const http = server(echo)
    const proxy = await proxyTo(Number(new URL(await serve(http)).port))
    const silence = withSocket((steps) => (proxy.silence(), steps.noMessagesFor(10)), {
      path: `ws://127.0.0.1:${proxy.port}`,
    })
    await expect(fileServing(http).test(silence)).rejects.toThrow('did not answer a ping')
  })

  test('a message has no key, and a proxy is refused', async () => {
    const keyed = withSocket((steps) => steps.publishing([new Message('a', { key: 'k' })]))
    await expect(fileServing(server(echo)).test(keyed)).rejects.toThrow('has no key')
    const proxied = fileServing(server(echo), { proxy: await serve(createServer()) })
    await expect(proxied.test(keyed)).rejects.toThrow('cannot go through a proxy')
  })

  describe('returningMessage', () => {
    const gives = (body) => fileServing(server(echo)).test(withSocket(body))
    const contentOf = async (message) => (await message).content

    test('gives the messages in turn, and waits for each', () =>
      gives(async (steps) => {
        expect(await contentOf(steps.publishing(['a', 'b']).returningMessage())).toBe('a')
        expect(await contentOf(steps.returningMessage())).toBe('b')
        expect(await contentOf(steps.publishing(['c']).returningMessage())).toBe('c')
      }))

    test('gives what the check before it found', () =>
      gives(async (steps) => {
        await steps.publishing(['a', 'b', 'c'])
        expect(await contentOf(steps.then.theReceivedMessages(yieldsItem(hasContent('b'))).returningMessage())).toBe(
          'b',
        )
        expect(await contentOf(steps.then.theMessageByKey('c', anything()).returningMessage())).toBe('c')
        expect(await contentOf(steps.when.publishing(['d']).returningMessage())).toBe('d')
      }))

    test('gives the first match that it has not given, or fails', async () => {
      const twice = gives(async (steps) => {
        expect(await contentOf(steps.publishing(['a', 'b']).returningMessage(hasContent('b')))).toBe('b')
        await steps.returningMessage(hasContent('b'), { timeoutMs: 100 })
      })
      await expect(twice).rejects.toThrow(/Gave up.*✓ And returning a message.*✗ And returning a message/s)
    })
  })
})
