import { loadHooks } from '@thenwise/qaas/hooks'
import { readStoredSession, writeStoredSession } from '@thenwise/qaas/items'
import { join } from 'node:path'
import { defineGenerator } from 'thenwise/hooks'
import { bootstrap, ConsumerBuilder, PublisherBuilder } from 'thenwise/plans'
import { expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { memoryProtocol } from '../../../../test-support/memory-protocol.ts'
import { ABC, bodies, expecting, messages, prepared, run } from './plans.ts'

const Memory = { Channel: 'a' }
const echo = (key = 'Memory', sending = ABC, count = 3) => ({
  Consumers: [{ Name: 'out', ...expecting(count), [key]: Memory }],
  Publishers: [{ Name: 'in', ...sending, [key]: Memory }],
})
const planWith = (lines: string) => `Sessions:\n- Name: s\n  Consumers:\n  - Name: out\n    TimeoutMs: 1\n${lines}`

test('a protocol goes by its own name, and each action opens and closes a transport', async () => {
  const { protocol, log } = memoryProtocol()
  const session = await run(echo(), { hooks: { exportedAs: protocol } })
  expect([messages(session), bodies(session.outputs[0])]).toEqual(['', ['a', 'b', 'c']])
  expect(session.outputs[0].items[0].metadata).toEqual({})
  const settings = { Channel: 'a', Depth: 1 }
  expect(log.slice(0, 2)).toEqual([
    { role: 'consume', settings },
    { role: 'publish', settings },
  ])
  expect(log.slice(2).sort()).toEqual(['closed consume', 'closed publish'])
})

test('metadata travels under Message, and is stored', async () => {
  const giving = (Message) => defineGenerator({ generate: () => [{ body: 'a', metadata: { Message } }] })
  const send = (Message) =>
    run(
      { ...echo('Memory', { DataSourceNames: ['own'] }, 1) },
      { hooks: { memory: memoryProtocol().protocol, own: giving(Message) } },
    )
  const Message = { key: Buffer.of(255), headers: { trace: 'x' } }
  const stored = Buffer.concat([...writeStoredSession(await send(Message), { indented: false })])
  const { inputs, outputs } = readStoredSession(stored, 'a.json')
  expect([inputs[0].items[0].metadata, outputs[0].items[0].metadata]).toEqual([{ Message }, { Message }])

  const Publishers = echo('Memory', { DataSourceNames: ['own'] }).Publishers
  const hooks = { memory: memoryProtocol().protocol, own: giving({ Headers: {} }) }
  expect(messages(await run({ Publishers }, { hooks }))).toContain('has no option "Headers". Did you mean "headers"?')
})

test.each(['Socket', 'redis', 'S3Bucket'])('one named %s takes the place of ours, or of our refusal', async (name) => {
  const session = await run(echo(name), { hooks: { own: memoryProtocol({ name }).protocol } })
  expect(bodies(session.outputs[0])).toEqual(['a', 'b', 'c'])
})

test.each([
  [
    '    memory:\n      Chanel: a',
    'plan.yaml:7: Sessions:0:Consumers:0:Memory:Chanel: this key is unknown. Did you mean "Channel"?',
  ],
  [
    '    Memory:\n      Channel: a\n      Depth: deep',
    'plan.yaml:8: Sessions:0:Consumers:0:Memory:Depth: it must be a number',
  ],
  ['    Memroy: {}', 'Did you mean "Memory"?'],
  ['', 'it needs one of RabbitMq, KafkaTopic, Socket, Memory. Your own come from --hooks FILE.'],
  ['    Memory: { Channel: a }\n    RabbitMq: { Host: h, QueueName: q }', 'it has RabbitMq and Memory. Keep one.'],
])('the plan %j is refused with its line', (lines, message) => {
  expect(() => prepared(planWith(lines), { memory: memoryProtocol().protocol })).toThrow(message)
})

test('a schema of another library is used too', () => {
  const validate = (value) => (value.Channel ? { value } : { issues: [{ message: 'name a channel.' }] })
  const hooks = { memory: memoryProtocol({ settings: { '~standard': { validate } } }).protocol }
  expect(prepared(planWith('    Memory: { Channel: a }'), hooks).sessions[0].config.Consumers[0].Memory).toEqual(Memory)
  expect(() => prepared(planWith('    Memory: {}'), hooks)).toThrow(
    'plan.yaml:6: Sessions:0:Consumers:0:Memory: name a',
  )
})

test('one that only publishes is no key of a consumer, and none may take the name of a key', () => {
  const plan = planWith('    Memory: { Channel: a }')
  expect(() => prepared(plan, { memory: memoryProtocol({ only: 'publish' }).protocol })).toThrow('this key is unknown')
  expect(() => prepared(plan, { memory: memoryProtocol({ name: 'stage' }).protocol })).toThrow('cannot be named stage')
})

test.each([
  ['consume', 'out'],
  ['catchUp', 'out'],
  ['flush', 'in'],
  ['send', 'in'],
])('a transport whose %s fails, fails its action', async (method, action) => {
  const { protocol } = memoryProtocol({}, { [method]: () => Promise.reject(new Error('it broke')) })
  const session = await run({ ...echo(), Consumers: [{ Name: 'out', TimeoutMs: 1, Memory }] }, { hooks: { protocol } })
  expect(messages(session)).toBe(`${action}: it broke`)
})

test('builders set its key', () => {
  const { protocol } = memoryProtocol()
  for (const Builder of [PublisherBuilder, ConsumerBuilder])
    expect(new Builder().withProtocol(protocol, Memory).config).toEqual({ Memory })
})

test('two protocols of one name are refused, in one file or in two', async () => {
  const made = `({ name: 'Twin', [Symbol.for('thenwise.protocol')]: true })`
  const folder = folderWith({
    'a.mjs': `export const a = ${made}; export default a`,
    'b.mjs': `export const b = ${made}`,
    'whole.cjs': `module.exports = ${made}`,
    'both.mjs': `export const a = ${made}, b = ${made}`,
  })
  const load = (...names) => loadHooks(names.map((name) => join(folder, name)))
  for (const name of ['a.mjs', 'whole.cjs']) expect((await load(name)).protocols('publish')).toHaveLength(1)
  await expect(load('a.mjs', 'b.mjs')).rejects.toThrow('"Twin (publish)" is also exported by')
  await expect(load('both.mjs')).rejects.toThrow('Rename one.')
})

test('the log names a method that does not answer, and an abort ends the wait', async () => {
  const aborter = new AbortController()
  const log = (line) => line.includes('catchUp of the protocol Memory has not answered') && aborter.abort('named')
  const hooks = { memory: memoryProtocol({}, { catchUp: () => new Promise(() => {}) }).protocol }
  const session = await run(
    { Consumers: [{ Name: 'out', TimeoutMs: 1, Memory }] },
    { hooks, log, signal: aborter.signal },
  )
  expect(messages(session)).toContain('The run was aborted: named')
})

test('one that replaces ours keeps its own spelling of keys, also in a template', async () => {
  const validate = ({ host }) => (host ? { value: { address: host } } : { issues: [{ message: 'no host.' }] })
  const hooks = { own: memoryProtocol({ name: 'Socket', settings: { '~standard': { validate } } }).protocol }
  const file = join(folderWith({ 'plan.yaml': planWith('    Socket: { host: h }') }), 'plan.yaml')
  const [builder] = (await bootstrap(['template', file], { hooks })).executionBuilders
  expect(builder.build({ logger: console }).template()).toMatch(/Socket:\s+host: h\n/)
})
