import {
  allOf,
  assertThat,
  containsString,
  hasProperties,
  hasProperty,
  is,
  lessThan,
  not,
  yieldsItem,
} from '@thenwise/engine/matchers'
import { ScenarioRun } from '@thenwise/engine/scenario'
import { once } from 'node:events'
import { join } from 'node:path'
import { hasOutputCount } from 'thenwise'
import {
  hasBodyText,
  hasHeader,
  hasJson,
  hasStatus,
  RestConfiguration,
  RestSession,
  RestSteps,
  RestTests,
} from 'thenwise/rest'
import { expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { echo, serving } from '../../../../test-support/http-servers.ts'

/** Runs a scenario against the handler, as a host does. */
async function scenario(handler, body) {
  const { url } = await serving(handler)
  const ini = join(folderWith({ 'a.ini': `[rest]\nbase_url = ${url}/v2\n` }), 'a.ini')
  class Tests extends RestTests {
    stepsType = RestSteps
    configuration = new RestConfiguration(ini)
  }
  const run = new ScenarioRun(Tests, { name: 'rest', suite: [], file: '', timeoutMs: 0 })
  const { steps, tests } = run.context
  await run.runBody(() => body(steps.given.aRestSession(tests.restSession), tests), new Error())
  expect((await run.finish('passed')).errors).toEqual([])
  return run.scenario.journal
}

/** Gives these answers in turn, and the last one from then on. */
function answering(...answers) {
  const handler = (_, response) => {
    const [status, body] = answers[Math.min(handler.calls++, answers.length - 1)]
    response.writeHead(status).end(JSON.stringify(body))
  }
  handler.calls = 0
  return handler
}

test('invokes, checks the response, and journals the traffic', async () => {
  const { traffic } = await scenario(answering([201, { id: 7 }]), (steps) =>
    steps.when
      .invoking({ method: 'POST', path: '/pets', json: { password: 'hunter22' }, auth: { bearer: 'abcd1234' } })
      .then.theResponse(allOf(hasStatus(201), hasJson({ id: 7 }))),
  )
  expect(traffic.map((capture) => capture.summary(0))).toEqual([
    'POST /v2/pets {"password":"***"}',
    '201 Created to POST /v2/pets {"id":7}',
  ])
  const [request, response] = traffic.map((capture) => capture.items[0])
  expect(request.metadata.headers.authorization).toBe('***')
  expect(response.timestamp).toBeGreaterThan(request.timestamp)
})

test('invoking sends once, and fails with method, URL, status and the start of the body', async () => {
  const handler = answering([503, 'x'.repeat(900)], [200])
  await expect(scenario(handler, (steps) => steps.when.invoking({ path: 'pets' }))).rejects.toThrow(
    /GET http:\/\/127.0.0.1:\d+\/v2\/pets answered 503 Service Unavailable: "x{499}…/,
  )
  expect(handler.calls).toBe(1)
})

test('theInvocation repeats a GET until it matches', async () => {
  const handler = answering([429], [404], [200, []], [200, ['rex']])
  await scenario(handler, (steps) => steps.then.theInvocation({ path: 'pets' }, hasJson(yieldsItem(is('rex')))))
  expect(handler.calls).toBe(4)
})

test('a check that passed only after a 5xx is a doubt, unless it is about one or the test retries', async () => {
  const flaky = () => answering([500, 'boom'], [200, ['rex']])
  const doubt = /Doubt \(server-error\).*500 Internal Server Error to GET \/v2\/pets "boom"/
  const request = { path: 'pets' }
  await expect(scenario(flaky(), (steps) => steps.then.theInvocation(request, hasStatus(200)))).rejects.toThrow(doubt)
  await expect(
    scenario(flaky(), (steps, { restSession }) =>
      steps.then.eventuallyAssertThat(() => restSession.send(request), hasStatus(200)),
    ),
  ).rejects.toThrow(doubt)
  await scenario(flaky(), (steps) => steps.expectingDoubt('server-error').then.theInvocation(request, hasStatus(200)))
  const nested = (steps, { restSession }) =>
    steps.then.eventuallyAssertThat(() => steps.invoking(request).then(() => restSession.lastResponse), hasStatus(200))
  await expect(scenario(flaky(), nested)).rejects.toThrow(doubt)
  await scenario(flaky(), (steps) => steps.when.retrying(() => steps.invoking(request)))
  await scenario(answering([500], [503]), (steps) => steps.then.theInvocation(request, hasStatus(503)))
})

test('an absence that holds only of an error page is a doubt', async () => {
  const checking = (matcher) =>
    scenario(answering([200, { hash: 'h' }], [500, { error: 'boom' }]), (steps) =>
      steps.then.theInvocation({}, matcher),
    )
  const noHash = hasJson(not(hasProperty('hash')))
  await expect(checking(noHash)).rejects.toThrow('passed on the status 500')
  for (const meant of [allOf(hasStatus(500), noHash), hasJson({ error: 'boom' })]) await checking(meant)
})

test.each([
  ["a runner's matcher for the response", not(expect.objectContaining({ hash: 'h1' })), 'This is a response'],
  ['an index in brackets', hasJson(not(hasProperty('users[0].hash'))), 'but: the JSON was'],
  ['a name asked of a list', hasJson(hasProperty('users', not(hasProperty('hash')))), 'was asked of a list'],
  ['hasJson left out', not(hasProperty('hash')), 'Reach into it with hasJson()'],
  ['a method for the JSON', not(hasProperty('json.hash')), 'was asked of a method'],
  ['a plain value for the response', not({ hash: 'h1' }), 'This is a response'],
  ['a pattern compared with text', hasJson(hasProperties({ note: not(/db\.js/) })), 'at line 3 of db.js'],
])('a leaked field is not absent for %s', async (_, matcher, says) => {
  const handler = answering([200, { hash: 'h1', note: 'at line 3 of db.js', users: [{ hash: 'h2' }] }])
  await expect(scenario(handler, (steps) => steps.when.invoking({}).then.theResponse(matcher))).rejects.toThrow(says)
})

test('a request that got no answer is not blamed on the service', async () => {
  const handler = ({ url }, response) => (url.endsWith('cut') ? response.socket.destroy() : response.end())
  const outcome = scenario(handler, (steps, { restSession: { requests, responses } }) =>
    steps.when
      .invoking({})
      .and.safely(() => steps.invoking({ method: 'POST', path: 'cut' }))
      .then.theTraffic({ input: requests, output: responses }, hasOutputCount(2), { timeoutMs: 0 }),
  )
  await expect(outcome).rejects.toThrow('1 input item may never have reached it')
})

test('theInvocation gives its mismatch when time runs out', async () => {
  const check = (steps) => steps.then.theInvocation({}, hasStatus(200), { timeoutMs: 300 })
  await expect(scenario(answering([404]), check)).rejects.toThrow(/status 200\n.*404 Not Found.*\nGave up/)
})

test.each([
  ['POST', 503],
  ['PUT', 503],
  ['DELETE', 503],
  ['GET', 401],
  ['GET', 403],
])('theInvocation does not repeat %s after %i', async (method, status) => {
  const handler = answering([status], [200])
  await expect(scenario(handler, (steps) => steps.then.theInvocation({ method }, hasStatus(200)))).rejects.toThrow(
    `answered ${status}`,
  )
  expect(handler.calls).toBe(1)
})

test('theResponse fails on a mismatch, and never checks an earlier response', async () => {
  await expect(scenario(echo, (steps) => steps.invoking({}).theResponse(hasStatus(201)))).rejects.toThrow('200 OK')
  const cutSecond = ({ url }, response) => (url.endsWith('cut') ? response.destroy() : response.end())
  const stale = (steps) =>
    steps
      .invoking({})
      .safely(() => steps.invoking({ path: 'cut' }))
      .theResponse(hasStatus(200))
  await expect(scenario(cutSecond, stale)).rejects.toThrow('no response to check')
})

test('a service that dies during a wait is named, not its last answer', async () => {
  const dying = ({ raw }, response) => {
    raw.socket.server.close()
    response.writeHead(503, { connection: 'close' }).end()
  }
  const check = (steps) => steps.then.theInvocation({}, hasStatus(200), { timeoutMs: 1000 })
  await expect(scenario(dying, check)).rejects.toThrow(/connection was refused.*\nGave up/)
})

test('says how to get a session', async () => {
  await expect(async () => await new RestSteps().invoking({})).rejects.toThrow('given.aRestSession')
})

test('the end of the test stops its requests, and teardown can still send', async () => {
  let arrive, closed, left, deleted
  const arrived = new Promise((resolve) => (arrive = resolve))
  const handler = ({ method }, response) => {
    if (method === 'DELETE') return (deleted = response.end())
    closed = once(response, 'close')
    return arrive()
  }
  await scenario(handler, async (steps, tests) => {
    await steps
    tests.scenario.onTeardown(() => tests.restSession.send({ method: 'DELETE' }))
    left = tests.restSession.send({}).catch((error) => error.message)
    await arrived
  })
  expect([await left, Boolean(deleted)]).toEqual(['The test has ended.', true])
  await closed
})

test('matchers pass, and explain why they do not', async () => {
  const session = new RestSession({
    baseUrl: (
      await serving(({ url }, response) =>
        response.writeHead(200, { 'X-Id': '7', 'X-Token': 'hidden' }).end(url === '/' ? '{"a":1}' : '<p>'),
      )
    ).url,
  })
  const [json, page] = [await session.send({}), await session.send({ path: 'page' })]
  await assertThat(
    json,
    allOf(hasStatus(lessThan(300)), hasHeader('x-ID'), hasHeader('x-id', '7'), not(hasHeader('x'))),
  )
  await assertThat(json, allOf(hasJson(hasProperties({ a: 1 })), hasBodyText(containsString('"a"'))))
  for (const [response, matcher, message] of [
    [json, hasStatus(201), 'answered 200 OK: {"a":1}'],
    [json, hasHeader('etag'), 'had no header etag, only x-id'],
    [json, hasHeader('x-id', '8'), 'the header x-id was'],
    [json, hasHeader('x-id', undefined), 'the header x-id was'],
    [json, hasHeader('x-token', 'other'), 'differs (a secret)'],
    [json, hasJson({ a: 2 }), 'but: the JSON'],
    [json, hasBodyText('b'), 'but: the text'],
    [page, not(hasJson({ a: 2 })), 'not JSON'],
    [undefined, not(hasStatus(200)), 'not a response'],
  ]) {
    expect(() => assertThat(response, matcher)).toThrow(message)
  }
})
