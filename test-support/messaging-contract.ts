import * as thenwise from 'thenwise'
import { asBytes, asJson, hasContent, Message } from 'thenwise/messaging'
import { expect, vi } from 'vitest'
import { failureOf } from './failures.ts'

const { contains, hasSize, is, not, startsWith, yieldsEvery, yieldsItem } = thenwise

/**
 * What every broker must do. `test` comes from `scenarios()`, `open(tests, options)` gives a handler on a new, empty
 * queue or one-partition topic, and `given(steps, handler)` adds the broker's own step for it.
 */
export function messagingContract({ test, open, given }) {
  const using = async ({ steps, tests }, options = {}) => {
    const handler = await open(tests, options)
    await given(steps, handler)
    return handler
  }

  test('publishes, then consumes', async ({ steps, tests }) => {
    await using({ steps, tests })
    await steps.when
      .publishing([new Message('héllo')])
      .and.consuming()
      .then.theReceivedMessages(yieldsItem(is(new Message('héllo'))))
  })

  test('fails for a message that never comes, showing what did', async ({ steps, tests }) => {
    await using({ steps, tests })
    await steps.when.consuming().and.publishing(['other']).then.theReceivedMessages(hasSize(1), { watchMs: 0 })
    const error = await failureOf(
      steps.then.theReceivedMessages(yieldsItem(is(new Message('hello'))), { timeoutMs: 20 }),
    )
    expect(error.message).toMatch(/hello[^]*other[^]*Gave up after[^]*Last traffic/)
  })

  test('keeps order, duplicates, empty bodies and headers', async ({ steps, tests }) => {
    const handler = await using({ steps, tests })
    const messages = [new Message('a', { headers: { trace: 'x1' } }), new Message('a'), new Message('')]
    await steps.when
      .consuming()
      .and.publishing(messages)
      .then.theReceivedMessages(contains(...messages), { watchMs: 0 })
    await failureOf(
      steps.theReceivedMessages(yieldsItem(is(new Message('a', { headers: { trace: 'x2' } }))), { timeoutMs: 0 }),
    )
    handler.received.items.forEach((item, index) => {
      expect(item.timestamp).toBeGreaterThan(handler.published.items[index].timestamp)
    })
  })

  test('carries JSON and finds a message by key', async ({ steps, tests }) => {
    await using({ steps, tests }, { ...asJson(), indexingBy: (message) => message.content.id })
    await steps.when
      .publishing([
        { id: 1, total: 5 },
        { id: 2, total: 7 },
      ])
      .and.consuming()
      .then.theMessageByKey(2, hasContent({ id: 2, total: 7 }))
    const error = await failureOf(steps.theMessageByKey(1, hasContent({ id: 1, total: 6 }), { timeoutMs: 0 }))
    expect(error.message).toContain('2 messages arrived, 1 with the key 1')
    await failureOf(steps.theMessageByKey(3, not(hasContent(1)), { timeoutMs: 0 }))
  })

  test('carries bytes unchanged', async ({ steps, tests }) => {
    const handler = await using({ steps, tests }, asBytes())
    await steps.when
      .publishing([Uint8Array.of(0, 255, 128)])
      .and.consuming()
      .then.theReceivedMessages(hasSize(1), { watchMs: 0 })
    expect([...handler.received.items[0].body]).toEqual([0, 255, 128])
  })

  test('keeps and reports an undecodable message, and carries on', async ({ steps, tests }) => {
    const warned = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
    const handler = await using({ steps, tests }, { consumingBy: asJson().consumingBy })
    await steps.when
      .publishing(['{broken', '7'])
      .and.consuming()
      .then.theReceivedMessages(yieldsItem(hasContent(7)))
    expect(warned.mock.calls.join()).toContain("'{broken'")
    warned.mockRestore()
    expect(handler.undecodable.items.map((item) => String(item.body))).toEqual(['{broken'])
    const error = await failureOf(steps.theReceivedMessages(not(yieldsItem(hasContent(8))), { watchMs: 10 }))
    expect(error.message).toContain('could not be decoded')
  })

  test('checks silence', async ({ steps, tests }) => {
    await using({ steps, tests })
    expect((await failureOf(steps.noMessagesFor(10))).message).toContain('Nothing is consuming')
    await steps.when.consuming().then.noMessagesFor(30).when.publishing(['noise'])
    expect((await failureOf(steps.noMessagesFor(20_000))).message).toContain("but 1 arrived, among them 'noise'")
    await steps.then.noMessagesFor(10, { after: 1 })
  })

  test('does not pass a check of all messages that a later one breaks', async ({ steps, tests }) => {
    await using({ steps, tests })
    await steps.when.consuming().and.publishing(['a1', 'b2'], { pace: { perSecond: 50 } })
    const error = await failureOf(
      steps.theReceivedMessages(yieldsEvery(hasContent(startsWith('a'))), { watchMs: 20_000 }),
    )
    expect(error.message).toContain('b2')
  })

  test('paces an async iterable', async ({ steps, tests }) => {
    const handler = await using({ steps, tests })
    async function* numbers() {
      for (let index = 0; index < 5; index++) yield String(index)
    }
    const startedAt = performance.timeOrigin + performance.now()
    await steps.when
      .consuming()
      .and.publishing(numbers(), { pace: { perSecond: 100 } })
      .then.theReceivedMessages(hasSize(5), { watchMs: 0 })
    expect(handler.published.items[4].timestamp - startedAt).toBeGreaterThanOrEqual(40)
  })

  test('delivers 20,000 messages exactly once and in order', async ({ steps, tests }) => {
    const { published, received } = await using({ steps, tests })
    const contents = Array.from({ length: 20_000 }, (_, index) => String(index).padEnd(256))
    const keys = { inputKey: (item) => item.body, outputKey: (item) => item.body }
    await steps.when
      .consuming()
      .and.publishing(contents)
      .then.theTraffic({ input: published, output: received }, thenwise.isDeliveredExactlyOnce(keys), {
        timeoutMs: 25_000,
        watchMs: 50,
      })
    expect(received.items.every((item, index) => item.body === contents[index])).toBe(true)
  })

  test('stops a paced publish when the test is aborted', async ({ steps, tests }) => {
    const handler = await using({ steps, tests })
    handler.published.subscribe(() => tests.scenario.abort(new Error('stopped')))
    expect((await failureOf(steps.publishing(['a', 'b'], { pace: { perSecond: 0.001 } }))).message).toMatch(/^stopped/)
  })
}
