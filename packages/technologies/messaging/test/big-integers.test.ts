import { MessageHandler } from '@thenwise/technologies/messaging'
import { exactlyOnce } from 'thenwise'
import { asJson, Message } from 'thenwise/messaging'
import { expect, onTestFinished, test } from 'vitest'
import { memoryProtocol } from '../../../../test-support/memory-protocol.ts'
import { outcomeOf } from '../../../../test-support/verdicts.ts'

const BIG = 9007199254740993n
const IDS = [5n, BIG - 1n, BIG, BIG + 1n, 1700000000123 * 1e6]

async function roundTrip(options) {
  const transport = memoryProtocol({}, { async flush() {}, async close() {} }).protocol.open({}, { role: 'consumer' })
  const handler = new MessageHandler(transport, { ...asJson(), ...options })
  onTestFinished(() => handler.close())
  await handler.consume()
  await handler.publish(IDS.map((id) => ({ id })))
  return handler
}

test('a message keeps the digits of its integers', async () => {
  const { messages } = await roundTrip()
  expect(asJson().publishingBy({ id: BIG })).toBe(`{"id":${BIG}}`)
  expect(
    await outcomeOf(
      [...messages],
      IDS.map((id) => new Message({ id })),
    ),
  ).toBe('holds')
  expect(await outcomeOf(messages[2], new Message({ id: BIG - 1n }))).toBe('fails')
})

test.each([
  ['an integer', (id) => id],
  ['an object', (id) => ({ id })],
])('%s as a key finds its message and no neighbour', async (_, keyOf) => {
  const handler = await roundTrip({ indexingBy: ({ content }) => keyOf(content.id) })
  expect(IDS.map((id) => handler.messagesWithKey(keyOf(id)))).toEqual(handler.messages.map((message) => [message]))
  expect(handler.messagesWithKey(keyOf(BIG + 2n))).toEqual([])
})

test('keyed assertions pair what was published with what was read', async () => {
  const read = (await roundTrip()).messages.map(({ content }) => content.id)
  const once = (items) => exactlyOnce({ input: { items: IDS, key: (id) => id }, output: { items, key: (id) => id } })
  expect(once(read).status).toBe('passed')
  expect(once(read.with(2, 2 ** 53))).toMatchObject({ status: 'failed', lost: [BIG], duplicated: [BIG - 1n] })
})
