import { HttpClient, startHttpServer } from '@thenwise/technologies/http'
import { once } from 'node:events'
import { connect } from 'node:net'
import { expect, test, vi } from 'vitest'
import { certificates } from '../../../../test-support/certificates.ts'
import { echo, serving } from '../../../../test-support/http-servers.ts'

test('names a port that is taken', async () => {
  const { port } = await serving(echo)
  await expect(startHttpServer({ port }, echo)).rejects.toThrow(`127.0.0.1:${port}: the port is already in use`)
})

test('answers 413 past the limit, without the handler', async () => {
  const [handler, onError] = [vi.fn(echo), vi.fn()]
  const { url } = await serving(handler, { maxBodyBytes: 100_000, onError })
  const put = (size) => new HttpClient().send({ method: 'PUT', path: url, body: 'x'.repeat(size) })
  expect((await put(100_000)).json().body).toHaveLength(100_000)
  for (const size of [100_001, 5_000_000]) expect((await put(size)).status).toBe(413)
  expect([handler.mock.calls.length, onError.mock.calls.length]).toEqual([1, 2])
})

const broken = () => {
  throw new Error('broken')
}

test.each([broken, async () => broken()])('answers 500 when handler %# fails', async (handler) => {
  const response = await new HttpClient().send({ path: (await serving(handler)).url })
  expect([response.status, response.text()]).toEqual([500, 'broken'])
})

test('closes with a request in progress and a handshake unfinished', async () => {
  const { ca, server: tls } = certificates()
  let closing
  const server = await serving(() => void (closing = server.close()), { tls })
  const idle = connect(server.port, '127.0.0.1').resume()
  const idleClosed = once(idle, 'close')
  await once(idle, 'connect')
  await expect(new HttpClient({ tls: { ca } }).send({ path: server.url })).rejects.toThrow('closed')
  await Promise.all([closing, idleClosed])
})
