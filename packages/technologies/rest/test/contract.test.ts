import { copyReached, createJournal } from '@thenwise/engine/scenario'
import { HttpClient } from '@thenwise/technologies/http'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { Contract } from '../src/contract.ts'

const API = `openapi: 3.0.3
servers: [{ url: 'https://pets.test/v1' }]
paths:
  /pets/{id}:
    parameters:
      - { name: id, in: path, required: true, schema: { type: integer } }
    get:
      responses:
        200:
          content:
            application/json:
              schema:
                required: [name]
                properties:
                  password: { minLength: 9 }
        4XX:
          content:
            application/json:
              schema: { required: [error] }
    put:
      parameters:
        - { name: theme, in: cookie, required: true }
      requestBody:
        content:
          application/json:
            schema: { required: [name] }
      responses:
        204: {}
  /events:
    get:
      responses:
        101: {}
        200:
          content:
            text/event-stream:
              schema: { type: object }
  /broken:
    get:
      responses:
        200: { $ref: '#/nowhere' }
`

// It answers as the request's headers tell it to.
const server = createServer((request, response) => {
  response.writeHead(Number(request.headers['x-status']), { 'content-type': 'application/json' })
  response.end(request.headers['x-body'])
})
let baseUrl
beforeAll(async () => {
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  baseUrl = new URL(`http://127.0.0.1:${server.address().port}/app/`)
})
afterAll(() => void server.close().closeAllConnections())

const newJournal = () => createJournal({ kind: 'scenario', name: 'a', suite: [], file: '', startedAt: 0 })
const reachedIn = (journal) =>
  [...journal.reached.values()].flatMap((found) => [...found].map(([name, got]) => [name, ...got]))

function errorOf(run) {
  try {
    return run()
  } catch (error) {
    return error
  }
}

function session(base = baseUrl) {
  const file = join(folderWith({ 'api.yaml': API }), 'api.yaml')
  const [contract, journal] = [new Contract(file, base), newJournal()]
  async function exchange(request, status, body = '') {
    let sent
    const headers = { ...request.headers, 'x-status': String(status), 'x-body': body }
    const client = new HttpClient({ baseUrl: baseUrl.href })
    const response = await client.send({ ...request, headers }, { onSend: (outgoing) => (sent = outgoing) })
    const cookie = request.headers?.cookie
    return errorOf(() =>
      contract.check({ ...sent, headers: { ...sent.headers, ...(cookie && { cookie }) } }, response, journal),
    )
  }
  return { file, contract, journal, exchange }
}

test('a violation names the operation, the status, and each place in the message and in the document', async () => {
  const { file, exchange } = session()
  expect(await exchange({ path: 'pets/1' }, 200, '{"name":"Rex"}')).toBeUndefined()
  const error = await exchange({ path: 'pets/one' }, 200, '{"password":"hunter2"}')
  expect(error.message.split('\n')).toEqual([
    'GET /pets/{id} answered 200 OK, and the exchange breaks the contract:',
    `  request: path.id must be integer: found 'one' (${file}:6)`,
    `  response: body.name is required (${file}:13)`,
    `  response: body.password must NOT have fewer than 9 characters: found *** (${file}:15)`,
  ])
  expect([error.code, error.transient]).toEqual(['THENWISE_MISMATCH', false])
})

test('a bad request may be refused, but only as the document says', async () => {
  const { exchange } = session()
  expect(await exchange({ path: 'pets/one' }, 400, '{"error":"no"}')).toBeUndefined()
  expect(await exchange({ path: 'cats' }, 404, 'Not found')).toBeUndefined()
  expect((await exchange({ path: 'pets/one' }, 400, '{}')).message).toMatch(
    /:\n {2}response: body.error is required[^\n]*$/,
  )
  expect((await exchange({ path: 'cats' }, 200)).message).toContain('api.yaml has no path that fits /app/cats.')
  expect((await exchange({ path: 'pets/one' }, 500)).message).toContain('request: path.id')
})

test('a service that is starting may be waited for', async () => {
  const error = await session().exchange({ path: 'pets/1' }, 503)
  expect(error).toMatchObject({ code: 'THENWISE_MISMATCH', transient: true })
  expect(error.message).toContain('status must be one of 200, 4XX: found 503')
})

test("a request's cookies and compressed body are checked", async () => {
  const { exchange } = session()
  const put = (text, more) => {
    const headers = { 'content-type': 'application/json', 'content-encoding': 'gzip', ...more }
    return exchange({ method: 'PUT', path: 'pets/1', body: gzipSync(text), headers }, 204)
  }
  expect(await put('{"name":"Rex"}', { cookie: 'theme=dark' })).toBeUndefined()
  expect((await put('{}')).message).toMatch(/cookies.theme is required.*\n.*body.name is required/)
})

test('another origin is not checked', async () => {
  const { exchange, journal } = session(new URL('http://127.0.0.1:1/app/'))
  expect([await exchange({ path: 'cats' }, 200), journal.reached]).toEqual([undefined, undefined])
})

test('of a stream, only the head is checked', () => {
  const { contract, journal } = session()
  const check = (scheme, status, headers) => {
    const request = {
      method: 'GET',
      url: new URL(`${scheme}://${baseUrl.host}/app/events`),
      headers: {},
      body: undefined,
    }
    return errorOf(() => contract.checkHead(request, { status, headers }, journal))?.message
  }
  expect([check('http', 200, { 'content-type': 'text/event-stream' }), check('ws', 101, {})]).toEqual([
    undefined,
    undefined,
  ])
  expect(check('http', 200, { 'content-type': 'text/html' })).toContain('must be text/event-stream')
  expect(check('ws', 201, {})).toContain('status must be one of')
  expect(reachedIn(journal)).toEqual([['GET /events', '200', '101']])
})

test('a fault in the document cannot tell', async () => {
  const { file, exchange } = session()
  const error = await exchange({ path: 'broken' }, 200)
  expect([error.code, error.message]).toEqual(['THENWISE_CANNOT_TELL', expect.stringContaining(`${file}:40: the $ref`)])
  expect(errorOf(() => new Contract(`${file}.lost`, baseUrl)).code).toBe('THENWISE_CANNOT_TELL')
})

test('the journal has what was reached, and can hand it on', async () => {
  const { file, exchange, journal } = session()
  expect(await exchange({ method: 'HEAD', path: 'pets/1' }, 200)).toBeUndefined()
  await exchange({ path: 'pets/1' }, 404, '{"error":"no"}')
  await exchange({ method: 'PUT', path: 'pets/1' }, 500)
  const other = newJournal()
  const request = { method: 'GET', url: new URL('http://a.test/v1/pets/1'), headers: {}, body: undefined }
  new Contract(file, undefined).checkHead(request, { status: 200, headers: {} }, other)
  copyReached(journal, other)
  expect(reachedIn(journal)).toEqual([['GET /pets/{id}', '4XX'], ['PUT /pets/{id}']])
  expect(reachedIn(other)).toEqual([['GET /pets/{id}', '200', '4XX'], ['PUT /pets/{id}']])
  expect([...other.reached.keys()].map(({ operations }) => operations.length)).toEqual([4])
})
