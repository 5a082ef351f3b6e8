import { now, sleep } from '@thenwise/base/support'
import { incidentLines } from '@thenwise/engine/scenario'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { connect } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { startFaultProxy } from 'thenwise/services'
import { expect, onTestFinished, test } from 'vitest'
import { play } from '../../../../test-support/scenarios.ts'
import { proxyTo, refusedPort, tcpServer } from '../../../../test-support/sockets.ts'

async function echoing() {
  const heard = []
  const { port } = await tcpServer((socket) => socket.on('data', (chunk) => heard.push(String(chunk))).pipe(socket))
  return { heard, proxy: await proxyTo(port) }
}

function client({ port }) {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true }).on('error', () => {})
  onTestFinished(() => void socket.destroy())
  return socket
}

const answerTo = async (socket, text) => String((await once((socket.write(text), socket), 'data'))[0])
const closing = (socket) => new Promise((resolve) => socket.on('close', resolve).resume())

test('carries more than it holds, whole and in order, and passes the end on', async () => {
  const { proxy } = await echoing()
  const bytes = randomBytes(12 * 1024 ** 2)
  proxy.delay(5)
  expect((await buffer(client(proxy).end(bytes))).equals(bytes)).toBe(true)
})

test('a cut ends old and new connections until it is restored', async () => {
  const { proxy, heard } = await echoing()
  const old = client(proxy)
  await answerTo(old, 'a')
  proxy.cut()
  await Promise.all([closing(old), closing(client(proxy).end('b'))])
  proxy.restore()
  expect([await answerTo(client(proxy), 'c'), heard]).toEqual(['c', ['a', 'c']])
})

test('silence holds bytes back, in one direction if asked, and a cut loses them', async () => {
  const { proxy, heard } = await echoing()
  const socket = client(proxy)
  const answers = []
  socket.on('data', (chunk) => answers.push(String(chunk)))
  proxy.silence()
  socket.write('a')
  await sleep(50)
  expect(heard).toEqual([])
  proxy.restore()
  await expect.poll(() => answers, { timeout: 20_000 }).toEqual(['a'])

  proxy.silence({ direction: 'toClient' })
  socket.write('b')
  await expect.poll(() => heard, { timeout: 20_000 }).toEqual(['a', 'b'])
  proxy.cut()
  await closing(socket)
  expect(answers).toEqual(['a'])
})

test('a delay and a rate are kept to at least', async () => {
  const { proxy } = await echoing()
  proxy.delay(60)
  const startedAt = now()
  await answerTo(client(proxy), 'a')
  const delayedAt = now()
  proxy.restore()
  proxy.limitRate(10_000, { direction: 'toTarget' })
  expect(await buffer(client(proxy).end(Buffer.alloc(3000)))).toHaveLength(3000)
  expect([delayedAt - startedAt >= 120, now() - delayedAt >= 270]).toEqual([true, true])
})

test('closes a connection that the target refuses', async () => {
  const socket = client(await proxyTo(await refusedPort()))
  await closing(socket)
  expect(socket.bytesRead).toBe(0)
})

test.each([
  [7, 'tcp://ADDRESS'],
  ['localhost:7', 'tcp://ADDRESS'],
  [{ host: '::1', port: 7 }, 'tcp://ADDRESS'],
  [new URL('http://localhost/a?b=c'), 'http://ADDRESS/a?b=c'],
  [{ url: 'amqp://ann:p%40ss@127.0.0.1:7/v?heartbeat=1', port: 7 }, 'amqp://ann:p%40ss@ADDRESS/v?heartbeat=1'],
])('takes the target %j', async (target, url) => {
  const proxy = await startFaultProxy(target)
  await Promise.all([proxy.stop(), proxy.stop()])
  expect(proxy.url).toBe(url.replace('ADDRESS', proxy.address))
})

test.each([[undefined], ['localhost'], [70_000], [{}], ['odd://ann:hunter22@localhost'], ['ann:hunter22@localhost:7']])(
  'refuses the target %j',
  async (target) => {
    const error = await startFaultProxy(target).catch((failure) => failure)
    expect(error.message).toMatch(/startFaultProxy/)
    expect(error.message).not.toContain('hunter22')
  },
)

test('refuses bad faults, a list of servers, and a port that is taken', async () => {
  const { proxy } = await echoing()
  expect(() => proxy.delay(-1)).toThrow('The delay')
  expect(() => proxy.restore({ direction: 'toClient' })).toThrow('restore')
  expect(() => proxy.limitRate(0)).toThrow('1 or more')
  expect(() => proxy.silence({ direction: 'up' })).toThrow('toTarget')
  await expect(startFaultProxy('kafka://localhost:1,localhost:2')).rejects.toThrow('one server')
  await expect(startFaultProxy(7, { port: proxy.port })).rejects.toThrow('cannot listen')
})

test('one that a scenario starts writes to its journal, and ends with it', async () => {
  const { port } = await tcpServer((socket) => socket.pipe(socket))
  let closed
  const { journal } = await play(async (steps) => {
    const proxy = await startFaultProxy(port)
    await steps.when.step('failing over', () => (proxy.cut(), proxy.restore()))
    const socket = client(proxy)
    await answerTo(socket, 'a')
    closed = closing(socket)
  })
  await closed
  expect(incidentLines(journal)).toEqual([
    expect.stringMatching(/was cut\.$/),
    expect.stringMatching(/was restored\.$/),
  ])
})

test('faults on a proxy that nobody uses are a doubt', async () => {
  const { error } = await play(async () => (await startFaultProxy(await refusedPort())).silence())
  expect(error.message).toMatch(/Doubt \(not-checked\).*had faults, but no client/)
})
