import { maskSecrets, nextTurn } from '@thenwise/base/support'
import { HttpClient, resolveUrl } from '@thenwise/technologies/http'
import zlib from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { echo, serving } from '../../../../test-support/http-servers.ts'

async function echoing(options = {}) {
  const { url } = await serving(echo)
  const client = new HttpClient({ baseUrl: url, ...options })
  return { url, client, seen: async (request = {}) => (await client.send(request)).json() }
}

async function answerWith(headers, body, options = {}) {
  const { url } = await serving((_, response) => response.writeHead(200, headers).end(body))
  return new HttpClient(options).send({ path: url })
}

test.each([
  ['http://h/v2', 'pets', 'http://h/v2/pets'],
  ['http://h/v2/', '/pets/', 'http://h/v2/pets/'],
  ['http://h/v2', '', 'http://h/v2'],
  ['http://h/v2?k=1', 'é b?q=%2F', 'http://h/v2/%C3%A9%20b?k=1&q=%2F'],
  ['http://h', 'pets:search', 'http://h/pets:search'],
  ['http://h', '//other/x', 'http://h/other/x'],
  ['http://h/v2', 'https://other/x', 'https://other/x'],
])('%s and %s give %s', (base, path, expected) => {
  expect(resolveUrl(new URL(base), path).href).toBe(expected)
})

describe('requests', () => {
  test('encodes the query', async () => {
    const { seen } = await echoing()
    const { url } = await seen({ path: 'a?x=1', query: { tag: ['a b', 'c&d+'], n: 0, no: undefined } })
    expect(url).toBe('/a?x=1&tag=a%20b&tag=c%26d%2B&n=0')
  })

  test.each([
    [{ json: { a: 'é' } }, 'application/json', '{"a":"é"}'],
    [{ json: null }, 'application/json', 'null'],
    [{ form: { a: 'b c', d: [1, 2] } }, 'application/x-www-form-urlencoded', 'a=b+c&d=1&d=2'],
    [{ form: new URLSearchParams('a=1') }, 'application/x-www-form-urlencoded', 'a=1'],
    [{ body: 'é' }, 'text/plain; charset=utf-8', 'é'],
    [{ body: new Uint8Array([0, 1]) }, 'application/octet-stream', '\0\x01'],
    [{ body: '<a/>', headers: { 'Content-Type': 'text/xml' } }, 'text/xml', '<a/>'],
  ])('sends %j', async (request, type, body) => {
    const { seen } = await echoing()
    expect(await seen({ method: 'post', ...request })).toMatchObject({
      method: 'POST',
      body,
      headers: { 'content-type': type },
    })
  })

  test('sends multipart that another parser reads', async () => {
    const { seen } = await echoing({ headers: { 'content-type': 'application/json' } })
    const photo = { content: new Uint8Array([0, 13, 10]), filename: 'a "é".png', contentType: 'image/png' }
    const { body, headers } = await seen({ method: 'POST', multipart: { tag: ['a', 2], photo } })
    const form = await new Response(body, { headers: { 'content-type': headers['content-type'] } }).formData()
    expect(form.getAll('tag')).toEqual(['a', '2'])
    expect(form.get('photo')).toMatchObject({ name: 'a "é".png', type: 'image/png', size: 3 })
  })

  test('lays headers over the defaults in any letter case', async () => {
    const { seen } = await echoing({ headers: { 'X-A': '1', 'X-B': '1', 'X-C': '1' } })
    const { headers } = await seen({ headers: { 'x-b': '2', 'x-C': undefined } })
    expect([headers['x-a'], headers['x-b'], headers['x-c']]).toEqual(['1', '2', undefined])
  })

  test('authenticates, at its own origin only, and masks the credentials', async () => {
    const { seen, url } = await echoing({ auth: { username: 'ann', password: 'open:sesame' } })
    expect((await seen()).headers.authorization).toBe(`Basic ${btoa('ann:open:sesame')}`)
    expect((await seen({ auth: { bearer: 'abcdefgh' } })).headers.authorization).toBe('Bearer abcdefgh')
    expect((await seen({ path: url.replace('//', '//u:p%40@') })).headers.authorization).toBe(`Basic ${btoa('u:p@')}`)
    expect((await seen({ path: (await serving(echo)).url })).headers.authorization).toBeUndefined()
    expect(maskSecrets('open:sesame abcdefgh')).toBe('*** ***')
  })

  test.each([
    [{ jsn: 1 }, 'Did you mean "json"?'],
    [{ json: 1 }, 'needs a method'],
    [{ method: 'PUT', json: 1, body: '' }, 'has json and body'],
    [{ method: 'PUT', body: {} }, 'For JSON, use "json"'],
    [{ method: 'PUT', json: () => 1 }, 'cannot be written as JSON'],
    [{ query: { a: {} } }, '"a" in query must be text'],
    [{ headers: { a: 'b\r\nc: d' } }, 'has a line break'],
    [{ method: 'GET /' }, 'not an HTTP method'],
    [{ auth: { bearer: undefined } }, 'token is empty'],
    [{ path: 'ftp://127.0.0.1/' }, 'http:// or https://'],
    ['pets', 'A request is an object'],
  ])('refuses bad request %#', async (request, message) => {
    await expect((await echoing()).client.send(request)).rejects.toThrow(message)
  })
})

test('clients share connections, but not cookies', async () => {
  const { seen, url } = await echoing()
  const { port } = await seen({ query: { cookie: ['a=1', 'b=2', 'c=3; Path=/only', 'd=4; Max-Age=0'] } })
  await nextTurn()
  const other = (await new HttpClient().send({ path: url })).json()
  expect([other.port, other.headers.cookie]).toEqual([port, undefined])
  expect((await seen()).headers.cookie).toBe('a=1; b=2')
  expect((await seen({ path: 'only', headers: { cookie: 'a=own' } })).headers.cookie).toBe('c=3; b=2; a=own')
})

describe('responses', () => {
  test.each([
    ['gzip', zlib.gzipSync],
    ['deflate', zlib.deflateSync],
    ['deflate', zlib.deflateRawSync],
    ['br', zlib.brotliCompressSync],
    ['GZIP, br', (text) => zlib.brotliCompressSync(zlib.gzipSync(text))],
  ])('decompresses %s', async (encoding, compress) => {
    expect((await answerWith({ 'content-encoding': encoding }, compress('hello'))).text()).toBe('hello')
  })

  test('refuses truncated gzip', async () => {
    const cut = zlib.gzipSync('hello').subarray(0, 14)
    await expect(answerWith({ 'content-encoding': 'gzip' }, cut)).rejects.toThrow('not valid gzip')
  })

  test.each([
    ['text/plain; charset=windows-1252', Buffer.from([0x80, 0xe9])],
    ['text/plain', Buffer.from('\uFEFF€é', 'utf16le')],
    ['text/plain; charset="nonsense"', Buffer.from('€é')],
    ['application/json', Buffer.from('\uFEFF€é')],
  ])('decodes %s', async (type, bytes) => {
    expect((await answerWith({ 'content-type': type }, bytes)).text()).toBe('€é')
  })

  test('limits the size, also after decompression', async () => {
    const limit = { maxResponseBytes: 1024 }
    expect((await answerWith({}, Buffer.alloc(1024), limit)).bytes).toHaveLength(1024)
    await expect(answerWith({}, Buffer.alloc(1025), limit)).rejects.toThrow('limit of 1 KiB')
    const packed = zlib.gzipSync(Buffer.alloc(1025))
    await expect(answerWith({ 'content-encoding': 'gzip' }, packed, limit)).rejects.toThrow('limit of 1 KiB')
  })

  test.each([
    [200, false],
    [401, false],
    [403, false],
    [404, true],
    [429, true],
    [502, true],
  ])('a %i that is not JSON is transient: %s', async (status, transient) => {
    const { url } = await serving((_, response) => response.writeHead(status).end('<h1>\nOops'))
    const response = await new HttpClient().send({ path: url })
    const message = expect.stringMatching(/not JSON: GET http.* answered \d+ .*: <h1> Oops/)
    expect(() => response.json()).toThrow(expect.objectContaining({ transient, message }))
  })
})

describe('redirects', () => {
  test.each([
    [301, 'POST', 'GET'],
    [302, 'POST', 'GET'],
    [302, 'PUT', 'PUT'],
    [303, 'PUT', 'GET'],
    [307, 'POST', 'POST'],
    [308, 'POST', 'POST'],
  ])('%i turns %s into %s', async (status, method, next) => {
    const { seen } = await echoing()
    const last = await seen({ method, json: 1, query: { status, location: '/next', cookie: 'a=1' } })
    expect(last).toMatchObject({
      method: next,
      url: '/next',
      body: next === 'GET' ? '' : '1',
      headers: { cookie: 'a=1' },
    })
    expect('content-type' in last.headers).toBe(next !== 'GET')
  })

  test('credentials stay at their origin', async () => {
    const { seen } = await echoing({ auth: { bearer: 'abcdefgh' }, headers: { 'x-api-key': 'k', 'x-trace': 't' } })
    const to = async (location) =>
      Object.keys((await seen({ query: { status: 307, location }, headers: { cookie: 'a=1' } })).headers)
    const credentials = ['authorization', 'x-api-key', 'cookie']
    expect(await to('/')).toEqual(expect.arrayContaining(credentials))
    const abroad = await to((await serving(echo)).url)
    expect(abroad.filter((name) => [...credentials, 'x-trace'].includes(name))).toEqual(['x-trace'])
  })

  test('have a limit, and can be turned off', async () => {
    let requests = 0
    const { url } = await serving((_, response) => response.writeHead(302, { location: `/${++requests}` }).end())
    const client = new HttpClient({ baseUrl: url, maxRedirects: 3 })
    await expect(client.send({})).rejects.toThrow('still redirected after 3 redirects')
    expect(requests).toBe(4)
    expect((await client.send({ followRedirects: false })).header('Location')).toBe('/5')
  })
})
