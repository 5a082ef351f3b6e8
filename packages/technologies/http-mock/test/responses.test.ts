import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'
import { causeOf, SHOP, started, textOf } from './mockers.ts'

describe.each([
  ['a plain fetch', {}],
  ['a fetch with a signal', { signal: new AbortController().signal }],
  ['the whole fetch stack', { redirect: 'follow' }],
])('%s', (_, init) => {
  test.each([
    ['R1', {}, '', [], 200, 'OK'],
    ['R1', { json: { n: 1 } }, '{"n":1}', [['content-type', 'application/json']]],
    ['R2', { content: Buffer.from('a') }, 'a', []],
    [
      'R2',
      { raw: new Response('a', { status: 404 }) },
      'a',
      [['content-type', 'text/plain;charset=UTF-8']],
      404,
      'Not Found',
    ],
    ['R3', { json: null, text: 'a' }, 'a', []],
    ['R3', { json: false, headers: { 'Content-Type': 'a/b' } }, 'false', [['content-type', 'a/b']]],
    [
      'R4',
      { text: 'é', headers: { 'Content-Type': 'a/b;charset=latin1' } },
      '\xe9',
      [['content-type', 'a/b;charset=latin1']],
    ],
    ['R4', { text: 'é' }, '\xc3\xa9', []],
    ['R5', { statusCode: 204, reason: 'Gone fishing', text: 'a' }, '', [], 204, 'Gone fishing'],
    [
      'R9',
      { headers: { 'set-cookie': 'a=1' }, cookies: { b: { value: '2', secure: true } } },
      '',
      [
        ['set-cookie', 'a=1'],
        ['set-cookie', 'b=2; Path=/; Secure'],
      ],
    ],
  ])('%s: %j', async (_, options, bytes, headers, status = 200, reason = 'OK') => {
    started().get('/', options)
    const response = (await fetch(SHOP, init)).clone()
    expect([response.status, response.statusText, response.url]).toEqual([status, reason, `${SHOP}/`])
    expect([Buffer.from(await response.arrayBuffer()).toString('latin1'), [...response.headers]]).toEqual([
      bytes,
      headers,
    ])
  })

  test('R6: what a callback changes does not leak', async () => {
    started().get('/', {
      async text({ query }, context) {
        if (query) [context.statusCode, context.headers.a] = [201, 'b']
        return query
      },
    })
    const [first, second] = [await fetch(`${SHOP}?q`, init), await fetch(SHOP, init)]
    expect([first.statusText, first.headers.get('a'), await first.text()]).toEqual(['Created', 'b', 'q'])
    expect([second.status, second.headers.get('a')]).toEqual([200, null])
  })

  test('R7, R8: errors in a list whose last entry repeats', async () => {
    const mock = started()
    const exc = new Error('down')
    const route = mock.get('/', [{ exc }, { exc: RangeError }, { text: 'up' }])
    expect(await causeOf(SHOP, init)).toBe(exc)
    expect(await causeOf(SHOP, init)).toBeInstanceOf(RangeError)
    expect([await textOf(SHOP, init), await textOf(SHOP, init), route.callCount]).toEqual(['up', 'up', 4])
    mock.verify()
  })

  test('R10: encoders', async () => {
    const mock = started({ jsonEncoder: () => 'mocker' })
    mock.get('/a', [{ json: 1 }])
    mock.get('/b', [{ json: 1 }], { jsonEncoder: () => 'route' })
    expect([await textOf(`${SHOP}/a`, init), await textOf(`${SHOP}/b`, init)]).toEqual(['mocker', 'route'])
  })

  test('R11: each hop of a redirect is recorded once, and compression is undone', async () => {
    const mock = started()
    mock.post('/a', { statusCode: 303, headers: { location: '/b' } })
    mock.get('/b', { content: gzipSync('b'), headers: { 'content-encoding': 'gzip' } })
    const response = await fetch(`${SHOP}/a`, { ...init, method: 'POST', body: 'x' })
    expect([response.redirected, await response.text()]).toEqual([true, 'b'])
    expect(mock.requestHistory.map(String)).toEqual([`POST ${SHOP}/a`, `GET ${SHOP}/b`])
  })

  test('R12: a stream is read once', async () => {
    started().get('/', [], { body: Readable.from(['a', 'b']) })
    expect([await textOf(SHOP, init), await textOf(SHOP, init)]).toEqual(['ab', ''])
  })
})

test.each([{}, { redirect: 'follow' }])('an abort ends a wait and a read, with %j', async (init) => {
  const [first, second] = [new AbortController(), new AbortController()]
  started().get('/', [{ text: () => new Promise(() => first.abort()) }, { text: 'a' }])
  expect((await failureOf(fetch(SHOP, { ...init, signal: first.signal }))).name).toBe('AbortError')
  const response = await fetch(SHOP, { ...init, signal: second.signal })
  second.abort()
  await expect(response.text()).rejects.toThrow()
  expect((await failureOf(fetch(SHOP, { ...init, signal: second.signal }))).name).toBe('AbortError')
})

test.each([
  [['/', { json: 1, text: 'a' }], 'one body at most'],
  [['/', { text: 1 }], 'text must be a string'],
  [['/', { content: 'a' }], 'content must be a Uint8Array'],
  [['/', { status_code: 1 }], 'Did you mean "statusCode"?'],
  [['/', { statusCode: 99 }], 'from 200 to 599'],
  [['/', { exc: Error, text: 'a' }], 'exc goes with no other'],
  [['/', [{}], { text: 'a' }], 'not both'],
  [['/', { realHttp: true, text: 'a' }], 'takes no response'],
  [['/', { additionalMatcher: 1 }], 'must be a function'],
  [['/', { headers: { a: 'b\nc' } }], 'line break'],
  [['/', 'hello'], 'takes options'],
  [['shop.test/a'], 'starts with http://'],
])('R2, R7, R8, P2: refuses %j', (given, message) => {
  expect(() => started().get(...given)).toThrow(message)
})
