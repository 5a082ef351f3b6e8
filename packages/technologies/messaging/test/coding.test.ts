import { sleep } from '@thenwise/base/support'
import { checkHandlerOptions, MessageHandler } from '@thenwise/technologies/messaging'
import protobuf from 'protobufjs'
import { assertThat, hasSize, is, yieldsItem } from 'thenwise'
import { asJson, hasContent, Message, MessagingSteps } from 'thenwise/messaging'
import { scenarios } from 'thenwise/vitest'
import { expect } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'
import { play } from '../../../../test-support/scenarios.ts'
import { Loop, LoopTests } from './loop.ts'

const test = scenarios(LoopTests)
const contents = ({ messages }) => messages.map(({ content }) => content)

test('asynchronous codecs keep the order and the time of arrival, and a watch waits for them', async ({
  steps,
  tests,
}) => {
  const handler = await tests.consuming({
    publishingBy: async (ms) => (await sleep(ms / 20), String(ms)),
    consumingBy: (bytes) => (Number(bytes) === 0 ? 0 : sleep(Number(bytes)).then(() => Number(bytes))),
  })
  await steps.when.publishing([300, 0, 20, 0])
  await sleep(5)
  const failure = await failureOf(steps.then.noMessagesFor(1))
  expect(failure.message).toContain('Expected 0 messages')
  await steps.then.theReceivedMessages(hasSize(4))
  expect(contents(handler)).toEqual([300, 0, 20, 0])
  const times = handler.received.items.map(({ timestamp }) => timestamp)
  expect(times).toEqual(times.toSorted())
})

test('a rejected decode is undecodable, and the rest go on', async ({ steps, tests }) => {
  const handler = await tests.consuming({ consumingBy: async (bytes) => JSON.parse(bytes) })
  await steps.when.publishing(['no JSON', '1']).then.theReceivedMessages(yieldsItem(hasContent(1)))
  expect(handler.undecodable.items.map(({ body }) => String(body))).toEqual(['no JSON'])
  expect((await failureOf(steps.then.theReceivedMessages(hasSize(1)))).code).toBe('THENWISE_CANNOT_TELL')
})

test('a decoder that never answers is named', async ({ steps, tests }) => {
  await tests.consuming({ consumingBy: () => new Promise(() => {}) })
  const failure = await failureOf(
    steps.when.publishing(['a']).then.theReceivedMessages(hasSize(1), { timeoutMs: 1200 }),
  )
  expect(failure).toMatchObject({
    code: 'THENWISE_CANNOT_TELL',
    message: expect.stringContaining('has held 1 message back'),
  })
})

test('a rejected encode fails the publish, and nothing follows it', async ({ steps, tests }) => {
  const handler = await tests.consuming({ publishingBy: async (text) => (JSON.parse(text), text) })
  expect((await failureOf(steps.when.publishing(['1', '{', '3']))).message).toContain('JSON')
  expect(handler.published.items.map(({ body }) => body)).toEqual(['1'])
})

test('a promise is no content', async ({ steps, tests }) => {
  await tests.consuming()
  expect((await failureOf(steps.when.publishing([Promise.resolve('a')]))).message).toContain('text or bytes')
})

test('keys and headers have codecs, whose values the codec of the body sees', async ({ steps, tests }) => {
  const json = asJson()
  const sent = []
  const handler = await tests.consuming({
    keyCodec: {
      consumingBy: async (bytes) => json.consumingBy(bytes),
      publishingBy: async (key) => json.publishingBy(key),
    },
    headerCodecs: { trace: json },
    publishingBy: (text, { key }) => `${text} for ${key.id}`,
    consumingBy: (bytes, { headers }) => `${bytes} by ${[headers.trace].flat()[0].span}`,
    filter: (_, metadata) => sent.push(metadata),
  })
  const metadata = { key: { id: 7 }, headers: { trace: { span: 3 }, plain: 'x' } }
  await steps.when.publishing([new Message('paid', metadata)])
  await steps.then.theMessageByKey({ id: 7 }, is(new Message('paid for 7 by 3', metadata)))
  expect(sent).toEqual([{ key: Buffer.from('{"id":7}'), headers: { trace: Buffer.from('{"span":3}'), plain: 'x' } }])
  expect(handler.published.items[0].metadata).toEqual(metadata)

  tests.loop.receiver.receive(Buffer.from('a'), { headers: { trace: ['{"span":1}', '2'] } })
  tests.loop.receiver.receive(Buffer.from('b'), { key: 'no JSON', headers: { trace: '{}' } })
  await handler.received.catchUp()
  expect([handler.messages[1].metadata.headers.trace, handler.undecodable.length]).toEqual([[{ span: 1 }, 2], 1])
})

test('a decoder whose second parameter is not for metadata works as it is', async ({ steps, tests }) => {
  const Order = protobuf.parse('syntax = "proto3"; message Order { string id = 1; }').root.lookupType('Order').setup()
  const codecs = [
    [(bytes, encoding = 'hex') => bytes.toString(encoding), 'a', '61'],
    [(bytes, encoding) => bytes.toString(encoding), 'a', 'a'],
    [parseInt, '101', 101],
    [((bytes, more) => more ?? bytes.length).bind(null), 'ab', 2],
    [JSON.parse, '{"id":1}', { id: 1 }],
    [Order.decode, Order.encode({ id: 'a' }).finish(), Order.create({ id: 'a' })],
  ]
  for (const [consumingBy, sent, expected] of codecs) {
    const handler = await tests.consuming({ consumingBy })
    await steps.when.publishing([sent]).then.theReceivedMessages(hasSize(1), { watchMs: 1 })
    expect(contents(handler)).toEqual([expected])
  }
})

test.each([
  ['text', 'é', Buffer.from('é'), Buffer.from('e')],
  ['bytes', Buffer.of(255), Uint8Array.of(255), '\uFFFD'],
  ['an integer that is UTF-8', '\0\0\0\x07', Uint8Array.of(0, 0, 0, 7), Uint8Array.of(0, 0, 7)],
])('equal bytes match, received as %s', async (_, received, same, other, { steps, tests }) => {
  const handler = await tests.consuming()
  const metadata = (value) => ({ key: value, headers: { one: value, list: [value, value] } })
  tests.loop.receiver.receive(Buffer.from('a'), { ...metadata(received), offset: '0' })
  await steps.then.theMessageByKey(same, is(new Message('a', metadata(same))))
  expect(handler.messagesWithKey(other)).toEqual([])
  for (const wrong of [
    { key: other },
    { headers: { one: other } },
    { headers: { list: [same, other] } },
    { headers: { list: [same] } },
  ]) {
    expect(() => assertThat(handler.messages[0], is(new Message('a', wrong)))).toThrow()
  }
})

test.each([
  [{ keyCodec: asJson }, 'keyCodec must be a codec such as asJson()'],
  [{ keyCodec: { decode() {} } }, 'no option "decode"'],
  [{ headerCodecs: [asJson()] }, 'headerCodecs must map'],
  [{ headerCodecs: asJson() }, 'headerCodecs.consumingBy must be a codec'],
  [{ consumingBy: 'json' }, 'consumingBy must be a function'],
  [{ filter: { key: 'a' } }, 'filter must be a function'],
])('refuses the options %j', (options, says) => {
  expect(() => checkHandlerOptions('a handler', options, [])).toThrow(says)
})

test('a key is found whatever the order of its properties', async ({ steps, tests }) => {
  await tests.consuming({ keyCodec: asJson() })
  await steps.when.publishing([new Message('a', { key: { a: 1, b: [{ c: 2, d: 3 }] } })])
  await steps.then.theMessageByKey({ b: [{ d: 3, c: 2 }], a: 1 }, hasContent('a'))
})

test('a copy that is still being decoded when the test ends is seen', async () => {
  const { error } = await play(
    async (steps) => {
      const loop = new Loop()
      const handler = new MessageHandler(loop, { consumingBy: (bytes) => sleep(50).then(() => String(bytes)) })
      await steps.given.aHandler(handler).and.consuming().when.publishing(['a'])
      await steps.then.theReceivedMessages(hasSize(1), { watchMs: 1 })
      loop.receiver.receive(Buffer.from('a'), {})
      expect(() => assertThat(handler.messages, hasSize(1))).toThrow('has held 1 message back')
    },
    { stepsType: MessagingSteps },
  )
  expect(error.message).toContain('changed-later')
})
