import { mockerCommandSchema, sendMockerCommand } from '@thenwise/qaas/mocker'
import { commandRedisSchema } from '@thenwise/technologies/redis'
import { Redis } from 'ioredis'
import { once } from 'node:events'
import { startRedis } from 'thenwise/services'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { failureOf } from '../../../../test-support/failures.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { refusedPort, silentServer, proxyTo } from '../../../../test-support/sockets.ts'
import { ask, endpoint, files, fixed, http, rawClient, socket, started } from './support.ts'

let redis

const at = (port, more = {}) => ({ Host: `127.0.0.1:${port}`, ...more })
const instance = (Redis = at(redis.port), parts = {}) =>
  started({
    stubs: [fixed('a', '"A"'), fixed('b', '"B"')],
    servers: [http([endpoint('/', 'a', 'Post', 'home'), endpoint('/other', 'a', 'Post', 'other')])],
    controller: { ServerName: 'Shop', Redis },
    ...parts,
  })
const post = (url, body = '') => ask(url, { method: 'POST', body })
const send = (command, { port = redis.port, ms = 5000, ...options } = {}) =>
  sendMockerCommand(
    {
      ServerName: 'Shop',
      Redis: commandRedisSchema.parse(at(port)),
      Command: mockerCommandSchema.parse(command),
      RequestDurationMs: ms,
      RequestRetries: 2,
    },
    options,
  )
const change = (StubName, ActionName = 'HOME') => ({ ChangeActionStub: { ActionName, StubName } })

async function consuming(Consume, options = {}) {
  let outcome
  await new Promise((onRecording, reject) => (outcome = send({ Consume }, { onRecording, ...options })).catch(reject))
  return { outcome }
}

function plainClient() {
  const client = new Redis(redis.port, '127.0.0.1', { protocol: 2 })
  onTestFinished(() => client.disconnect())
  return client
}

describeWith('redis', 'the controller', () => {
  beforeAll(async () => void (redis = await startRedis()))
  afterAll(() => redis?.stop())

  test('two instances obey one command', async () => {
    const mockers = [await instance(), await instance()]
    expect((await send(change('b'))).instances).toHaveLength(2)
    expect(await Promise.all(mockers.map(({ url }) => post(url)))).toEqual(['200 "B"', '200 "B"'])
    expect((await failureOf(send(change('c')))).message).toMatch(/ChangeActionStub failed on "Shop".*no stub "c"/)
    expect((await failureOf(send({ TriggerAction: { ActionName: 'home' } }))).message).toContain('Only a socket action')
    expect((await failureOf(send({ Consume: { TimeoutMs: 1, ActionName: 'hom' } }))).message).toContain(
      'Did you mean "home"?',
    )
  })

  test('Consume gives what both instances saw after recording began, and two may overlap', async () => {
    const [one, two] = [await instance(), await instance()]
    await post(one.url, '0')
    const json = { Deserializer: 'Json' }
    const home = await consuming({
      TimeoutMs: 1200,
      ActionName: 'Home',
      InputDeserialize: json,
      OutputDataFilter: { Body: false, Timestamp: false },
    })
    const everything = await consuming({ TimeoutMs: 1000 })
    await Promise.all([post(one.url, '1'), post(two.url, '2'), post(`${two.url}/other`, '3')])
    const { input, output } = await home.outcome
    expect(input.map(({ body }) => body).sort()).toEqual([1, 2])
    expect(Math.abs(input[0].timestamp - Date.now())).toBeLessThan(30_000)
    expect(output).toEqual(
      Array(2).fill({
        body: null,
        metadata: expect.objectContaining({ Http: expect.objectContaining({ StatusCode: 200 }) }),
      }),
    )
    expect((await everything.outcome).input).toHaveLength(3)
    expect(await plainClient().keys('shop:*put:*')).toEqual([])
  })

  test('a trigger starts a broadcast, which has output and no input', async () => {
    const servers = [socket('Tcp', { Name: 'news', Method: 'Broadcast', DataSourceName: 'd' })]
    const mocker = await instance(undefined, { servers, sources: [files('d', folderWith({ 1: 'x' }))] })
    await send({ TriggerAction: { ActionName: 'news', TimeoutMs: 60_000 } })
    const { outcome } = await consuming({ TimeoutMs: 700 })
    expect(await rawClient(mocker.addresses[0].port).all).toBe('x')
    expect(await outcome).toMatchObject({ input: undefined, output: [{ body: Buffer.from('x') }] })
  })

  test('the wire protocol, spoken by hand', async () => {
    const mocker = await instance()
    const [client, subscriber] = [plainClient(), plainClient()]
    await subscriber.psubscribe('mocker-to-runner:*')
    const next = async () =>
      once(subscriber, 'pmessage').then(([, channel, text]) => ({ channel, ...JSON.parse(text) }))
    const say = async (channel, message) =>
      (await Promise.all([next(), client.publish(channel, JSON.stringify(message))]))[0]
    await client.publish('runner-to-mocker:ping:shop', 'not json')
    const ping = await say('runner-to-mocker:ping:shop', { id: 'p' })
    expect(ping).toMatchObject({
      channel: 'mocker-to-runner:ping:shop',
      Id: 'p',
      ServerName: 'Shop',
      ServerInputOutputState: 'BothInputOutput',
    })
    const tail = `command:shop:${ping.ServerInstanceId.toLowerCase()}`
    await client.rpush('shop:input', 'left over')
    const consume = { Id: 'c', Command: 'Consume', ChangeActionStub: null, consume: { timeoutms: 1000 } }
    await say(`runner-to-mocker:${tail}`, consume)
    await post(mocker.url, 'hi')
    const succeeded = {
      channel: `mocker-to-runner:${tail}`,
      Id: 'c',
      ServerInstanceId: ping.ServerInstanceId,
      Command: 'Consume',
      Status: 'Succeeded',
      ExceptionMessage: null,
    }
    expect(await say(`runner-to-mocker:${tail}`, consume)).toEqual(succeeded)
    expect(await next()).toEqual(succeeded)
    expect((await client.lrange('shop:input', 0, -1)).map((item) => JSON.parse(item))).toMatchObject([
      { Body: 'aGk=', Timestamp: expect.stringMatching(/\.\d{6}Z$/) },
    ])
  })

  test('the client drains the shared lists of an instance that knows only the original protocol', async () => {
    const [client, subscriber] = [plainClient(), plainClient()]
    await subscriber.subscribe('runner-to-mocker:ping:shop', 'runner-to-mocker:command:shop:old')
    subscriber.on('message', (channel, text) => {
      if (channel.includes('command'))
        void client.rpush('shop:input', '{"Body":"aGk=","MetaData":null,"Timestamp":"2020-01-01T00:00:00.0005000Z"}')
      const reply = {
        Id: JSON.parse(text).Id,
        ServerInstanceId: 'Old',
        ServerInputOutputState: 'OnlyInput',
        Status: 'Succeeded',
      }
      void client.publish(channel.replace('runner-to-mocker', 'mocker-to-runner'), JSON.stringify(reply))
    })
    await client.rpush('shop:input', 'left over')
    expect((await send({ Consume: { TimeoutMs: 30 } })).input).toEqual([
      { body: Buffer.from('hi'), metadata: {}, timestamp: Date.UTC(2020, 0) + 0.5 },
    ])
  })

  test('no instance, a lost instance and an abort each end the command', async () => {
    expect((await failureOf(send(change('b'), { ms: 30 }))).message).toContain('No mocker named "Shop" answered')
    const mocker = await instance()
    const abort = new AbortController()
    const aborted = await consuming({ TimeoutMs: 60_000 }, { signal: abort.signal })
    abort.abort(new Error('enough'))
    expect((await failureOf(aborted.outcome)).message).toBe('enough')
    const { outcome } = await consuming({ TimeoutMs: 60_000 }, { ms: 500 })
    await mocker.stop()
    expect((await failureOf(outcome)).message).toContain('stopped answering')
  })

  test('a Redis that cannot be used is an error at the start', async () => {
    const problem = async (settings) => (await failureOf(instance(settings))).message
    expect(await problem(at(await refusedPort(), { ConnectRetry: 1 }))).toMatch(/Cannot use Redis.*ECONNREFUSED/)
    expect(await problem(at((await silentServer()).port, { ConnectRetry: 0, AsyncTimeout: 100 }))).toMatch(
      /does not answer|timed out/,
    )
    expect(await problem(at(redis.port, { RedisDataBase: 99 }))).toContain('out of range')
    await plainClient().acl('SETUSER', 'shop', 'on', '>the-right-one', '~*', '&*', '+@all')
    const wrong = await problem(at(redis.port, { Username: 'shop', Password: 'the-wrong-one' }))
    expect(wrong).toContain('WRONGPASS')
    expect(wrong).not.toContain('the-wrong-one')
    await instance(at(redis.port, { Username: 'shop', Password: 'the-right-one' }))
    expect((await send(change('b'))).instances).toHaveLength(1)
  })

  test('an instance that is cut off while it records fails the Consume', async () => {
    const proxy = await proxyTo(redis.port)
    await instance(at(proxy.port))
    const { outcome } = await consuming({ TimeoutMs: 60_000 }, { ms: 500 })
    proxy.cut()
    proxy.restore()
    expect((await failureOf(outcome)).message).toMatch(/was lost|stopped answering/)
  })

  test('when Redis is killed a command fails, the servers go on, and control comes back', async () => {
    const mocker = await instance()
    const { outcome } = await consuming({ TimeoutMs: 60_000 })
    await redis.kill()
    expect((await failureOf(outcome)).message).toMatch(/Redis at 127.0.0.1/)
    expect(await post(mocker.url)).toBe('200 "A"')
    const patient = await instance(at(redis.port, { AbortOnConnectFail: false, ConnectRetry: 0 }))
    await redis.restart()
    for (const { log } of [mocker, patient]) await expect.poll(log, { timeout: 10_000 }).toContain('is connected')
    expect((await send(change('b'))).instances).toHaveLength(2)
  })
})
