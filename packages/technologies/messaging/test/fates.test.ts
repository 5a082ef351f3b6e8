import { provenanceOf } from '@thenwise/base/capture'
import {
  exactlyOnce,
  hasLatencyPercentiles,
  hasOutputCount,
  hasSize,
  isDeliveredAtLeastOnce,
  startsWith,
  yieldsEvery,
  yieldsItem,
} from 'thenwise'
import { hasContent } from 'thenwise/messaging'
import { scenarios } from 'thenwise/vitest'
import { expect, onTestFinished, vi } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'
import { outcomeOf } from '../../../../test-support/verdicts.ts'
import { LoopTests } from './loop.ts'

const test = scenarios(LoopTests)
const bodies = (items) => [...items].map(({ body }) => body)

async function observed(tests) {
  let observer
  tests.loop.observe = (given) => (observer = given)
  const handler = await tests.consuming()
  return { handler, observer }
}

test('confirmed keeps the order and the times of publishing, whatever the order of the answers', async ({ tests }) => {
  const { handler, observer } = await observed(tests)
  const { confirmed, published } = handler
  const unconfirmed = (capture) => bodies(provenanceOf(capture).unconfirmed())
  await handler.publish(['a', 'b', 'c', 'd', 'e'])
  observer.confirmed(4)
  observer.refused(1, 'No route.')
  expect([bodies(confirmed), unconfirmed(confirmed)]).toEqual([[], ['a', 'c', 'd', 'e']])
  observer.unanswered(2, 'Cut.')
  for (const ticket of [3, 2, 0]) observer.confirmed(ticket)
  expect(confirmed.items).toEqual([0, 3, 4].map((index) => published.items[index]))
  expect([unconfirmed(confirmed), unconfirmed(confirmed.where(({ body }) => body !== 'c'))]).toEqual([['c'], []])
})

test("with a protocol of the user's, a flush confirms, and its failure leaves the fate open", async ({ tests }) => {
  const handler = await tests.consuming()
  await handler.publish(['a'])
  vi.spyOn(tests.loop, 'flush').mockRejectedValueOnce(new Error('Cut.'))
  await expect(handler.publish(['b'])).rejects.toThrow('Cut.')
  await handler.publish(['c'])
  expect([bodies(handler.confirmed), bodies(provenanceOf(handler.confirmed).unconfirmed())]).toEqual([
    ['a', 'c'],
    ['b'],
  ])
})

test('after a gap, what came is proved, and neither absence nor loss', async ({ steps, tests }) => {
  const { observer } = await observed(tests)
  observer.outage('The connection was lost.', { isGap: true })('Reconnected.')
  observer.lossHint('They were transient.')
  await steps.when.publishing(['a']).then.theReceivedMessages(yieldsItem(hasContent('a')))
  for (const check of [
    () => steps.noMessagesFor(5, { after: 1 }),
    () => steps.theReceivedMessages(hasSize(1), { watchMs: 5 }),
    () => steps.theReceivedMessages(yieldsItem(hasContent('b')), { timeoutMs: 20 }),
  ]) {
    const { code, message } = await failureOf(check())
    expect(code).toBe('THENWISE_CANNOT_TELL')
    expect(message).toMatch(/has a gap[^]*Faults and reconnects:\n.*was lost\.\n.*Reconnected\. It took/)
  }
  const missing = await failureOf(steps.theReceivedMessages(hasSize(2), { timeoutMs: 20 }))
  expect(missing.message).toContain('They were transient.')
})

test('an outage that is no gap leaves silence provable', async ({ steps, tests }) => {
  const { handler, observer } = await observed(tests)
  observer.outage('The leader is gone.')('Found another.')
  await steps.then.noMessagesFor(5)
  expect(provenanceOf(handler.received).incidents).toHaveLength(1)
})

test('a check waits for a publish in another branch, however long that takes', async ({ steps, tests }) => {
  const handler = await tests.consuming()
  const key = ({ body }) => body
  const inTime = hasLatencyPercentiles({ inputKey: key, outputKey: key, maximumDelayMs: { p99: 60_000 } })
  let judged
  await steps.when.concurrently(
    () =>
      steps.then
        .theTraffic({ input: handler.published, output: handler.received }, inTime)
        .and.step('noting', () => void (judged = handler.received.length)),
    () => steps.publishing(['a', 'b', 'c'], { pace: { perSecond: 10 } }),
  )
  expect(judged).toBe(3)
})

test('a failure in another branch stops a paced publish', async ({ steps, tests }) => {
  const handler = await tests.consuming()
  const publishing = () => steps.publishing(['a', 'b'], { pace: { perSecond: 0.01 } })
  const failing = () => steps.theReceivedMessages(yieldsItem(hasContent('a'))).failing('Enough.')
  expect((await failureOf(steps.when.concurrently(publishing, failing))).message).toMatch(/^Enough\./)
  expect(bodies(handler.published)).toEqual(['a'])
})

test('a long publish shows its progress in a terminal', async ({ steps, tests }) => {
  vi.stubEnv('CI', '').stubEnv('FORCE_TTY', 'true')
  let release
  const shown = new Promise((resolve) => (release = resolve))
  const write = vi.spyOn(process.stderr, 'write').mockImplementation((line) => (release(line), true))
  onTestFinished(() => void (write.mockRestore(), vi.unstubAllEnvs()))
  await tests.consuming()
  tests.loop.send = () => shown
  await steps.when.publishing(['a', 'b'])
  expect(await shown).toMatch(/^Publishing to loop: 1 of 2 messages \([\d.]+ s, 0\.\d a second\)\n$/)
})

test('silence after a publish with no answer at all cannot tell, until one is confirmed', async ({ steps, tests }) => {
  const { observer } = await observed(tests)
  tests.loop.send = (body, _, ticket) => observer[String(body)](ticket, 'Cut.')
  const failure = await failureOf(steps.when.publishing(['unanswered']).then.noMessagesFor(5))
  expect(failure).toMatchObject({
    code: 'THENWISE_CANNOT_TELL',
    message: expect.stringContaining('may have had no input'),
  })
  expect(failure.message).toMatch(/Faults and reconnects:\n.* 1 of 1 message to loop got no answer/)
  await steps.when.publishing(['unanswered', 'confirmed']).then.noMessagesFor(5)
})

test('a publish fails for its own refusals, and not for those between its messages', async ({ tests }) => {
  const { handler, observer } = await observed(tests)
  tests.loop.send = (body, _, ticket) => observer[String(body)](ticket, 'No route.')
  const good = handler.publish(['confirmed', 'confirmed'], { pace: { perSecond: 50 } })
  await expect(handler.publish(['refused'])).rejects.toThrow('Could not publish 1 message to loop: No route.')
  await good
})

test.each([
  ['a count', (steps) => steps.theReceivedMessages(hasSize(1))],
  ['every item', (steps) => steps.theReceivedMessages(yieldsEvery(hasContent('a')))],
])('%s in one branch answers for what another publishes later', async (_, check, { steps, tests }) => {
  await tests.consuming()
  let release
  async function* messages() {
    yield 'a'
    await new Promise((resolve) => (release = resolve))
    yield 'b'
  }
  const chain = steps.when.concurrently(
    () => steps.publishing(messages()),
    () => check(steps.then).and.step('releasing', () => release()),
  )
  expect((await failureOf(chain)).message).toContain('✗ again, the received messages')
})

test('a check in a branch is not run again after its own branch has published', async ({ steps, tests }) => {
  const handler = await tests.consuming()
  const traffic = { input: handler.published, output: handler.received }
  await steps.when.concurrently(() =>
    steps
      .publishing(['a'])
      .then.theTraffic(traffic, hasOutputCount(1))
      .and.publishing(['b'])
      .and.theTraffic(traffic, hasOutputCount(2)),
  )
  expect(handler.received).toHaveLength(2)
})

test('each branch is given the message that it found, and no message is given twice', async ({ steps, tests }) => {
  await tests.consuming()
  const given = {}
  const keeping = (name, take) => async () => void (given[name] = (await take()).content)
  await steps.when.concurrently(
    ...['b', 'c'].map((key) => keeping(key, () => steps.theMessageByKey(key, hasContent(key)).returningMessage())),
    () => steps.publishing(['a', 'b', 'c']),
  )
  await steps.when.concurrently(
    ...[1, 2].map((name) => keeping(name, () => steps.returningMessage(hasContent(startsWith('d'))))),
    () => steps.publishing(['d1', 'd2'], { pace: { perSecond: 50 } }),
  )
  expect([given.b, given.c, [given[1], given[2]].sort()]).toEqual(['b', 'c', ['d1', 'd2']])
})

test('a check on confirmed waits for the answers that are still to come', async ({ steps, tests }) => {
  const { handler, observer } = await observed(tests)
  await handler.publish(['a'])
  observer.confirmed(0)
  tests.loop.send = () => {}
  await handler.publish(['dropped'])
  const key = ({ body }) => body
  const check = (timeoutMs) =>
    steps.theTraffic(
      { input: handler.confirmed, output: handler.received },
      isDeliveredAtLeastOnce({ inputKey: key, outputKey: key }),
      { timeoutMs },
    )
  await steps.then.theReceivedMessages(yieldsItem(hasContent('a')))
  expect((await failureOf(check(20))).message).toContain('yet to answer 1 more input item')
  setTimeout(() => observer.unanswered(1, 'Cut.'), 10)
  await check(60_000)
})

test('a check of one moment cannot tell during an outage, unless what it has seen settles it', async ({
  steps,
  tests,
}) => {
  const { handler, observer } = await observed(tests)
  await steps.when.publishing(['a']).then.theReceivedMessages(yieldsItem(hasContent('a')))
  const key = ({ body }) => body
  const once = () =>
    exactlyOnce({ input: { items: handler.published, key }, output: { items: handler.received.where(key), key } })
  const end = observer.outage('The leader is gone.')
  expect(await outcomeOf(handler.messages, hasSize(1))).toBe('neither')
  expect(await outcomeOf(handler.messages, yieldsItem(hasContent('a')))).toBe('holds')
  expect(once()).toMatchObject({ status: 'broken', message: expect.stringContaining('The leader is gone.') })
  end('Found another.')
  expect([await outcomeOf(handler.messages, hasSize(1)), once().status]).toEqual(['holds', 'passed'])
})
