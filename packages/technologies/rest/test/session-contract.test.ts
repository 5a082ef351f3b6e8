import { reportOf } from '@thenwise/engine/report'
import express from 'express'
import { join } from 'node:path'
import { hasStatus } from 'thenwise/rest'
import { expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { fileServing } from '../../../../test-support/suites.ts'

const DOCUMENT = `openapi: 3.1.0
info: { title: Posts, version: '1' }
paths:
  /posts/{id}:
    get:
      parameters: [{ name: id, in: path, required: true, schema: { type: integer } }]
      responses:
        200:
          description: A post
          content: { application/json: { schema: { required: [title], properties: { title: { type: string } } } } }
  /latest:
    get: { responses: { 303: { description: The latest } } }
  /health/:
    get: { responses: { 200: { description: Default Response } } }
  /bare:
    get: { responses: { 200: { content: { application/json: { type: object } } } } }
  /old:
    get: { responses: { 200: { schema: { type: object } } } }
  /events:
    get: { responses: { 200: { description: News, content: { text/event-stream: {} } } } }
`

function posts() {
  const app = express()
  app.get('/posts/:id', ({ params }, response) => response.json({ title: params.id === '2' ? 2 : 'a' }))
  app.get('/latest', ({ query }, response) => response.redirect(Number(query.status), '/posts/1'))
  app.get(/^\/health$/, (_, response) => response.redirect(307, '/health/'))
  app.get(['/health/', '/bare', '/old'], (_, response) => response.json('up'))
  app.get(['/events', '/secret'], (_, response) => response.type('text/event-stream').flushHeaders())
  return fileServing(app, { openapi: join(folderWith({ 'api.yaml': DOCUMENT }), 'api.yaml') })
}

test('exchanges that keep to the document pass', () =>
  posts().test(async ({ steps, tests }) => {
    await steps.when.invoking({ path: 'posts/1' }).and.invoking({ path: 'latest?status=303' })
    await steps.and.invoking({ path: 'nowhere' }, hasStatus(404))
    await steps.and.invoking({ path: 'health' })
    await steps.and.invoking({
      method: 'OPTIONS',
      path: 'posts/1',
      headers: { 'Access-Control-Request-Method': 'GET' },
    })
    await tests.eventStreamHandler({ path: 'events' })
  }))

const bad = { path: 'posts/2' }

test.for([
  ['invoking', ({ steps }) => steps.invoking(bad), /GET \/posts\/{id} .*title.*api\.yaml:10.*Last traffic.*"title":2/s],
  ['theInvocation', ({ steps }) => steps.theInvocation(bad, hasStatus(200)), /^GET \/posts\/{id}(?!.*Gave up)/s],
  ['invokingAll', ({ steps }) => steps.invokingAll([{ path: 'posts/1' }, bad]), /Request 2 failed.*contract/s],
  ['a direct call', ({ tests }) => tests.restSession.send(bad), 'breaks the contract'],
  ['a redirect', ({ steps }) => steps.invoking({ path: 'latest?status=302' }), 'GET /latest answered 302'],
  ['a stream', ({ tests }) => tests.eventStreamHandler({ path: 'secret' }), 'GET /secret answered 200'],
])('a violation fails %s', async ([, body, message]) => {
  await expect(posts().test(body)).rejects.toThrow(message)
})

test.for(['bare', 'old'])('a schema in the wrong place cannot tell: %s', async (path) => {
  await expect(posts().test(({ steps }) => steps.invoking({ path }))).rejects.toMatchObject({
    code: 'THENWISE_CANNOT_TELL',
    message: expect.stringMatching(/api\.yaml:\d+: .*"schema"/),
  })
})

test('what beforeAll reached counts for the report', async () => {
  const file = posts()
  await file.beforeAll(({ steps }) => steps.invoking({ path: 'posts/1' }))
  expect(JSON.stringify(reportOf([await file.test(() => {})]))).toMatch(/"GET \/posts\/{id}".*200/)
})
