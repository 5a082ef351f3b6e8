import { closeShared } from '@thenwise/engine/scenario'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { BROKER_START_MS, describeWith, sharedKafka } from '../../../../test-support/brokers.ts'
import { refusedPort, silentServer, tcpServer } from '../../../../test-support/sockets.ts'
import { eventually, opened, proxyTo } from './helpers.ts'

const at = (port) => `127.0.0.1:${port}`
afterAll(closeShared)

test('names each server that refuses the connection', async () => {
  const servers = [at(await refusedPort()), at(await refusedPort())]
  await expect(opened({ servers })).rejects.toThrow(new RegExp(`${servers[0]} refused[^]*${servers[1]} refused`))
})

test('gives up on a server that never answers', async () => {
  const servers = [at((await silentServer()).port)]
  await expect(opened({ servers, timeoutMs: 100 })).rejects.toThrow('did not answer within 100 ms')
  await expect(opened({ servers, timeoutMs: 100, tls: {} })).rejects.toThrow('did not answer within 100 ms')
})

test('names a server that is not Kafka', async () => {
  const { port } = await tcpServer((socket) =>
    socket.once('data', () => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n')),
  )
  await expect(opened({ servers: [at(port)] })).rejects.toThrow('closed the connection')
})

describeWith('kafka', 'faults of a real broker', () => {
  let broker
  beforeAll(async () => void (broker = await sharedKafka()), BROKER_START_MS)

  const proxied = async (settings = {}) => {
    const proxy = await proxyTo(broker.servers[0])
    const direct = await opened({ servers: broker.servers })
    const connection = { servers: broker.servers, reroute: { [broker.servers[0]]: at(proxy.port) }, ...settings }
    return { proxy, connection, ...(await opened(connection, { topic: direct.topic })) }
  }

  test('one server that answers is enough', async () => {
    const servers = [at((await silentServer()).port), at(await refusedPort()), ...broker.servers]
    const { consume, publish, texts } = await opened({ servers })
    await consume()
    await publish(['a'])
    await eventually(() => expect(texts).toEqual(['a']))
  })

  test.for(['plain', 'scram-sha-256'] as const)('a wrong %s password names the user only', async (mechanism) => {
    const sasl = { mechanism, username: broker.username, password: 'not-the-right-one' }
    const error = await opened({ servers: broker.saslServers, sasl }).catch((error) => error)
    expect(error.message).toContain(`refused the user "${broker.username}"`)
    expect(error.message).not.toContain(sasl.password)
  })

  test('a listener of another kind, or an unknown authority, is named', async () => {
    await expect(opened({ servers: broker.saslServers })).rejects.toThrow('TLS and SASL settings')
    await expect(opened({ servers: broker.tlsServers })).rejects.toThrow('TLS and SASL settings')
    await expect(opened({ servers: broker.tlsServers, tls: {} })).rejects.toThrow('certificate')
  })

  test('a cut fails the consumer, which does not come back, and the next handler connects afresh', async () => {
    const { proxy, connection, topic, consume, died, texts } = await proxied()
    await consume()
    proxy.cut()
    expect((await died).message).toMatch(/closed the connection|ECONNRESET/)
    proxy.restore()
    const next = await eventually(() => opened(connection, { topic }))
    await next.consume()
    await next.publish(['a'])
    await eventually(() => expect(next.texts).toEqual(['a']))
    expect(texts).toEqual([])
  })

  test('a cut in mid-stream fails the publishing', async () => {
    const { proxy, publish } = await proxied()
    const publishing = publish(Array(20_000).fill('x'.repeat(256)))
    setImmediate(() => proxy.cut())
    await expect(publishing).rejects.toThrow(/Publishing to .* failed. Kafka at/)
  })

  test('a broker that falls silent fails both directions', async () => {
    const { proxy, consume, publish, died } = await proxied({ timeoutMs: 3000 })
    await consume()
    proxy.silence()
    await expect(publish(['a'])).rejects.toThrow('did not answer')
    expect((await died).message).toContain('did not answer')
    proxy.restore()
  })
})
