import { maskSecrets } from '@thenwise/base/support'
import { BaseConfiguration, combine, contains } from 'thenwise'
import { asBytes, defineProtocol, hasContent, MessagingSteps, MessagingTests } from 'thenwise/messaging'
import { RestSteps } from 'thenwise/rest'
import { scenarios } from 'thenwise/vitest'
import { expect, test as plainTest } from 'vitest'
import { z } from 'zod'
import { failureOf } from '../../../../test-support/failures.ts'
import { memoryProtocol } from '../../../../test-support/memory-protocol.ts'

class Tests extends MessagingTests {
  stepsType = combine(MessagingSteps, RestSteps)
  configuration = new BaseConfiguration()
}

const test = scenarios(Tests)
const CHANNEL = { Channel: 'a' }

plainTest.each([
  [{ name: 'My queue' }, "such as 'Mqtt', but this one is 'My queue'"],
  [{ settings: { Channel: 'text' } }, 'The settings of the protocol Memory must be a schema'],
  [{ open: undefined }, 'needs an open function'],
  [{ only: 'read' }, "must be 'publish' or 'consume', but is 'read'"],
  [{ setings: {} }, 'Did you mean "settings"?'],
])('a definition with %o is refused', (definition, message) => {
  expect(() => memoryProtocol(definition)).toThrow(message)
})

test('settings get their defaults and types, and the transport is closed afterwards', async ({ steps, tests }) => {
  const { protocol, log } = memoryProtocol()
  const handler = await tests.messageHandler(protocol, { channel: 'a', Depth: '7' })
  await steps.given.aHandler(handler).when.consuming().and.publishing(['x'])
  await steps.then.theReceivedMessages(contains(hasContent('x')), { watchMs: 0 })
  await tests.teardown()
  expect(log).toEqual([{ role: 'both', settings: { Channel: 'a', Depth: 7 } }, 'closed both'])
})

test('wrong settings are named before anything is opened, and secrets among them are masked', async ({ tests }) => {
  const { protocol, log } = memoryProtocol()
  const error = await failureOf(tests.messageHandler(protocol, { Chanel: 'a' }))
  expect(error.message).toContain('Memory:Chanel: this key is unknown. Did you mean "Channel"?')
  expect(error.message).toContain('Memory:Channel: it is required')
  await expect(tests.messageHandler(protocol)).rejects.toThrow('Memory:Channel: it is required')
  await expect(tests.messageHandler({ name: 'Memory' }, CHANNEL)).rejects.toThrow('what defineProtocol gives')
  await expect(tests.messageHandler(protocol, CHANNEL, { Depth: 2 })).rejects.toThrow('has no option "Depth"')
  expect(log).toEqual([])
  await tests.messageHandler(protocol, { ...CHANNEL, Password: 'own-pl4nted' })
  expect(maskSecrets('it was own-pl4nted')).toBe('it was ***')
})

test('a transport that cannot confirm silence is refused, and closed', async ({ tests }) => {
  const { protocol, log } = memoryProtocol({}, { catchUp: undefined })
  await expect(tests.messageHandler(protocol, CHANNEL)).rejects.toThrow('what it gave lacks catchUp.')
  expect(log).toContain('closed both')
  const forgetful = memoryProtocol({ open() {} }).protocol
  await expect(tests.messageHandler(forgetful, CHANNEL)).rejects.toThrow('lacks name, send, flush, consume')
})

test.for([
  ['publish', (steps) => steps.consuming(), 'Memory cannot consume'],
  ['consume', (steps) => steps.publishing(['x']), 'Memory cannot publish'],
])('a protocol that can only %s refuses the other', async ([only, other, message], { steps, tests }) => {
  const handler = await tests.messageHandler(memoryProtocol({ only }).protocol, CHANNEL)
  expect((await failureOf(other(steps.aHandler(handler)))).message).toContain(message)
})

test.for([
  ['hands over text', (receiver) => receiver.receive('x'), "must hand bytes to receive, but handed 'x'"],
  ['fails with no reason', (receiver) => receiver.fail(), 'The consumer of the protocol Memory failed with undefined'],
  [
    'invents metadata',
    (receiver) => receiver.receive(null, { topic: 'a' }),
    'protocol Memory hands to receive has no option "topic"',
  ],
])('a transport that %s proves no silence', async ([, slip, message], { steps, tests }) => {
  const { protocol, receivers } = memoryProtocol()
  await steps.aHandler(await tests.messageHandler(protocol, CHANNEL)).consuming()
  receivers.forEach(slip)
  expect((await failureOf(steps.noMessagesFor(1))).message).toContain(message)
})

test.for([new Error('no answer'), undefined])(
  'a catchUp that rejects with %s proves no silence',
  async (reason, { steps, tests }) => {
    const { protocol } = memoryProtocol({}, { catchUp: () => Promise.reject(reason) })
    await steps.aHandler(await tests.messageHandler(protocol, CHANNEL)).consuming()
    expect((await failureOf(steps.noMessagesFor(1))).message).toMatch(
      reason ? /no answer/ : /catchUp of the protocol Memory failed/,
    )
  },
)

test.for([
  ['transformed', z.object({ Password: z.string() }).transform(({ Password }) => ({ login: `ada:${Password}` }))],
  ['unchecked', z.custom()],
])('a secret among %s settings is masked', async ([name, settings], { tests }) => {
  await tests.messageHandler(memoryProtocol({ settings }).protocol, { Password: `${name}-pl4nted` })
  expect(maskSecrets(`ada:${name}-pl4nted`)).toBe('ada:***')
})

test('a buffer that is used again does not change what was received', async ({ steps, tests }) => {
  const { protocol, receivers } = memoryProtocol()
  const handler = await tests.messageHandler(protocol, CHANNEL, asBytes())
  await steps.aHandler(handler).consuming()
  const buffer = Buffer.alloc(3)
  for (const text of ['bad', 'ok!']) receivers.forEach((receiver) => receiver.receive(buffer.fill(text), null))
  expect(handler.received.items.map(({ body }) => String(body))).toEqual(['bad', 'ok!'])
})

test("a definition may be a class's instance, and send may give any value", async ({ steps, tests }) => {
  const { protocol } = memoryProtocol({}, { send: () => true })
  class Own {
    name = 'Own'
    settings = protocol.settings
    #inner = protocol
    open(...values) {
      return this.#inner.open(...values)
    }
  }
  const handler = await tests.messageHandler(defineProtocol(new Own()), CHANNEL)
  await steps.aHandler(handler).publishing(['a', 'b'])
  expect(handler.published.length).toBe(2)
})
