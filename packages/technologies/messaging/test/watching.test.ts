import { MessageHandler } from '@thenwise/technologies/messaging'
import * as thenwise from 'thenwise'
import { asJson, hasContent, Message, MessagingSteps } from 'thenwise/messaging'
import { assert, describe, expect, test, vi } from 'vitest'
import { leniently, play } from '../../../../test-support/scenarios.ts'
import { block, onInput, runToEnd, time } from '../../../../test-support/virtual-clock.ts'
import { Queue } from './simulation/pipelines.ts'

vi.mock('node:timers', async () => ({ default: (await import('../../../../test-support/virtual-clock.ts')).timers }))
vi.mock('node:perf_hooks', () => import('../../../../test-support/virtual-clock.ts'))

const { allOf, createCapture, hasDelayByAverage, hasDelayByChunks, hasOutputCount, hasSize, not, yieldsItem } = thenwise
const byBody = { inputKey: ({ body }) => body, outputKey: ({ body }) => body }
const once = thenwise.isDeliveredExactlyOnce(byBody)
const later = (ms, action) => onInput(time() + ms, action)

async function run(body, options) {
  const startedAt = time()
  let tookMs
  const timed = async (steps) => {
    await body(steps)
    tookMs = time() - startedAt
  }
  const { error, journal } = await runToEnd(play(timed, { stepsType: MessagingSteps, ...options }))
  return { tookMs, journal, code: error?.code, message: error?.message }
}

/** All inputs go in at once, and the outputs come after these times. */
function pipeline(inputs, ...afterMs) {
  const traffic = { input: createCapture({ name: 'in', from: 'test' }), output: createCapture({ name: 'out' }) }
  for (let key = 0; key < inputs; key++) traffic.input.append(key, {})
  afterMs.forEach((ms, index) => later(ms, () => traffic.output.append(index % inputs, {})))
  return traffic
}
const every = (gapMs, length) => Array.from({ length }, (_, index) => (index + 1) * gapMs)
const checking = (traffic, matcher, options, more) =>
  run((steps) => steps.then.theTraffic(traffic, matcher, options), more)

describe('a match that later output can undo', () => {
  test.each([100, 400])('is not judged while output comes every %i ms', async (gapMs) => {
    const average = hasDelayByAverage({ maximumDelayMs: 500 })
    for (const options of [{}, { watchMs: 50 }]) {
      expect((await checking(pipeline(12, ...every(gapMs, 12)), average, options)).message).toContain('12 output items')
    }
    const half = thenwise.hasOutputPercentageInRange({ expectedMinimumPercentage: 10, expectedMaximumPercentage: 60 })
    expect((await checking(pipeline(12, ...every(gapMs, 12)), half)).code).toBe('THENWISE_MISMATCH')
    expect((await checking(pipeline(12, ...every(gapMs, 12)), hasOutputCount(1))).message).toMatch(
      /Got \d+ output items/,
    )
  })

  test('passes soon after a whole stream, and waits for the rest of a short one', async () => {
    const average = hasDelayByAverage({ maximumDelayMs: 500 })
    expect((await checking(pipeline(2, 10, 20), average)).tookMs).toBe(270)
    expect((await checking(pipeline(2, 10), average, { timeoutMs: 4000 })).tookMs).toBe(4000)
    expect((await checking(pipeline(2, 10), average, { watchMs: 100 })).tookMs).toBe(110)
    expect((await checking(pipeline(2, 10, 3000), average)).code).toBe('THENWISE_MISMATCH')
  })

  test("leaves a short test's time to its later steps, and waits for the rest when it ends", async () => {
    const average = hasDelayByAverage({ maximumDelayMs: 500 })
    expect(await checking(pipeline(2, 10), average, {}, { timeoutMs: 5000 })).toMatchObject({
      code: undefined,
      tookMs: 572,
    })
    expect((await checking(pipeline(2, 10, 3000), average, {}, { timeoutMs: 5000 })).message).toContain('changed-later')
  })

  test("does not wait into the test's timeout when it ends", async () => {
    const traffic = pipeline(2, 3000)
    const { journal } = await checking(traffic, hasDelayByAverage({ maximumDelayMs: 4000 }), {}, { timeoutMs: 5000 })
    expect(journal.status).toBe('passed')
    expect(journal.durationMs).toBeLessThan(4300)
  })

  test('lets a stream be counted in stages, and a lower bound pass at once', async () => {
    const staged = pipeline(1, 1000, 2000, 3000)
    const counting = (steps) =>
      [1, 2, 3].reduce((chain, amount) => chain.then.theTraffic(staged, hasOutputCount(amount)), steps)
    expect((await run(counting)).code).toBeUndefined()
    const beating = await run(async (steps) => {
      const queue = new Queue('beats', false)
      for (const ms of every(100, 50)) queue.put(1, time() + ms)
      await steps.given
        .aHandler(new MessageHandler(queue))
        .and.consuming()
        .then.theReceivedMessages(hasSize(thenwise.greaterThan(2)))
    })
    expect(beating).toMatchObject({ code: undefined, tookMs: 300 })
  })

  test('is a doubt in traffic that never rests, unless watchMs says how long to look', async () => {
    const few = thenwise.hasOutputCountInRange({ expectedMinimumCount: 1, expectedMaximumCount: 999 })
    const endless = () => pipeline(1, ...every(100, 150))
    expect((await checking(endless(), few)).message).toContain('Doubt (restless-traffic)')
    expect(await checking(endless(), few, { watchMs: 500 })).toMatchObject({ code: undefined, tookMs: 600 })
  })
})

describe('an absence', () => {
  const none = hasDelayByChunks({ output: { chunkSize: 0 }, maximumDelayMs: 3000 })

  test('is watched for as long as the assertion says, wherever that stands', async () => {
    for (const matcher of [none, allOf(hasOutputCount(0), none)]) {
      expect((await checking(pipeline(1, 2900), matcher)).code).toBe('THENWISE_MISMATCH')
      expect(await checking(pipeline(1), matcher)).toMatchObject({ code: undefined, tookMs: 3000 })
    }
    expect((await checking(pipeline(1), none, { watchMs: 100 })).tookMs).toBe(100)
    expect((await checking(pipeline(1), none, {}, { timeoutMs: 2000 })).message).toContain('Doubt (short-watch)')
  })

  test.each([hasOutputCount(0), not(hasOutputCount(1)), not(once)])('needs watchMs: $description', async (matcher) => {
    expect((await checking(pipeline(1), matcher)).message).toMatch(/short-watch.*Say how long to watch/)
    expect((await checking(pipeline(1), matcher, { watchMs: 50 })).code).toBeUndefined()
  })

  test("is not watched in a plain list, but in a capture's own", async () => {
    const { input, output } = pipeline(1, 100)
    const zero = hasOutputCount(0)
    expect((await checking({ input, output: output.items }, zero, { watchMs: 500 })).code).toBe('THENWISE_MISMATCH')
    expect((await checking({ output: [] }, zero, { watchMs: 500 })).code).toBe('THENWISE_CANNOT_TELL')
    expect((await checking({ input, output: output.items.slice() }, once)).message).toMatch(/short-watch.*cannot grow/)
    expect((await checking({ input, output }, not(thenwise.isEmpty()), { watchMs: 0 })).message).toContain(
      'This is traffic',
    )
    expect((await checking({ input, output: [] }, none)).message).toContain('cannot grow')
    expect((await checking({ output: [] }, zero)).message).toMatch(/short-watch.*plain list/)
    expect((await checking({ output: [] }, zero, { watchMs: 0 })).code).toBeUndefined()
  })

  test('is not taken from a list of captures', async () => {
    const [mail, sms] = [createCapture({ name: 'mail' }), createCapture({ name: 'sms' })]
    for (const output of [
      [mail, sms],
      new Set([mail, sms]),
      new Map([['mail', mail]]),
      [mail.items, sms.items],
      [{ items: mail }, { items: sms }],
    ]) {
      expect((await checking({ output }, hasOutputCount(2))).message).toContain('a list of captures')
    }
  })
})

describe('what came before the first input', () => {
  const dead = () => {
    const traffic = pipeline(0)
    for (const capture of [traffic.output, traffic.input]) {
      for (const key of [0, 1, 2]) capture.append(key, {})
      block(1)
    }
    return traffic
  }

  test.each([
    hasDelayByChunks({ maximumDelayMs: 500 }),
    once,
    hasOutputCount(3),
    thenwise.hasOutputPercentage({ expectedPercentage: 100 }),
  ])('is not its output, also outside strict mode: $description', async (matcher) => {
    leniently()
    expect((await checking(dead(), matcher)).message).toContain('Not counted: 3 output items')
  })

  test('is left out by the functions too, but a clock that lags a little is still forgiven', () => {
    const judge = ({ input, output }) =>
      thenwise.delayByChunks({ input: { items: input }, output: { items: output }, maximumDelayMs: 9 })
    expect(judge(dead()).status).toBe('failed')
    const lagging = pipeline(1)
    block(1)
    lagging.output.append(0, {}, time() - 50)
    expect(judge(lagging).status).toBe('passed')
  })

  test('is a doubt for a check that has no input, if it needs them and the test has sent something', async () => {
    const receiving = (key, sends) =>
      run(async (steps) => {
        const queue = new Queue('out', false, (sent) => queue.put(sent, time()))
        queue.put(7, time() - 1000)
        await steps.given.aHandler(new MessageHandler(queue)).and.consuming().and.waiting(5)
        if (sends) await steps.when.publishing(['8'])
        await steps.then.theReceivedMessages(yieldsItem(hasContent(key))).and.theMessageByKey(key, hasContent(key))
      })
    expect((await receiving('7', true)).message).toContain('Doubt (backlog)')
    expect((await receiving('8', true)).code).toBeUndefined()
    expect((await receiving('7', false)).code).toBeUndefined()
  })
})

describe('at the end of a test', () => {
  const echoing = (body) =>
    run(async (steps) => {
      const queue = new Queue('echo', false, (key) => queue.put(key, time()))
      const handler = new MessageHandler(queue)
      await steps.given.aHandler(handler).and.consuming().when.publishing(['1'])
      queue.put(1, time() + 600)
      await body(steps, { input: handler.published, output: handler.received }, handler)
      await steps.and.waiting(1000)
    })
  const inOrder = hasDelayByChunks({ maximumDelayMs: 100 })

  test.each([
    ['exactly-once', (steps, traffic) => steps.then.theTraffic(traffic, once)],
    ['a count', (steps) => steps.then.theReceivedMessages(hasSize(1))],
    [
      "a count of the handler's messages",
      (steps, _, { messages }) => steps.then.theTraffic({ output: messages }, hasOutputCount(1)),
    ],
    ['silence', (steps) => steps.then.noMessagesFor(100, { after: 1 }).when.waiting(1)],
    [
      'a check before an action that is not its input',
      (steps, traffic) => steps.then.theTraffic(traffic, once).when.step('a restart', () => {}),
    ],
    [
      'a check before one that does not mind',
      (steps, traffic) => steps.then.theTraffic(traffic, once).and.waiting(900).and.theTraffic(traffic, inOrder),
    ],
  ])('%s is judged again', async (_, body) => {
    expect((await echoing(body)).message).toMatch(
      /^Doubt \(changed-later\): ".*" passed, but does not hold.* 1 more item/,
    )
  })

  test.each([
    ['its input has grown', (steps, traffic) => steps.then.theTraffic(traffic, once).when.publishing(['2'])],
    [
      'it has no input, and the test has acted',
      (steps) => steps.then.theReceivedMessages(hasSize(1)).when.step('a click', () => {}),
    ],
    [
      'a later check expects the change',
      (steps, traffic) => steps.then.theTraffic(traffic, hasOutputCount(1)).and.theReceivedMessages(hasSize(2)),
    ],
    ['the change does not undo it', (steps) => steps.then.theReceivedMessages(thenwise.yieldsEvery(hasContent('1')))],
    [
      'a later check of another kind expects it',
      (steps, _, handler) =>
        steps.then.theReceivedMessages(hasSize(1)).and.eventuallyAssertThat(() => handler.messages, hasSize(2)),
    ],
  ])('a check stands if %s', async (_, body) => {
    expect((await echoing(body)).message).toBeUndefined()
  })
})

test('a capture is not its own output', async () => {
  const { input } = pipeline(1)
  expect((await checking({ input, output: input }, once)).message).toContain('the same capture')
})

test('a late message that cannot be decoded is a doubt too', async () => {
  const { message } = await run(async (steps) => {
    const queue = new Queue('out', false)
    queue.put('{', time() + 600)
    await steps.given
      .aHandler(new MessageHandler(queue, asJson()))
      .and.consuming()
      .then.noMessagesFor(100)
      .and.waiting(1000)
  })
  expect(message).toMatch(/changed-later.*could not be decoded/)
})

test('a handler that never consumed is not empty', () => {
  const handler = new MessageHandler(new Queue('out', false))
  for (const list of [handler.received, handler.messages]) {
    for (const matcher of [thenwise.isEmpty(), not(yieldsItem(hasContent('a')))]) {
      expect(() => thenwise.assertThat(list, matcher)).toThrow('Nothing is consuming')
    }
  }
})

test('a message is found in the form in which it was sent', () => {
  const received = [new Message('{"id":1}', { headers: { attempt: '2' }, offset: '0' })]
  for (const sent of [
    new Message('{"id":1}', { headers: { attempt: 2 } }),
    new Message({ id: 1 }),
    hasContent({ id: 1 }),
  ]) {
    expect(() => thenwise.assertThat(received, not(yieldsItem(sent)))).toThrow(thenwise.Mismatch)
  }
})

describe('our own faults', () => {
  const refusing = (contents, matcher, options) =>
    run(async (steps) => {
      const queue = new Queue('echo', false, (key) => key >= 0 && queue.put(key, time()))
      const send = queue.send.bind(queue)
      queue.send = (body) => (String(body) === '-1' ? assert.fail('No route.') : send(body))
      const handler = new MessageHandler(queue)
      await steps.given.aHandler(handler).and.consuming()
      for (const batch of contents) {
        await steps.when.safely(() => steps.publishing(batch))
      }
      await steps.then.theTraffic({ input: handler.published, output: handler.received }, matcher, options)
    })

  test('a message that was refused is not lost', async () => {
    expect((await refusing([['1'], ['-1'], ['2']], once)).code).toBeUndefined()
    const unsure = await refusing([['1', '-2', '-1']], once)
    expect(unsure).toMatchObject({ code: 'THENWISE_CANNOT_TELL', message: expect.stringContaining('No route.') })
    expect(unsure.message).not.toMatch(/lost/i)
  })

  test('silence after a publish that failed proves nothing', async () => {
    expect((await refusing([['-1']], hasOutputCount(0), { watchMs: 10 })).code).toBe('THENWISE_CANNOT_TELL')
  })

  test('a stall is named where it could explain a late item, and only there', async () => {
    const stalled = (outputAfterMs) => {
      const traffic = pipeline(1, outputAfterMs)
      later(50, () => block(3000))
      return checking(traffic, hasDelayByChunks({ maximumDelayMs: 1500 }))
    }
    expect(await stalled(100)).toMatchObject({
      code: 'THENWISE_CANNOT_TELL',
      message: expect.stringMatching(/blocked for 3(\.0\d)? s/),
    })
    expect(await stalled(6000)).toMatchObject({
      code: 'THENWISE_MISMATCH',
      message: expect.not.stringContaining('blocked'),
    })
  })

  test('a stall is named when it has used up a wait', async () => {
    const traffic = pipeline(1)
    later(50, () => block(900))
    expect((await checking(traffic, once, { timeoutMs: 1000 })).message).toMatch(/blocked for 9\d\d ms of that time/)
  })
})
