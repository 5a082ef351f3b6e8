import { defineGenerator } from '@thenwise/qaas/data-sources'
import { schedule } from '@thenwise/technologies/messaging'
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { describe, expect, test } from 'vitest'
import { refusedPort, silentServer, tcpServer } from '../../../../test-support/sockets.ts'
import { paceOf } from '../src/policies.ts'
import { policySchema } from '../src/schemas/policies.ts'
import { ABC, bodies, expecting, messages, run, upTo } from './plans.ts'

const tcp = (Port: number, more: object = {}) => ({ Socket: { Host: '127.0.0.1', Port, ProtocolType: 'Tcp', ...more } })
const publishing = (more: object) => ({ Publishers: [{ Name: 'in', ...ABC, ...more }] })
const consuming = (more: object) => ({ Consumers: [{ Name: 'out', TimeoutMs: 20_000, ...more }] })

test('publishes over TCP, with no framing', async () => {
  let received!: Promise<string>
  const { port } = await tcpServer((socket) => (received = text(socket)))
  expect(messages(await run(publishing({ ...tcp(port), Iterations: 2 })))).toBe('')
  await expect.poll(() => received).toBe('abcabc')
})

test('a TCP consumer reads at most BufferSize at a time, and ends when the peer does', async () => {
  const { port } = await tcpServer((socket) => socket.end('hello'))
  const session = await run(consuming(tcp(port, { BufferSize: 2 })))
  expect([messages(session), bodies(session.outputs[0])]).toEqual(['', ['he', 'll', 'o']])
})

test('silence ends a consumer; InitialTimeoutMs holds only until the first message', async () => {
  const silent = await run(consuming({ ...tcp((await silentServer()).port), InitialTimeoutMs: 20 }))
  expect([messages(silent), bodies(silent.outputs[0])]).toEqual(['', []])
  const { port } = await tcpServer((socket) => setTimeout(() => socket.write('late'), 100))
  const late = await run(consuming({ ...tcp(port), InitialTimeoutMs: 60_000, TimeoutMs: 20 }))
  expect(bodies(late.outputs[0])).toEqual(['late'])
})

test('a UDP consumer listens, and each datagram is an item', async () => {
  const finder = createSocket('udp4').bind(0, '127.0.0.1')
  await once(finder, 'listening')
  const udp = tcp(finder.address().port, { ProtocolType: 'Udp' })
  expect(messages(await run(consuming(udp)))).toMatch(/Could not listen on UDP .*EADDRINUSE/)
  await once(finder.close(), 'close')
  const session = await run({ ...consuming({ ...udp, ...expecting(3) }), ...publishing(udp) })
  expect([messages(session), bodies(session.outputs[0])]).toEqual(['', ['a', 'b', 'c']])
})

test('names a refused connection, a reset, and a peer that stops reading', async () => {
  const refused = tcp(await refusedPort())
  expect(messages(await run({ ...consuming(refused), ...publishing(refused) }))).toMatch(
    /^out: .*ECONNREFUSED.*\nin: .*ECONNREFUSED/,
  )
  const resetting = tcp((await tcpServer((socket) => setTimeout(() => socket.resetAndDestroy(), 50))).port)
  expect(messages(await run({ ...consuming(resetting), ...publishing({ ...resetting, Loop: true }) }))).toMatch(
    /^out: .*ECONNRESET.*\nin: Could not .* to TCP/,
  )
  const big = defineGenerator({ generate: () => [{ body: Buffer.alloc(2 ** 20) }] })
  const stuck = tcp((await tcpServer((socket) => socket.pause())).port, { SendTimeoutMs: 300 })
  const session = await run(publishing({ ...stuck, Loop: true, DataSourceNames: ['big'] }), { hooks: { big } })
  expect(messages(session)).toContain('nothing happened for 300 ms')
})

describe('policies', () => {
  async function offsets(more: object) {
    const session = await run(publishing({ ...tcp((await silentServer()).port), ...more }))
    expect(messages(session)).toBe('')
    return session.inputs[0]!.items.map(({ timestamp }) => timestamp! - session.startedAt)
  }

  test('Count ends a loop, across passes, and 0 still sends one', async () => {
    expect(await offsets({ Loop: true, ...upTo(7) })).toHaveLength(7)
    expect(await offsets(upTo(0))).toHaveLength(1)
  })

  test('Timeout ends a paced loop', async () => {
    const sent = await offsets({
      Loop: true,
      Policies: [{ LoadBalance: { Rate: 50 } }, { Timeout: { TimeoutMs: 90 } }],
    })
    expect(sent.length).toBeLessThanOrEqual(6)
    sent.forEach((offset, index) => expect(offset).toBeGreaterThanOrEqual(index * 20))
  })

  test('the pause after a pass is not caught up with', async () => {
    const sent = await offsets({ Iterations: 2, SleepTimeMs: 60, Policies: [{ LoadBalance: { Rate: 100 } }] })
    expect(sent[5]).toBeGreaterThanOrEqual(110)
  })

  test.for([
    [{ LoadBalance: { Rate: 2, TimeIntervalMs: 100 } }, [0, 50, 100, 150, 200]],
    [
      { IncreasingLoadBalance: { StartRate: 1, MaxRate: 2, TimeIntervalMs: 100, RateIncreaseIntervalMs: 200 } },
      [0, 100, 200, 250, 300],
    ],
    [
      { AdvancedLoadBalance: { Stages: [{ Rate: 10, Amount: 1 }, { Rate: 20, TimeoutMs: 100 }, { Rate: 1 }] } },
      [0, 100, 150, 200, 1200],
    ],
  ] as const)('%j is due at %j', ([policy, expected]) => {
    const due = schedule(paceOf(policySchema.parse(policy))!)
    expect(expected.map(() => due.next().value)).toEqual(expected)
  })
})
