import { sleep } from '@thenwise/base/support'
import { defineGenerator } from '@thenwise/qaas/data-sources'
import { Redis } from 'ioredis'
import { join } from 'node:path'
import { startRedis } from 'thenwise/services'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { refusedPort, silentServer } from '../../../../test-support/sockets.ts'
import { endpoint, fixed, http, socket, started } from '../../mocker/test/support.ts'
import { ABC, bodies, giving, messages, run, unique, upTo } from './plans.ts'

describeWith('redis', 'mocker commands', () => {
  let redis: Awaited<ReturnType<typeof startRedis>>
  beforeAll(async () => void (redis = await startRedis()))
  afterAll(() => redis?.stop())

  async function shop() {
    const controller = { ServerName: unique('shop'), Redis: { Host: `127.0.0.1:${redis.port}` } }
    const mocker = await started({
      hooks: { news: giving('hello') },
      sources: [{ Name: 'news', Generator: 'news' }],
      stubs: [fixed('old', '"old"'), fixed('new', '"new"')],
      servers: [
        http([endpoint('/', 'old', 'Post', 'home')]),
        socket('Tcp', { Name: 'feed', Method: 'Broadcast', DataSourceName: 'news' }),
      ],
      controller,
    })
    const command = (Command: object, more: object = {}) => ({ Name: 'command', ...controller, Command, ...more })
    const call = { Name: 'call', ...ABC, TimeoutMs: 10_000, Http: { BaseAddress: mocker.url } }
    return { mocker, command, call }
  }
  const change = (StubName: string) => ({ ChangeActionStub: { ActionName: 'home', StubName } })

  test('a stub is changed before the transaction of a later stage', async () => {
    const { command, call } = await shop()
    const session = await run({ MockerCommands: [command(change('new'), { Stage: 0 })], Transactions: [call] })
    expect([messages(session), bodies(session.outputs[0])]).toEqual(['', Array(3).fill('"new"')])
  })

  test('a Consume with no Stage records the transactions', async () => {
    const { command, call } = await shop()
    const Consume = { TimeoutMs: 1500, OutputDeserialize: { Deserializer: 'Json' } }
    const session = await run({ MockerCommands: [command({ Consume })], Transactions: [call] })
    expect(messages(session)).toBe('')
    expect([bodies(session.inputs[1]), bodies(session.outputs[1])]).toEqual([
      ['a', 'b', 'c'],
      ['old', 'old', 'old'],
    ])
  })

  test('an aborted Consume keeps what it had recorded', async () => {
    const { command, call } = await shop()
    const aborter = new AbortController()
    const client = new Redis(redis.port, '127.0.0.1')
    onTestFinished(() => client.disconnect())
    const Consume = command({ Consume: { TimeoutMs: 60_000 } })
    const running = run({ MockerCommands: [Consume], Transactions: [call] }, { signal: aborter.signal })
    const stored = async () =>
      Promise.all((await client.keys(`*${Consume.ServerName}*`)).map((key) => client.llen(key)))
    await expect.poll(stored, { timeout: 10_000 }).toEqual([3, 3])
    aborter.abort(new Error('enough'))
    const session = await running
    expect(messages(session)).toContain('command: The run was aborted: enough')
    expect([bodies(session.inputs[1]), bodies(session.outputs[1])?.length]).toEqual([['a', 'b', 'c'], 3])
  })

  test('a Consume that ends before anything is sent fails', async () => {
    const { command, call } = await shop()
    let release = () => {}
    const failed = new Promise<void>((resolve) => (release = resolve))
    const slow = defineGenerator({ generate: () => Promise.race([failed, sleep(5000)]).then(() => [{ body: 'x' }]) })
    const plan = {
      MockerCommands: [command({ Consume: { TimeoutMs: 10 } })],
      Transactions: [{ ...call, DataSourceNames: ['slow'] }],
    }
    const session = await run(plan, { hooks: { slow }, log: (line) => line.includes('failed') && release() })
    expect(messages(session)).toMatch(/^command: It stopped recording after 10 ms/)
  })

  test('a trigger reaches a socket consumer', async () => {
    const { mocker, command } = await shop()
    const Socket = { Host: '127.0.0.1', Port: mocker.addresses[1]!.port, ProtocolType: 'Tcp' }
    const session = await run({
      Consumers: [{ Name: 'feed', TimeoutMs: 20_000, Socket }],
      MockerCommands: [command({ TriggerAction: { ActionName: 'feed' } })],
    })
    expect([messages(session), bodies(session.outputs[0])]).toEqual(['', ['hello']])
  })

  test('an unknown stub, an absent mocker and an absent Redis are failures', async () => {
    const { command } = await shop()
    const MockerCommands = [
      command(change('nwe')),
      command(change('new'), { ServerName: 'absent', RequestDurationMs: 20 }),
      command({ Consume: { TimeoutMs: 1 } }, { Redis: { Host: `127.0.0.1:${await refusedPort()}`, ConnectRetry: 0 } }),
    ]
    expect(messages(await run({ MockerCommands }))).toMatch(/"nwe".*\n.*No mocker named "absent".*\n.*Redis/)
  })
})

describe('gRPC transactions', () => {
  const PROTO = `syntax = "proto3"; package shop;
    message Item { string sku = 1; }
    service Stock { rpc Read (Item) returns (Item); rpc Other (Item) returns (Item); }`
  const service = () => ({ ProtoFile: join(folderWith({ 'stock.proto': PROTO }), 'stock.proto'), ServiceName: 'Stock' })
  const hooks = { items: giving({ sku: 'a' }, Buffer.from('{"sku":"b"}')), wrong: giving({ skew: 1 }) }
  const calling = (Port: number, more: object = {}, RpcName = 'Read') => {
    const Grpc = { Host: '127.0.0.1', Port, ...service(), RpcName }
    return run(
      { Transactions: [{ Name: 'call', DataSourceNames: ['items'], TimeoutMs: 10_000, Grpc, ...more }] },
      { hooks },
    )
  }

  test('sends messages and decodes the answers; an error status or a wrong field fails', async () => {
    const Services = [{ ...service(), Actions: [{ RpcName: 'Read', TransactionStubName: 'same' }] }]
    const mocker = await started({
      stubs: [{ Name: 'same', Processor: 'PassThroughProcessor' }],
      servers: [{ Grpc: { Port: 0, Services } }],
    })
    const { port } = mocker.addresses[0]!
    const session = await calling(port)
    expect([messages(session), bodies(session.outputs[0])]).toEqual(['', [{ sku: 'a' }, { sku: 'b' }]])
    expect(session.outputs[0]!.items[1]!.metadata).toEqual({ IoMatchIndex: 1 })
    expect(messages(await calling(port, {}, 'Other'))).toContain('ended with UNIMPLEMENTED')
    expect(messages(await calling(port, { DataSourceNames: ['wrong'] }))).toMatch(/item 1 of "wrong".*skew/)
  })

  test('a server that is down or silent leaves the requests unanswered', async () => {
    expect(messages(await calling(await refusedPort()))).toMatch(/2 of 2 requests got no answer.*UNAVAILABLE/)
    const silent = await calling((await silentServer()).port, { TimeoutMs: 50, ...upTo(1) })
    expect(messages(silent)).toMatch(/1 of 1 request got no answer.*DEADLINE_EXCEEDED/)
  })
})
