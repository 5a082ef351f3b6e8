import { encodeBody, HttpClient, loadBlobs } from '@thenwise/technologies/http'
import { FormData as UndiciFormData } from 'undici'
import { expect, test } from 'vitest'
import { echo, serving } from '../../../../test-support/http-servers.ts'
import { projectWith, root, RUNNER_FILES, startNode } from '../../../../test-support/projects.ts'

async function seen(request, options) {
  const client = new HttpClient({ baseUrl: (await serving(echo)).url, ...options })
  return (await client.send({ method: 'POST', ...request })).json()
}

const withoutBoundary = (body, type) => body.replaceAll(type.split('boundary=')[1], 'B').trimEnd()
const partsOf = ({ body, headers }) =>
  new Response(body, { headers: { 'content-type': headers['content-type'] } }).formData()

test.each([
  ['multipart', FormData],
  ['body', FormData],
  ['body', UndiciFormData],
])('FormData as %s goes out as fetch sends it', async (option, Type) => {
  const [form, model] = [new Type(), new FormData()]
  for (const each of [form, model]) {
    each.append('z', 'één\ntwo')
    each.append('1', new File(['ü'], 'a "b".txt', { type: 'text/plain' }))
    each.append('z', '')
    each.append('__proto__', new Blob(['c']))
  }
  const { body, headers } = await seen({ [option]: form }, { headers: { 'content-type': 'application/json' } })
  const theirs = new Response(model)
  expect(headers['content-type']).toMatch(/^multipart\/form-data; boundary=/)
  expect(withoutBoundary(body, headers['content-type'])).toBe(
    withoutBoundary(await theirs.text(), theirs.headers.get('content-type')),
  )
})

test('a File, a Blob and a date are parts', async () => {
  const multipart = {
    at: new Date(0),
    files: [new File(['a'], 'a.csv', { type: 'text/csv' }), new Blob(['b'])],
    named: { content: new Blob(['c'], { type: 'image/png' }), filename: 'c.png' },
  }
  const parts = await partsOf(await seen({ multipart }))
  const files = [...parts.getAll('files'), parts.get('named')]
  expect(parts.get('at')).toBe('1970-01-01T00:00:00.000Z')
  expect(await Promise.all(files.map(async (file) => [file.name, file.type, await file.text()]))).toEqual([
    ['a.csv', 'text/csv', 'a'],
    ['blob', 'application/octet-stream', 'b'],
    ['c.png', 'image/png', 'c'],
  ])
})

test('a Blob as the body has its own type, unless the request names one', async () => {
  const body = new File(['a'], 'a.csv', { type: 'text/csv' })
  const typeOf = async (...given) => (await seen(...given)).headers['content-type']
  expect((await seen({ body })).body).toBe('a')
  expect(await typeOf({ body }, { headers: { 'content-type': 'application/json' } })).toBe('text/csv')
  expect(await typeOf({ body, headers: { 'Content-Type': 'a/b' } })).toBe('a/b')
  expect(await typeOf({ body: new Blob(['a']) })).toBe('application/octet-stream')
})

test('every byte of a blob arrives, and other requests wait for nothing', async () => {
  const bytes = Buffer.from(Array.from({ length: 256 }, (_, index) => index))
  expect(encodeBody(await loadBlobs({ method: 'PUT', body: new Blob([bytes]) })).bytes).toEqual(bytes)
  expect(loadBlobs({ method: 'PUT', multipart: { a: { content: bytes } } })).toBeUndefined()
})

test('a date in a query or a form is ISO text', async () => {
  const { url, body } = await seen({ query: { at: [new Date(0)] }, form: { at: new Date(1) } })
  expect([url, body]).toEqual(['/?at=1970-01-01T00%3A00%3A00.000Z', 'at=1970-01-01T00%3A00%3A00.001Z'])
})

test.each([
  [{ query: { at: new Date(NaN) } }, '"at" in query is an invalid date'],
  [{ headers: { date: new Date(0) } }, '"date" in headers must be text'],
  [{ body: new FormData(), multipart: {} }, 'has multipart and body'],
  [{ multipart: null }, 'multipart must be'],
  [{ multipart: { a: { content: new Blob([]), name: 'a' } } }, 'has no option "name"'],
  [{ body: { [Symbol.toStringTag]: 'Blob', type: '' } }, 'cannot be read'],
  [{ body: Object.assign(new Blob([]), { arrayBuffer: () => Promise.reject(new Error('gone')) }) }, 'read: gone'],
])('refuses request %#', async (request, message) => {
  await expect(seen(request)).rejects.toThrow(message)
})

const JEST_FILE = `
const { createServer } = require('node:http')
const { after, assertThat } = require('thenwise')
const { hasCookie, hasJsonLike, hasJsonPath, matchesSchema, RestSession } = require('thenwise/rest')
const server = createServer(async (request, response) => {
  const body = Buffer.concat(await request.toArray()).toString()
  response.setHeader('set-cookie', 'sid=1; Expires=Fri, 01 Jan 2100 00:00:00 GMT')
  response.end('{"id":9007199254740993,"seen":' + JSON.stringify([{ url: request.url, body }]) + '}')
})
beforeAll(() => new Promise((resolve) => server.listen(0, '127.0.0.1', resolve)))
afterAll(() => void server.close().closeAllConnections())
const send = (request) => new RestSession({ baseUrl: 'http://127.0.0.1:' + server.address().port }).send({ method: 'PUT', ...request })
const form = new FormData()
form.append('a', new File(['in form'], 'a.txt'))
test.each([
  [{ body: form }, { body: /a\\.txt.*in form/s }],
  [{ multipart: { a: new File(['in part'], 'b.txt') } }, { body: /b\\.txt.*in part/s }],
  [{ body: new Blob(['whole']) }, { body: 'whole' }],
  [{ query: { at: new Date(0) } }, { url: /1970-01-01T/ }],
  [{ json: [9007199254740993n] }, { body: '[9007199254740993]' }],
].map((row) => [() => row]))('%#', async (row) => {
  const response = await send(row()[0])
  assertThat(response, hasJsonLike({ id: 9007199254740993n, seen: [row()[1]] }))
  assertThat(response, hasJsonPath('$..url', [/^\\//]))
  assertThat(response, matchesSchema({ required: ['id'] }))
  assertThat(response, hasCookie('sid', '1', { expires: after(new Date(0)) }))
})`

test('all of it works inside the sandbox of Jest', { timeout: 60_000 }, async () => {
  const folder = projectWith({ ...RUNNER_FILES, 'uploads.test.js': JEST_FILE })
  const { code, output } = await startNode(folder, [`${root}/node_modules/jest/bin/jest.js`]).ended
  expect(output).toContain('5 passed')
  expect(code).toBe(0)
})
