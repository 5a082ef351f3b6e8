import express from 'express'
import { setTimeout as pause } from 'node:timers/promises'
import { anyOf, hasLatencyPercentiles, isDeliveredExactlyOnce, not } from 'thenwise'
import { hasJson, hasStatus, respondsWithin } from 'thenwise/rest'
import { describe, expect, test } from 'vitest'
import { fileServing } from '../../../../test-support/suites.ts'

function shop() {
  const app = express().use(express.json())
  const seen = { calls: 0, running: 0, most: 0 }
  app.all('/status/:status', async (request, response) => {
    seen.calls++
    seen.most = Math.max(seen.most, ++seen.running)
    await pause(Number(request.query.ms ?? 0))
    seen.running--
    response.status(Number(request.params.status)).json({ id: seen.calls })
  })
  app.get('/page', (_, response) => response.send('<p>'))
  return { ...fileServing(app), seen }
}

describe('values', () => {
  test('a chain gives its response or its JSON, also inside a step and side by side', async () => {
    const journal = await shop().test(async ({ steps }) => {
      expect(await steps.when.invoking({ path: 'status/200' }).returningJson()).toEqual({ id: 1 })
      const response = await steps.then.theInvocation({ path: 'status/201' }, hasStatus(201)).returningResponse()
      expect(response.status).toBe(201)
      await steps.step('own', async () =>
        expect(await steps.invoking({ path: 'status/200' }).returningJson()).toEqual({ id: 3 }),
      )
      const both = [1, 2].map(() => steps.invoking({ path: 'status/200' }).returningJson())
      expect(await Promise.all(both)).toEqual([{ id: 4 }, { id: 5 }])
    })
    expect(journal.steps[1]).toMatchObject({ name: 'returning the JSON', status: 'passed' })
  })

  test.for([
    [(steps) => steps.returningResponse(), 'There is no response'],
    [(steps) => steps.invoking({ path: 'page' }).returningJson(), 'The body is not JSON'],
    [(steps) => steps.invoking({ path: 'status/500' }).returningJson(), /answered 500.*Scenario so far/s],
  ])('there is no value where the chain failed: %#', async ([chain, message]) => {
    await expect(shop().test(({ steps }) => chain(steps))).rejects.toThrow(message)
  })

  test('a value that nobody awaits fails the test', async () => {
    const forgetful = ({ steps }) =>
      void steps
        .invoking({ path: 'status/200' })
        .returningJson()
        .catch(() => {})
    await expect(shop().test(forgetful)).rejects.toThrow(/never awaited|Nothing awaited/)
  })
})

describe('invoking with a matcher', () => {
  test('expects any status, and sends once', async () => {
    const { test, seen } = shop()
    await test(({ steps }) => steps.when.invoking({ path: 'status/422' }, hasStatus(422)))
    await expect(
      test(({ steps }) => steps.when.invoking({ path: 'status/404' }, hasStatus(200))),
    ).rejects.toMatchObject({
      code: 'THENWISE_MISMATCH',
    })
    expect(seen.calls).toBe(2)
  })

  test('doubts an absence that an error page satisfies', async () => {
    const absence = not(hasJson({ id: 0 }))
    await expect(shop().test(({ steps }) => steps.invoking({ path: 'status/500' }, absence))).rejects.toThrow(
      'server-error',
    )
  })

  test.for([401, 404])('doubts a matcher that is blind to the status %i', async (status) => {
    const request = { path: `status/${status}` }
    const fast = ({ steps }) => steps.invokingAll([request], { expecting: respondsWithin(60_000) })
    await expect(shop().test(fast)).rejects.toThrow('Add hasStatus()')
    await shop().test(({ steps }) => steps.invoking(request, not(hasStatus(500))))
  })

  test('doubts a path that a missing value has got into', async () => {
    const gone = async ({ steps }) => {
      const { uid } = await steps.invoking({ path: 'status/201' }).returningJson()
      await steps.theInvocation({ path: `posts/${uid}` }, hasStatus(404))
    }
    await expect(shop().test(gone)).rejects.toThrow('Doubt (undefined-value)')
    await shop().test(({ steps }) => steps.invoking({ path: 'posts/undefined-behaviour' }, hasStatus(404)))
  })

  test('is named, with theInvocation, by the plain form', async () => {
    await expect(
      shop().test(({ steps }) => steps.when.invoking({ path: 'status/422' }).then.theResponse(hasStatus(422))),
    ).rejects.toThrow('write invoking(request, hasStatus(422)), or theInvocation(request, hasStatus(422)).')
  })

  test('takes no bare status, and no index of a list for a matcher', async () => {
    await expect(shop().test(({ steps }) => steps.invoking({}, 422))).rejects.toThrow('such as hasStatus(200)')
    await shop().test(async ({ steps }) => {
      ;[{ path: 'status/200' }].forEach(steps.invoking, steps)
      await steps
    })
  })
})

describe('invokingAll', () => {
  const many = (length, path) => Array.from({ length }, () => ({ path }))
  const sequence = ({ metadata }) => metadata.sequence
  const keys = { inputKey: sequence, outputKey: sequence }

  test('sends one at a time, or as many as concurrency allows', async () => {
    const { test, seen } = shop()
    await test(({ steps }) => steps.when.invokingAll(many(5, 'status/200?ms=5')))
    expect(seen).toMatchObject({ calls: 5, most: 1 })
    await test(({ steps }) => steps.when.invokingAll(many(12, 'status/200?ms=300'), { concurrency: 4 }))
    expect(seen).toMatchObject({ calls: 17, most: 4, running: 0 })
  })

  test('keeps its pace while no request is answered, and feeds the traffic assertions', async () => {
    const waiting = []
    const app = (_, response) => waiting.push(response) === 20 && waiting.toReversed().forEach((one) => one.end())
    await fileServing(app).test(async ({ steps, tests }) => {
      const { requests, responses } = tests.restSession
      const startedAt = performance.timeOrigin + performance.now()
      await steps.when.invokingAll(many(20, ''), { pace: { perSecond: 100 } })
      await steps.then.theTraffic({ input: requests, output: responses }, isDeliveredExactlyOnce(keys))
      requests.items.forEach(({ timestamp }, index) => expect(timestamp - startedAt).toBeGreaterThanOrEqual(index * 10))
    })
  })

  test('a wait for room counts as latency', async () => {
    const check = shop().test(async ({ steps, tests }) => {
      const { requests: input, responses: output } = tests.restSession
      await steps.when.invokingAll(many(20, 'status/200?ms=50'), { pace: { perSecond: 1000 }, concurrency: 1 })
      expect(tests.scenario.journal.steps[0].note).toMatch(/^concurrency held back 19 requests/)
      await steps.then.theTraffic({ input, output }, hasLatencyPercentiles({ ...keys, maximumDelayMs: { p99: 500 } }))
    })
    await expect(check).rejects.toThrow(/but: .*p99/s)
  })

  test('stops at the first failure, waits for what is under way, and says which it was', async () => {
    const { test, seen } = shop()
    const requests = [{ path: 'status/200?ms=200' }, { path: 'status/429' }, ...many(50, 'status/200')]
    await expect(test(({ steps }) => steps.invokingAll(requests, { concurrency: 2 }))).rejects.toThrow(
      /^Request 2 failed, of 2 that were sent.\n.* answered 429.*\n.*expecting: hasStatus\(429\)/,
    )
    expect(seen).toMatchObject({ calls: 2, running: 0 })
    await test(({ steps }) => steps.invokingAll(requests, { expecting: hasStatus(anyOf(200, 429)) }))
    await expect(test(({ steps }) => steps.invokingAll(requests, { expecting: hasStatus(429) }))).rejects.toMatchObject(
      {
        code: 'THENWISE_MISMATCH',
      },
    )
  })

  test('a failure ends the wait for a slow pace', async () => {
    const slow = ({ steps }) => steps.invokingAll(many(2, 'status/400'), { pace: { perSecond: 0.001 } })
    await expect(shop().test(slow)).rejects.toThrow('Request 1 failed, of 1')
  })

  test('takes requests as they come', async () => {
    const { test, seen } = shop()
    async function* requests() {
      yield* many(3, 'status/200')
    }
    await test(({ steps }) => steps.invokingAll(requests()))
    expect(seen.calls).toBe(3)
  })

  test.for([
    [[[]], 'There were no requests to send.'],
    [[{ auth: { bearer: 'left-out' } }], "{ bearer: '***' } }. Put it in [ ]."],
    [[[{ method: 'POST', json: Promise.resolve({}) }]], 'it is a promise'],
    [[[{ method: 'POST', json: new FormData() }]], 'it is a FormData'],
    [[['a']], 'A request is an object'],
    [[[{}], { concurrency: 0 }], 'concurrency must be a whole number'],
    [[[{}], { pace: 5 }], 'A pace is an object'],
    [[[{}], { expecting: undefined }], 'A response is checked with a matcher'],
  ])('refuses %j', async ([values, message]) => {
    await expect(shop().test(({ steps }) => steps.invokingAll(...values))).rejects.toThrow(message)
  })
})
