import { nextTurn } from '@thenwise/base/support'
import { HttpClient } from '@thenwise/technologies/http'
import { once } from 'node:events'
import { expect, onTestFinished, test, vi } from 'vitest'
import { echo, serving } from '../../../../test-support/http-servers.ts'
import { refusedPort, silentServer, proxyTo } from '../../../../test-support/sockets.ts'

const failureAt = (port, request = {}) =>
  new HttpClient({ baseUrl: `http://127.0.0.1:${port}` }).send(request).then(
    () => expect.unreachable(),
    (error) => error,
  )
const transient = (text) => ({ transient: true, message: expect.stringContaining(text) })

test('a refused connection', async () => {
  const error = await failureAt(await refusedPort())
  expect(error).toMatchObject({ ...transient('connection was refused'), cause: { code: 'ECONNREFUSED' } })
})

test('a server that never answers', async () => {
  expect(await failureAt((await silentServer()).port, { timeoutMs: 30 })).toMatchObject(
    transient('timed out after 30 ms'),
  )
})

test('a body that never ends times out, and its connection is closed', async () => {
  let closed
  const { port } = await serving((_, response) => {
    closed = once(response, 'close')
    response.write('abc')
  })
  expect(await failureAt(port, { timeoutMs: 1000 })).toMatchObject(transient('body had not ended after 3 bytes'))
  await closed
})

test.each([{}, { 'content-length': 9 }])('a body that is cut short (%j) is not sent for again', async (headers) => {
  let requests = 0
  const { port } = await serving((_, response) => {
    requests++
    response.writeHead(200, headers).write('abc', () => response.destroy())
  })
  expect(await failureAt(port)).toMatchObject(transient('closed before the response was complete'))
  expect(requests).toBe(1)
})

test('traffic that is lost, then a connection that is cut', async () => {
  const proxy = await proxyTo(
    (await serving((request, response) => (request.url === '/cut' ? proxy.cut() : response.end()))).port,
  )
  expect(await failureAt(proxy.port, { path: 'cut' })).toMatchObject(transient('closed'))
  proxy.restore()
  expect((await new HttpClient().send({ path: `http://127.0.0.1:${proxy.port}` })).status).toBe(200)
  proxy.silence()
  expect(await failureAt(proxy.port, { timeoutMs: 50 })).toMatchObject(transient('timed out'))
})

test('a signal stops a request with its reason, and nothing is sent afterwards', async () => {
  const controller = new AbortController()
  const reason = new Error('enough')
  const handler = vi.fn(() => controller.abort(reason))
  const { port } = await serving(handler)
  expect(await failureAt(port, { signal: controller.signal })).toBe(reason)
  expect(await failureAt(port, { signal: controller.signal })).toBe(reason)
  expect(handler).toHaveBeenCalledOnce()
})

test('requests and timeouts work under fake timers, also on a connection from before', async () => {
  const client = new HttpClient({ baseUrl: (await serving(echo)).url, timeoutMs: 5000 })
  const { port } = (await client.send({})).json()
  await nextTurn()
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  expect((await client.send({})).json().port).toBe(port)
  for (let i = 0; i < 3; i++) expect((await client.send({ method: 'POST', json: i })).json().body).toBe(`${i}`)
  expect(await failureAt((await silentServer()).port, { timeoutMs: 20 })).toMatchObject(transient('timed out'))
  vi.useRealTimers()
  expect((await client.send({})).status).toBe(200)
})
