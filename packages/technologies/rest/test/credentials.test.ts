import express from 'express'
import { createServer } from 'node:http'
import { setTimeout as pause } from 'node:timers/promises'
import { hasProperties, hasSize } from 'thenwise'
import { hasJson, hasStatus, serve } from 'thenwise/rest'
import { describe, expect, test } from 'vitest'
import { WebSocketServer } from 'ws'
import { failureOf } from '../../../../test-support/failures.ts'
import { fileServing } from '../../../../test-support/suites.ts'

function site() {
  const app = express()
  app.get('/set/:name', (request, response) => response.cookie(request.params.name, '1').end())
  app.get('/me', ({ headers }, response) => response.json({ cookie: headers.cookie, auth: headers.authorization }))
  return app
}
const me = { path: 'me' }

test('authenticatingWith holds from there on, for this origin only', async () => {
  const other = await serve(site())
  await fileServing(site(), { bearer_token: 'of-the-file' }).test(async ({ steps }) => {
    let token = 'early'
    await steps.then
      .theInvocation(me, hasJson({ auth: 'Bearer of-the-file' }))
      .and.step('logging in', () => void (token = 'late'))
      .and.authenticatingWith(() => ({ bearer: token }))
      .and.theInvocation(me, hasJson({ auth: 'Bearer late' }))
      .and.theInvocation({ path: `${other}/me` }, hasJson({}))
    await steps.given
      .authenticatingWith({ username: 'a', password: 'b' })
      .then.theInvocation(me, hasJson({ auth: 'Basic YTpi' }))
    await steps.given.authenticatingWith(null).then.theInvocation(me, hasJson({}))
  })
})

test.for([[undefined], ['a-raw-token'], [{ bearer: undefined }], [{ token: 'a' }], [{}], [() => undefined]])(
  'authenticatingWith refuses %o',
  async ([credentials]) => {
    const error = await failureOf(fileServing(site()).test(({ steps }) => steps.authenticatingWith(credentials)))
    expect(error.message).toMatch(/Credentials|bearer token is empty|needs a username/)
    expect(error.message).not.toContain('a-raw-token')
  },
)

test('each test starts with its own copy of what beforeAll logged in with', async () => {
  const file = fileServing(site())
  await file.beforeAll(({ steps }) => steps.when.invoking({ path: 'set/login' }))
  await file.beforeAll(({ steps }) => steps.given.authenticatingWith({ bearer: 'once' }))
  await file.beforeAll(() => {})
  await file.test(async ({ steps }) => {
    await steps.when.invoking({ path: 'set/own' }).and.authenticatingWith(null)
    await steps.then.theInvocation(me, hasJson({ cookie: 'login=1; own=1' }))
  })
  await file.test(async ({ steps, tests }) => {
    expect(tests.restSession.lastResponse).toBeUndefined()
    await steps.then.theInvocation(me, hasJson({ cookie: 'login=1', auth: 'Bearer once' }))
    expect(tests.restSession.requests.length).toBe(1)
  })
})

describe('OAuth client credentials', () => {
  const SECRET = 'a s3cret+with/signs'

  function provider({ answer = {}, blames = true, ...settings } = {}) {
    const state = { asked: [], valid: new Set(), calls: 0 }
    const app = site().use(express.urlencoded())
    app.post('/token', (request, response) => {
      const basic = Buffer.from(request.headers.authorization?.slice(6) ?? '', 'base64').toString()
      const secret = request.body.client_secret ?? new URLSearchParams(`v=${basic.split(':')[1]}`).get('v')
      if (secret !== SECRET) return response.status(401).json({ error: 'invalid_client' })
      const token = `access-${state.asked.push({ ...request.body, key: request.headers['x-api-key'] })}-of-the-provider`
      state.valid.add(`Bearer ${token}`)
      return response.json({ access_token: token, token_type: 'Bearer', expires_in: 3600, ...answer })
    })
    app.all('/private', ({ headers }, response) => {
      state.calls++
      if (state.valid.has(headers.authorization)) return response.send(`Hello ${headers.authorization.slice(7)}`)
      return response
        .status(401)
        .set('www-authenticate', blames ? 'Bearer error="invalid_token"' : 'Bearer')
        .end()
    })
    const oauth = { oauth_token_url: 'token', oauth_client_id: 'shop', oauth_client_secret: SECRET }
    const server = createServer(app)
    return { ...fileServing(server, { ...oauth, ...settings }), state, server }
  }
  const [get, post] = [{ path: 'private' }, { path: 'private', method: 'POST' }]

  test('one token serves the tests of a file, and shows nowhere', async () => {
    const { test, state } = provider({ oauth_scope: 'read write', headers: { 'X-Api-Key': 'for-the-service' } })
    await Promise.all([1, 2].map(() => test(({ steps }) => steps.invokingAll([get, get, post], { concurrency: 3 }))))
    const error = await failureOf(test(({ steps }) => steps.invoking(get, hasStatus(201))))
    expect(state.asked).toEqual([{ grant_type: 'client_credentials', scope: 'read write', key: undefined }])
    expect(error.message).toContain('Hello ***')
    expect(error.message).not.toContain('POST /token')
  })

  test('the credentials can go in the body', async () => {
    const { test, state } = provider({ oauth_credentials_in: 'Body', oauth_audience: 'api' })
    await test(({ steps }) => steps.invoking(get))
    expect(state.asked[0]).toMatchObject({ client_id: 'shop', audience: 'api' })
  })

  test.for([0.2, '0.2', 0])('a token that lives for %o s is renewed before it is refused', async (seconds) => {
    const { test, state } = provider({ answer: { expires_in: seconds } })
    await test(({ steps }) => steps.invoking(post))
    await pause(200)
    state.valid.clear()
    await test(({ steps }) => steps.invoking(post))
    expect(state).toMatchObject({ calls: 2, asked: { length: 2 } })
  })

  test('a token with no expiry is kept', async () => {
    const { test, state } = provider({ answer: { expires_in: undefined } })
    await test(({ steps }) => steps.invoking(get).and.invoking(get))
    expect(state.asked).toHaveLength(1)
  })

  test('a revoked token is replaced, and the request counts once', async () => {
    const { test, state } = provider()
    await test(async ({ steps, tests }) => {
      await steps
        .invoking(get)
        .and.step('revoking', () => state.valid.clear())
        .and.invoking(post)
      expect(tests.restSession.requests.length).toBe(2)
    })
  })

  test('an action is not sent again unless the service blames the token', async () => {
    const { test, state } = provider({ blames: false })
    await test(({ steps }) => steps.invoking(get))
    state.valid.clear()
    await expect(test(({ steps }) => steps.invoking(post))).rejects.toThrow('answered 401')
    await test(({ steps }) => steps.invoking(post))
    state.valid.clear()
    await test(({ steps }) => steps.invoking(get))
    expect(state.calls).toBe(6)
  })

  test('a refusal that the test expects is the answer', async () => {
    const { test, state } = provider()
    await test(({ steps }) => steps.invoking(get))
    state.valid.clear()
    await test(({ steps }) => steps.invoking(get, hasStatus(401)).and.invoking(get))
  })

  test.for([true, false])('a service that refuses good tokens now and then fails: %#', async (blames) => {
    const { test, state } = provider({ blames })
    state.valid.has = () => state.calls % 2 === 1
    await expect(test(({ steps }) => steps.invokingAll(Array(4).fill(get)))).rejects.toThrow(
      `Request ${blames ? 3 : 2} failed`,
    )
  })

  test('a WebSocket gets a token, and a new one for a revoked one', async () => {
    const { test, state, server } = provider()
    const verifyClient = ({ req }) => state.valid.has(req.headers.authorization)
    new WebSocketServer({ server, verifyClient }).on('connection', (socket) => socket.send('welcome'))
    const greeted = async ({ steps, tests }) =>
      steps.aHandler(await tests.webSocketHandler()).theReceivedMessages(hasSize(1))
    await test(greeted)
    state.valid.clear()
    await test(greeted)
    expect(state.asked).toHaveLength(2)
  })

  test("a request's own credentials, and another origin, get no token", async () => {
    const { test, state } = provider()
    const other = await serve(site())
    await test(async ({ steps }) => {
      await steps.invoking({ ...get, headers: { Authorization: undefined } }, hasStatus(401))
      await steps.invoking({ ...me, auth: { bearer: 'own' } }, hasJson(hasProperties({ auth: 'Bearer own' })))
      await steps.invoking({ path: `${other}/me` }, hasJson({}))
      await steps.authenticatingWith(null).and.invoking(get, hasStatus(401))
      expect(state.asked).toEqual([])
      await steps.authenticatingWith({ tokenUrl: 'token', clientId: 'b', clientSecret: SECRET }).and.invoking(get)
    })
  })

  test.for([
    [{ oauth_client_secret: 'a wrong one' }, /^There is no OAuth token for the client 'shop': .*401.*invalid_client/],
    [{ answer: { access_token: undefined } }, 'it has no access_token'],
    [{ answer: { token_type: 'DPoP' } }, 'only Bearer is supported'],
    [{ oauth_client_secret: '' }, 'settings.rest.oauth_client_secret: [rest] oauth_client_secret is empty'],
    [{ bearer_token: 'another' }, 'and bearer_token are both set'],
    [{ oauth_credentials_in: 'query' }, 'must be header or body'],
  ])('%j fails at once, and sends nothing', async ([settings, message]) => {
    const { test, state } = provider(settings)
    const error = await failureOf(test(({ steps }) => steps.theInvocation(get, hasStatus(401))))
    expect(error.message).toMatch(message)
    expect(error.message).not.toContain('Gave up')
    expect(state.calls).toBe(0)
  })
})
