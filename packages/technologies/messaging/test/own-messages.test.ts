import { createCapture, hasOutputCount, hasSize, isDeliveredExactlyOnce, not, yieldsItem } from 'thenwise'
import { asJson, hasContent, Message, MessagingSteps } from 'thenwise/messaging'
import { scenarios } from 'thenwise/vitest'
import { describe, expect, onTestFinished } from 'vitest'
import { MessageHandler } from '@thenwise/technologies/messaging'
import { failureOf } from '../../../../test-support/failures.ts'
import { play } from '../../../../test-support/scenarios.ts'
import { Loop, LoopTests } from './loop.ts'

const test = scenarios(LoopTests)
const key = ({ body }) => body
const once = isDeliveredExactlyOnce({ inputKey: key, outputKey: key })
const mine = ({ body }) => body.startsWith('my')
const hand = (loop, ...texts) => texts.forEach((text) => loop.receiver.receive(Buffer.from(text), {}))
const soon = { timeoutMs: 50 }

function chatter(loop) {
  const timer = setInterval(() => hand(loop, 'theirs'), 5)
  onTestFinished(() => clearInterval(timer))
}

describe('a view', () => {
  test('has the items that pass, before and after it was made, and can be narrowed', () => {
    const capture = createCapture({ name: 'numbers', summarize: ({ body }) => `#${body}` })
    for (const body of [1, 2]) capture.append(body, {})
    const even = capture.where(({ body }) => body % 2 === 0)
    const large = even.where(({ body }) => body > 2)
    for (const body of [3, 4]) capture.append(body, {})
    expect([[...even].map(key), large.items.map(key), large.summary(0), large.name]).toEqual([
      [2, 4],
      [4],
      '#4',
      'a part of numbers',
    ])
  })

  test('proves exactly-once and silence while the traffic of others never rests', async ({ steps, tests }) => {
    const handler = await tests.consuming()
    const among = handler.received.where(mine)
    chatter(tests.loop)
    await steps.then.noMessagesFor(30, { among })
    await steps.when.publishing(['my 1', new Message('theirs', { key: 'k' }), new Message('my 2', { key: 'k' })])
    await steps.then.theTraffic({ input: handler.published.where(mine), output: among }, once)
    await steps.and.theReceivedMessages(hasSize(2), { among })
    expect((await steps.and.theMessageByKey('k', not(hasContent('x')), { among }).returningMessage()).content).toBe(
      'my 2',
    )
    expect((await steps.and.returningMessage(undefined, { among })).content).toBe('my 1')
    expect(tests.scenario.journal.traffic.map(({ name }) => name)).not.toContain(among.name)
  })

  test('fails each step on its own messages', async ({ steps, tests }) => {
    const handler = await tests.consuming()
    const among = handler.received.where(mine)
    await steps.when.publishing(['my 1', 'theirs'])
    hand(tests.loop, 'my 1')
    for (const [check, says] of [
      [() => steps.noMessagesFor(30, { among }), 'a part of loop (received)'],
      [() => steps.theReceivedMessages(yieldsItem(hasContent('theirs')), { among, ...soon }), 'my 1'],
      [() => steps.theMessageByKey('theirs', hasContent('theirs'), { among, ...soon }), '0 with the key'],
      [() => steps.returningMessage(hasContent('theirs'), { among, ...soon }), 'my 1'],
      [() => steps.theTraffic({ input: handler.published.where(mine), output: among }, once), 'Duplicated'],
      [() => steps.noMessagesFor(30, { among: handler.published }), 'among must be a view'],
    ]) {
      expect((await failureOf(check())).message).toContain(says)
    }
  })

  test.each([
    ['nothing consumes', () => {}, mine, 'Nothing is consuming'],
    ['its consumer dies', (loop) => loop.receiver.fail(new Error('gone')), mine, 'gone'],
    ['a message is undecodable', (loop) => loop.receiver.receive(Buffer.of(255), {}), mine, 'could not be decoded'],
    ['its function throws', (loop) => hand(loop, 'a'), ({ body }) => body.a.b, 'where() failed on item 1'],
    ['its function is async', (loop) => hand(loop, 'a'), async () => false, 'cannot be async'],
    ['its function gives a matcher', (loop) => hand(loop, 'a'), () => hasSize(1), 'or a matcher'],
  ])('proves no silence if %s', async (name, strike, choice, says, { steps, tests }) => {
    const handler = await (name === 'nothing consumes' ? tests.handler() : tests.consuming())
    const output = handler.received.where(choice)
    strike(tests.loop)
    const failure = await failureOf(steps.then.theTraffic({ output }, hasOutputCount(0), { watchMs: 10 }))
    expect(failure).toMatchObject({ code: 'THENWISE_CANNOT_TELL', message: expect.stringContaining(says) })
  })

  test('does not take what waited from an earlier run for its output', async ({ steps, tests }) => {
    const handler = await tests.consuming()
    for (const text of ['theirs', 'my 1']) tests.loop.receiver.receive(Buffer.from(text), {}, { before: 1 })
    tests.loop.send = () => {}
    await steps.when.publishing(['my 1'])
    const traffic = { input: handler.published, output: handler.received.where(mine) }
    expect((await failureOf(steps.then.theTraffic(traffic, once, soon))).message).toMatch(
      /Lost[^]*Not counted: 1 output/,
    )
  })

  test('is judged again at the end, unless a later check on another view expects the change', async () => {
    const run = (last) =>
      play(
        async (steps) => {
          const loop = new Loop()
          const handler = new MessageHandler(loop)
          await steps.given.aHandler(handler).and.consuming()
          hand(loop, 'theirs', 'my 1')
          await steps.then.theReceivedMessages(hasSize(1), { among: handler.received.where(mine), watchMs: 1 })
          hand(loop, 'theirs', 'my 2')
          await steps.then.theReceivedMessages(yieldsItem(hasContent(last)), { among: handler.received.where(mine) })
        },
        { stepsType: MessagingSteps },
      )
    expect([(await run('my 1')).error?.code, (await run('my 2')).error]).toEqual(['THENWISE_DOUBT', undefined])
  })
})

describe('a filter', () => {
  test("drops others' messages before they are decoded", async ({ steps, tests }) => {
    const handler = await tests.consuming({
      ...asJson(),
      filter: (bytes, { headers }) => headers?.run === 'a' && bytes.length > 0,
    })
    chatter(tests.loop)
    await steps.when.publishing([
      new Message(1, { headers: { run: 'a' } }),
      new Message(null, { headers: { run: 'a' } }),
      2,
    ])
    await steps.then.theReceivedMessages(hasSize(1)).and.noMessagesFor(30, { after: 1 })
    expect(handler.undecodable).toHaveLength(0)
    const failure = await failureOf(steps.then.theReceivedMessages(yieldsItem(hasContent(2)), soon))
    expect(failure.message).toContain('The filter of loop left messages out.')
  })

  test.each([[() => JSON.parse('{')], [async () => false]])(
    'that fails proves no silence',
    async (filter, { steps, tests }) => {
      await tests.consuming({ filter })
      hand(tests.loop, 'a')
      expect((await failureOf(steps.then.noMessagesFor(10))).message).toContain('the filter failed')
    },
  )
})
