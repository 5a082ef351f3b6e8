import { defineGenerator } from '@thenwise/qaas/data-sources'
import { createHmac } from 'node:crypto'
import { expect, test } from 'vitest'
import { echo, serving } from '../../../../test-support/http-servers.ts'
import { refusedPort } from '../../../../test-support/sockets.ts'
import { ABC, bodies, giving, messages, run, upTo } from './plans.ts'

const JSON_OUT = { OutputDeserialize: { Deserializer: 'Json' } }
const calling = (Http: object, more: object = {}) => ({
  Transactions: [{ Name: 'call', ...ABC, TimeoutMs: 10_000, Http, ...more }],
})
const seenByServer = async (Http: object, more: object = {}, hooks = {}) => {
  const session = await run(calling(Http, { ...upTo(1), ...JSON_OUT, ...more }), { hooks })
  expect(messages(session)).toBe('')
  return bodies(session.outputs[0])![0] as {
    url: string
    method: string
    body: string
    headers: Record<string, string>
  }
}

test('pairs requests with responses of any status, pass by pass', async () => {
  const { port } = await serving(echo)
  const Http = { BaseAddress: 'http://127.0.0.1/api/', Port: port, Route: '/pets?status=503', Method: 'Put' }
  const { inputs, outputs, failures } = await run(calling(Http, { Iterations: 2, ...JSON_OUT }))
  expect(failures).toEqual([])
  for (const { items } of [...inputs, ...outputs]) {
    expect(items.map(({ metadata }) => metadata.IoMatchIndex)).toEqual([0, 1, 2, 0, 1, 2])
  }
  expect(outputs[0]!.items[1]).toMatchObject({
    body: { method: 'PUT', url: '/api/pets?status=503', body: 'b' },
    metadata: { Http: { StatusCode: 503, Headers: { 'content-type': 'application/json' } } },
  })
})

test("an item's URI and headers win, and a serializer gives the content type", async () => {
  const { url } = await serving(echo)
  const metadata = { Http: { Uri: `${url}/own`, RequestHeaders: { 'X-A': 'own' } } }
  const own = defineGenerator({ generate: () => [{ body: { n: 1 }, metadata }] })
  const Http = { BaseAddress: url, Route: 'other', RequestHeaders: { 'x-a': 'plan', 'x-b': 2 } }
  expect(
    await seenByServer(Http, { DataSourceNames: ['own'], InputSerialize: { Serializer: 'Json' } }, { own }),
  ).toMatchObject({
    method: 'POST',
    url: '/own',
    body: '{"n":1}',
    headers: { 'x-a': 'own', 'x-b': '2', 'content-type': 'application/json' },
  })
  expect(await seenByServer({ BaseAddress: url, Method: 'Get' })).toMatchObject({ method: 'GET', body: '' })
})

test.for([
  [{ Claims: { sub: 7, exp: 2_000_000_000 } }, { sub: '7', exp: 2_000_000_000 }],
  [{ HierarchicalClaims: 'roles: { admin: true }' }, { roles: { admin: true } }],
])('signs a token with %j', async ([claims, expected]) => {
  const { url } = await serving(echo)
  const { headers } = await seenByServer({ BaseAddress: url, JwtAuth: { Secret: 'signing key', ...claims } })
  const [, head, payload, signature] = /^Bearer (.+)\.(.+)\.(.+)$/.exec(headers['authorization']!)!
  expect(JSON.parse(Buffer.from(payload!, 'base64url').toString())).toEqual(expected)
  expect(signature).toBe(createHmac('sha256', 'signing key').update(`${head}.${payload}`).digest('base64url'))
})

test('sends a ready token', async () => {
  const JwtAuth = { Secret: 'ready-token', BuildJwtConfig: false, HttpAuthScheme: 'JWT' }
  const { headers } = await seenByServer({ BaseAddress: (await serving(echo)).url, JwtAuth })
  expect(headers['authorization']).toBe('JWT ready-token')
})

test('an unanswered request is a failure, and the others are still sent', async () => {
  const { url } = await serving(({ body, raw }, response) =>
    String(body) === 'b' ? raw.socket.destroy() : response.end(body),
  )
  const session = await run(calling({ BaseAddress: url }))
  expect([bodies(session.inputs[0]), bodies(session.outputs[0])]).toEqual([
    ['a', 'b', 'c'],
    ['a', 'c'],
  ])
  expect(messages(session)).toMatch(/^call: 1 of 3 requests got no answer. The first: POST .* closed/)
})

test('names a timeout and a refused connection', async () => {
  const silent = { BaseAddress: (await serving(() => {})).url }
  expect(messages(await run(calling(silent, { TimeoutMs: 30 })))).toMatch(/3 of 3 requests .* timed out after 30 ms/)
  const refused = { BaseAddress: 'http://127.0.0.1', Port: await refusedPort() }
  expect(messages(await run(calling(refused)))).toContain('the connection was refused')
})

test('Retries counts attempts, and the request is recorded once', async () => {
  let attempts = 0
  const { url } = await serving(({ raw }, response) => (++attempts < 3 ? raw.socket.destroy() : response.end('ok')))
  const session = await run(calling({ BaseAddress: url, Retries: 3, MessageSendRetriesIntervalMs: 1 }, upTo(1)))
  expect([messages(session), bodies(session.inputs[0]), bodies(session.outputs[0])]).toEqual(['', ['a'], ['ok']])
})

test('Parallel keeps exactly that many under way, and Count stays exact', async () => {
  const held: (() => void)[] = []
  const batches: number[] = []
  const { url } = await serving((_, response) => {
    if (held.push(() => response.end()) !== 4) return
    setTimeout(() => batches.push(held.splice(0).map((answer) => answer()).length), 20)
  })
  const more = { DataSourceNames: ['many'], Parallel: { Parallelism: 4 }, ...upTo(8) }
  const session = await run(calling({ BaseAddress: url }, more), { hooks: { many: giving(...'0123456789') } })
  expect([batches, session.outputs[0]!.items.length]).toEqual([[4, 4], 8])
})

test('data filters blank each side', async () => {
  const filters = { InputDataFilter: { Body: false }, OutputDataFilter: { Timestamp: false, MetaData: false } }
  const { url } = await serving((_, response) => response.end('ok'))
  const { inputs, outputs } = await run(calling({ BaseAddress: url }, filters))
  expect(inputs[0]!.items[0]).toEqual({ body: null, metadata: { IoMatchIndex: 0 }, timestamp: expect.any(Number) })
  expect(outputs[0]!.items[0]).toStrictEqual({ body: Buffer.from('ok'), metadata: {} })
})

test('an item that cannot be sent ends the action and keeps the earlier ones', async () => {
  const plan = calling({ BaseAddress: (await serving(echo)).url }, { DataSourceNames: ['mixed'] })
  const session = await run(plan, { hooks: { mixed: giving('a', { n: 1 }, 'c') } })
  expect(bodies(session.inputs[0])).toEqual(['a'])
  expect(messages(session)).toContain('item 2 of "mixed": it is neither bytes nor text')
})
