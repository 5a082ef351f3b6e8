import { ANY, MockException, NoMockAddress } from 'thenwise/http-mock'
import { expect, test, vi } from 'vitest'
import { causeOf, fits, SHOP, started, textOf } from './mockers.ts'

test('M1: the last route wins, however general, and is never used up', async () => {
  const mock = started()
  mock.get('/a', { text: 'exact' })
  mock.request(ANY, ANY, { text: 'any' })
  mock.get('/b', { text: 'b' })
  for (const [path, text] of [
    ['a', 'any'],
    ['a', 'any'],
    ['b', 'b'],
  ])
    expect(await textOf(`${SHOP}/${path}`)).toBe(text)
})

test('M2, M11, M12: the additional matcher is asked last', async () => {
  const additionalMatcher = vi.fn((request) => request.text === 'yes')
  started().post('/a', { requestHeaders: { 'X-A': 'b' }, additionalMatcher })
  const post = (value, body) => fits(`${SHOP}/a`, { method: 'POST', headers: { 'x-a': value, other: '1' }, body })
  expect(await post('B', 'yes')).toBe(false)
  expect(additionalMatcher).not.toHaveBeenCalled()
  expect([await post('b', 'yes'), await post('b', 'no')]).toEqual([true, false])
})

test.each(['get', 'post', 'put', 'patch', 'delete', 'head', 'options'])('M3: %s', async (name) => {
  const mock = started()
  mock[name]('/a')
  mock.registerUri(name, '/b')
  const init = { method: name.toUpperCase() }
  expect([await fits(`${SHOP}/a`, init), await fits(`${SHOP}/b`, init)]).toEqual([true, true])
  expect(await fits(`${SHOP}/a`, { method: 'REPORT' })).toBe(false)
})

test.each([
  ['M4', '//SHOP.test/a', 'https://shop.test/a', true],
  ['M4', '//shop.test/a', 'https://other.test/a', false],
  ['M4', 'HTTP://shop.test/a', 'https://shop.test/a', false],
  ['M5', '//shop.test:443/a', 'https://shop.test/a', true],
  ['M5', 'http://shop.test:80/a', '/a', true],
  ['M5', 'http://shop.test:8080/a', '/a', false],
  ['M6', SHOP, '/', true],
  ['M6', '/a', '/a/', false],
  ['M6', '/a b#x', '/a%20b#y', true],
  ['M7', '/A?X=y', '/a?x=Y', true],
  ['M7', '/A', '/a', false, { caseSensitive: true }],
  ['M7', '/a?x=Y', '/a?x=y', false, { caseSensitive: true }],
  ['M8', '/?x=a b', '/?y=2&x=a+b', true],
  ['M8', '/?x=1&x=1', '/?x=1', false],
  ['M8', '/?x', '/?x=', true],
  ['M8', '/?x', '/?x=1', false],
  ['M9', '/?x=1', '/?x=1&y=2', false, {}, { completeQs: true }],
  ['M9', '/?x=1', '/?x=1', true, {}, { completeQs: true }],
  ['M10', /A\?x/g, '/A?x=1&y', true, {}, { completeQs: true }],
  ['M10', /A/, '/a', false],
])('%s: %s against %s is %s', async (_, pattern, url, expected, settings = {}, options = {}) => {
  started(settings).get(pattern, options)
  expect([await fits(new URL(url, SHOP)), await fits(new URL(url, SHOP))]).toEqual([expected, expected])
})

test('M12: errors of a matcher reach the caller, and an async one is refused', async () => {
  const mock = started()
  mock.get('/a', { additionalMatcher: (request) => request.json() })
  mock.get('/b', { additionalMatcher: async () => false })
  expect(await causeOf(`${SHOP}/a`)).toBeInstanceOf(SyntaxError)
  expect((await causeOf(`${SHOP}/b`)).message).toContain('must not be async')
  expect(() => mock.verify()).toThrow('2 requests')
})

test('M13: a function answers or declines', async () => {
  const mock = started()
  mock.get(ANY, { text: 'route' })
  mock.addMatcher(({ path }) => (path === '/a' ? { text: 'function' } : undefined))
  expect([await textOf(`${SHOP}/a`), await textOf(`${SHOP}/b`)]).toEqual(['function', 'route'])
})

test('M14: no match names the nearest route, hides secrets and stays visible', async () => {
  const mock = started()
  mock.get('/orders', { requestHeaders: { authorization: 'right-one' } })
  mock.post('/customers')
  const error = await causeOf(`${SHOP}/order`, { headers: { authorization: 'wrong-one' } })
  expect(error).toBeInstanceOf(NoMockAddress)
  expect(error).toBeInstanceOf(MockException)
  expect(error.message).toBe(`No mock address: GET ${SHOP}/order
Nearest route: GET /orders, but the path is /order, not /orders; the header authorization has another value.`)
  expect(mock.unmatched).toEqual([error.request])
  expect(() => mock.verify()).toThrow('No mock address')
})

test('H1 to H4, H6: histories', async () => {
  const mock = started()
  const route = mock.post('/a', [{ text: '1' }, { text: '2' }])
  expect([mock.called, route.lastRequest]).toEqual([false, null])
  await fetch('https://shop.test/A?X=Y&x=&z', { method: 'POST', body: '{"é":1}' })
  await fits(`${SHOP}/b`)
  expect([mock.callCount, mock.calledOnce, route.calledOnce, mock.lastRequest.matcher]).toEqual([2, false, true, null])
  const [first] = mock.requestHistory
  const { scheme, netloc, hostname, port, path, query, qs } = first
  expect([scheme, netloc, hostname, port, path, query]).toEqual([
    'https',
    'shop.test',
    'shop.test',
    443,
    '/a',
    'x=y&x=&z',
  ])
  expect([qs, first.json(), `${first}`]).toEqual([
    { x: ['y', ''], z: [''] },
    { é: 1 },
    'POST https://shop.test/A?X=Y&x=&z',
  ])
  expect(first.matcher).toBe(route)
  expect([mock.requests.length, mock.responses.length]).toEqual([2, 1])
  mock.resetMock()
  mock.verify()
  expect([mock.called, route.called, await textOf(`${SHOP}/a`, { method: 'POST' })]).toEqual([false, false, '2'])
})
