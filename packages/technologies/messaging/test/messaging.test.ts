import { schedule } from '@thenwise/technologies/messaging'
import * as thenwise from 'thenwise'
import { hasContent, Message } from 'thenwise/messaging'
import { scenarios } from 'thenwise/vitest'
import { describe, expect } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'
import { messagingContract } from '../../../../test-support/messaging-contract.ts'
import { LoopTests } from './loop.ts'

const { hasSize, not, satisfying, yieldsItem } = thenwise

const test = scenarios(LoopTests)

describe('the contract', () =>
  messagingContract({
    test,
    open: (tests, options) => tests.handler(options),
    given: (steps, handler) => steps.usingHandler('a loop', handler),
  }))

describe('a waiting check', () => {
  test('reads each message once', async ({ steps, tests }) => {
    const handler = await tests.consuming()
    let looks = 0
    const last = satisfying('the last', (message) => ++looks > 0 && message.content === '49')
    const publishing = handler.publish(
      Array.from({ length: 50 }, (_, index) => String(index)),
      { pace: { perSecond: 1000 } },
    )
    await steps.theReceivedMessages(yieldsItem(last))
    await publishing
    expect(looks).toBe(50)
  })

  test('fails at once when the consumer dies', async ({ steps, tests }) => {
    const { published, received } = await tests.consuming()
    setTimeout(() => tests.loop.receiver.fail(new Error('connection lost')), 5)
    const forever = { timeoutMs: 1e6, watchMs: 20_000 }
    expect((await failureOf(steps.theReceivedMessages(hasSize(1), forever))).message).toMatch(/^connection lost/)
    expect((await failureOf(steps.noMessagesFor(20_000))).message).toMatch(/^connection lost/)
    const none = satisfying('no output', ({ output }) => [...output].length === 0)
    expect((await failureOf(steps.theTraffic({ input: published, output: received }, none, forever))).message).toMatch(
      /^connection lost/,
    )
  })

  test('for an absence must say how long it watches, and fit the test', async ({ steps, tests }) => {
    await tests.consuming()
    const absent = not(yieldsItem(hasContent('a')))
    expect((await failureOf(steps.theReceivedMessages(absent))).message).toContain('Say how long to watch')
    expect((await failureOf(steps.theReceivedMessages(absent, { watchMs: 1e6 }))).message).toContain('no room to watch')
    await steps.theReceivedMessages(absent, { watchMs: 5 })
    expect(tests.scenario.journal.steps.at(-1).note).toBe('watched for 5 ms')
  })

  test('does not pass on a count that is only passed through', async ({ steps, tests }) => {
    const handler = await tests.consuming()
    handler.received.subscribe(
      () => handler.received.length === 1 && setTimeout(() => tests.loop.send(Buffer.from('b'), {}), 5),
    )
    const error = await failureOf(
      steps.publishing(['a']).theReceivedMessages(hasSize(1), { timeoutMs: 50, watchMs: 5000 }),
    )
    expect(error.message).toContain('had size 2')
  })

  test('on traffic fails at once when it is too late, and keeps the delays for a plot', async ({ steps, tests }) => {
    const { published, received } = await tests.consuming()
    const within = (maximumDelayMs) =>
      thenwise.hasDelayByChunks({ input: { chunkSize: 1 }, output: { chunkSize: 1 }, maximumDelayMs })
    const traffic = { input: published, output: received }
    await steps.publishing(['a', 'b']).theTraffic(traffic, within(20_000))
    expect(tests.scenario.journal.delays).toMatchObject([{ boundMs: 20_000, delaysMs: { length: 2 } }])
    expect((await failureOf(steps.theTraffic(traffic, within(0), { timeoutMs: 1e6 }))).message).not.toContain('Gave up')
  })
})

test('mistakes in publishing are named', async ({ steps, tests }) => {
  expect((await failureOf(steps.publishing(['a']))).message).toContain('no handler yet')
  expect(() => steps.usingHandler('a loop', tests.handler())).toThrow('Did you await it?')
  const handler = await tests.consuming()
  expect((await failureOf(steps.publishing([]))).message).toContain('nothing to publish')
  expect((await failureOf(steps.publishing('abc'))).message).toContain('Put it in [ ]')
  expect((await failureOf(steps.publishing([{ id: 1 }]))).message).toContain('asJson()')
  expect(() => new Message('a', { header: {} })).toThrow('Did you mean "headers"?')
  await handler.close()
  expect((await failureOf(steps.publishing(['a']))).message).toContain('is closed')
})

describe('a schedule', () => {
  test.for([
    [{ perSecond: 50 }, [0, 20, 40, 60]],
    [
      { fromPerSecond: 1, toPerSecond: 4, increase: 1 },
      [0, 1000, 1500, 2000, 2333, 2667, 3000, 3250, 3500, 3750, 4000, 4250],
    ],
    [
      {
        stages: [
          { perSecond: 10, count: 2 },
          { perSecond: 4, durationMs: 300 },
          { perSecond: 100, count: 1 },
        ],
      },
      [0, 100, 200, 450, 500, 510, 520],
    ],
  ])('of %j', ([pace, expected]) => {
    const times = schedule(pace)
    expect(expected.map(() => Math.round(times.next().value))).toEqual(expected)
  })

  test.for([
    [{ perSecond: 0 }, 'above 0'],
    [{ rate: 5 }, 'no option "rate"'],
    [{ stages: [] }, 'at least one'],
    [{ stages: [{ perSecond: 1 }, { perSecond: 2 }] }, 'would never end'],
    [{ fromPerSecond: 5, toPerSecond: 1 }, 'below'],
  ])('refuses %j', ([pace, message]) => expect(() => schedule(pace)).toThrow(message))
})

describe('the end of a watch', () => {
  test('judges what was still on its way', async ({ steps, tests }) => {
    await tests.consuming()
    tests.loop.catchUp = async () => tests.loop.receiver.receive(Buffer.from('late'), {})
    expect((await failureOf(steps.then.noMessagesFor(1))).message).toContain('1 arrived, among them')
  })

  test('ends although messages keep coming', async ({ steps, tests }) => {
    const handler = await tests.consuming()
    tests.loop.catchUp = async () => tests.loop.receiver.receive(Buffer.from('more'), {})
    await steps.then.theReceivedMessages(not(yieldsItem(hasContent('other'))), { watchMs: 1 })
    expect(handler.received.length).toBe(1)
  })

  test("names a silent source before the test's timeout", { timeout: 1500 }, async ({ steps, tests }) => {
    await tests.consuming()
    tests.loop.catchUp = () => new Promise(() => {})
    expect((await failureOf(steps.then.noMessagesFor(1))).message).toContain('may have stopped carrying traffic')
  })
})
