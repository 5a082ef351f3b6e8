import { connect } from 'amqplib'
import { Kafka, logLevel } from 'kafkajs'
import { readdirSync, readFileSync } from 'node:fs'
import { createConnection } from 'node:net'
import { join } from 'node:path'
import { pipeline } from 'node:stream'
import { startKafka, startRabbitMq } from 'thenwise/services'
import { expect, onTestFinished, test, vi } from 'vitest'
import { BROKER_START_MS, describeWith, sharedKafka, sharedRabbitMq } from '../../../../test-support/brokers.ts'
import { tcpServer } from '../../../../test-support/sockets.ts'
import { accepts, folderIn, listeningAddresses, processesIn, stillRunning, stoppedAfterwards } from './helpers.ts'

vi.setConfig({ testTimeout: BROKER_START_MS })

const ODD_PASSWORD = 'p,a"s\\s =]é'

async function expectPrivateUntilStopped(service, temporary, listeners) {
  const pids = processesIn(temporary)
  const addresses = listeningAddresses(pids)
  expect(addresses.length).toBeGreaterThanOrEqual(listeners)
  for (const address of addresses) expect(address).toMatch(/^(127\.0\.0\.1|\[::1\]):/)
  await service.stop()
  expect([stillRunning(pids), readdirSync(temporary)]).toEqual([[], []])
}

describeWith(['rabbitmq', 'ps', 'ss'], 'a private RabbitMQ', () => {
  const onChannel = async (url, use, options?) => {
    const connection = await connect(url, options)
    // A refusal also rejects the call. Unheard, it would end the whole run.
    const channel = (await connection.createChannel()).on('error', () => {})
    return use(channel).finally(() => connection.close())
  }

  test('has the users asked for, keeps its data over a crash, and stays on loopback', async () => {
    const temporary = folderIn('TMPDIR')
    vi.stubEnv('RABBITMQ_NODE_PORT', 'not ours')
    const rabbit = await stoppedAfterwards(startRabbitMq({ vhosts: ['shop'], users: { ann: 'p,a"s\\s =]' } }))
    const as = (password) => ({ hostname: '127.0.0.1', port: rabbit.port, username: 'ann', password, vhost: 'shop' })
    await onChannel(as('p,a"s\\s =]'), (channel) => channel.assertQueue('kept'))
    await expect(connect(as('wrong'))).rejects.toThrow('ACCESS_REFUSED')
    // Only what has reached the disk can outlast a crash.
    const tables = () =>
      readdirSync(temporary, { recursive: true }).filter((name) => /\.(?:LOG|DC[DL]|wal)$/.test(name))
    await vi.waitFor(
      () => expect(tables().some((name) => readFileSync(join(temporary, name)).includes('kept'))).toBe(true),
      20_000,
    )
    await rabbit.kill()
    expect(await accepts(rabbit.port)).toBe(false)
    await rabbit.restart()
    expect(await onChannel(`${rabbit.url}/shop`, (channel) => channel.checkQueue('kept'))).toMatchObject({
      queue: 'kept',
    })
    await expectPrivateUntilStopped(rabbit, temporary, 3)
  })

  test('serves TLS', async () => {
    const { tlsUrl, vhost, ca, client } = await sharedRabbitMq()
    const declare = (channel) => channel.assertQueue('', { exclusive: true })
    for (const identity of [{}, client]) {
      expect(await onChannel(`${tlsUrl}/${vhost}`, declare, { ca, ...identity })).toMatchObject({ messageCount: 0 })
    }
    await expect(connect(tlsUrl!)).rejects.toThrow(/certificate/)
  })
})

describeWith(['kafka', 'ps', 'ss'], 'a private Kafka', () => {
  const clientOf = (brokers, options = {}) =>
    new Kafka({ brokers, logLevel: logLevel.NOTHING, connectionTimeout: 20_000, ...options })
  const brokersSeenBy = async (client) => {
    const admin = client.admin()
    onTestFinished(() => admin.disconnect())
    await admin.connect()
    return (await admin.describeCluster()).brokers.map(({ host, port }) => `${host}:${port}`).sort()
  }

  test.for(['plain', 'scram-sha-256', 'scram-sha-512'])('serves SASL %s, also over TLS', async (mechanism) => {
    const { saslServers, saslTlsServers, username, password, ca } = await sharedKafka()
    const sasl = { mechanism, username, password }
    expect(await brokersSeenBy(clientOf(saslServers, { sasl }))).toEqual(saslServers)
    expect(await brokersSeenBy(clientOf(saslTlsServers, { sasl, ssl: { ca } }))).toEqual(saslTlsServers)
    // Not a copy of `sasl`: kafkajs has stored an authenticator with the right password in it.
    const wrong = { sasl: { mechanism, username, password: 'wrong' }, retry: { retries: 0 } }
    await expect(brokersSeenBy(clientOf(saslServers, wrong))).rejects.toThrow(/authentication failed/i)
  })

  test('serves TLS', async () => {
    const { tlsServers, ca, client } = await sharedKafka()
    expect(await brokersSeenBy(clientOf(tlsServers, { ssl: { ca, ...client } }))).toEqual(tlsServers)
  })

  test('advertises the port asked for, and takes any password', async () => {
    const { port: advertisedPort } = await tcpServer((client) => {
      pipeline(client, createConnection(kafka.port, '127.0.0.1'), client, () => {})
    })
    const kafka = await stoppedAfterwards(startKafka({ advertisedPort, users: { ann: ODD_PASSWORD } }))
    expect(await brokersSeenBy(clientOf(kafka.servers))).toEqual([`127.0.0.1:${advertisedPort}`])
    for (const mechanism of ['plain', 'scram-sha-512']) {
      const sasl = { mechanism, username: 'ann', password: ODD_PASSWORD }
      expect(await brokersSeenBy(clientOf(kafka.saslServers, { sasl }))).toEqual(kafka.saslServers)
    }
  })

  test('forms a cluster that outlives a broker, and stays on loopback', async () => {
    const temporary = folderIn('TMPDIR')
    const kafka = await stoppedAfterwards(startKafka({ brokers: 2 }))
    const seen = () =>
      expect.poll(() => brokersSeenBy(clientOf([kafka.servers[1]])), { timeout: 60_000, interval: 300 })
    expect(kafka.url).toBe(`kafka://${kafka.servers.join()}`)
    await seen().toEqual(kafka.servers.toSorted())
    await kafka.kill(1)
    await seen().toEqual([kafka.servers[1]])
    await kafka.restart(1)
    await seen().toEqual(kafka.servers.toSorted())
    await expect(kafka.kill(3)).rejects.toThrow('from 1 to 2')
    await expectPrivateUntilStopped(kafka, temporary, 5)
  })
})
