import { findProgram } from '@thenwise/base/system'
import { Redis } from 'ioredis'
import { readdirSync } from 'node:fs'
import { missingPrerequisite, startKafka, startRabbitMq, startRedis } from 'thenwise/services'
import { expect, test, vi } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { projectWith, startNode } from '../../../../test-support/projects.ts'
import { accepts, folderIn, processesIn, standIn, stillRunning, stoppedAfterwards } from './helpers.ts'

describeWith(['redis', 'ps'], 'a private server', () => {
  test('serves, crashes, comes back, and leaves nothing', async () => {
    const temporary = folderIn('TMPDIR')
    const redis = await stoppedAfterwards(startRedis())
    const client = new Redis(redis.url)
    expect(await client.ping()).toBe('PONG')
    client.disconnect()
    await redis.kill()
    expect(await accepts(redis.port)).toBe(false)
    await redis.restart()
    expect(await accepts(redis.port)).toBe(true)
    const pids = processesIn(temporary)
    expect(pids).toHaveLength(2)
    await Promise.all([redis.stop(), redis.stop()])
    expect([stillRunning(pids), readdirSync(temporary)]).toEqual([[], []])
    await expect(redis.restart()).rejects.toThrow('Redis was stopped for good')
  })

  test.for(['SIGINT', 'SIGTERM', 'SIGKILL', 'SIGUSR2'] as const)('ends with its parent on %s', async (signal) => {
    const temporary = folderWith()
    // SIGUSR2 lets the parent run out of work, without calling stop().
    const script = `require('thenwise/services').startRedis().then(() => {
      const busy = setInterval(() => {}, 1000)
      process.on('SIGUSR2', () => clearInterval(busy))
      console.log('up')
    })`
    const parent = startNode(projectWith({}), ['-e', script], { TMPDIR: temporary })
    await parent.printed(/up/)
    const pids = processesIn(temporary)
    expect(pids).toHaveLength(2)
    parent.child.kill(signal)
    await parent.ended
    await expect.poll(() => [stillRunning(pids), readdirSync(temporary)], { timeout: 20_000 }).toEqual([[], []])
  })

  test('tries other ports when one was taken', async () => {
    standIn(
      'redis-server',
      `[ $calls -gt 2 ] && exec '${findProgram('redis-server')}' "$@"; echo 'bind: Address already in use'`,
    )
    expect(await accepts((await stoppedAfterwards(startRedis())).port)).toBe(true)
  })
})

test.for([
  ['echo "call $calls: bad setting" >&2; exit 3', /did not start \(exit code 3\).*\n {2}call +1: bad setting/],
  ['echo "call $calls: Address already in use"', /call +4: Address already in use/],
] as const)('a failed start shows the end of the log: %s', async ([script, message]) => {
  standIn('redis-server', script)
  const temporary = folderIn('TMPDIR')
  await expect(startRedis()).rejects.toThrow(message)
  expect(readdirSync(temporary)).toEqual([])
})

test('a server that never gets ready is given up', async () => {
  standIn('redis-server', 'sleep 600')
  await expect(startRedis({ startTimeoutMs: 200 })).rejects.toThrow('Redis did not start within 200 ms.')
})

test('a missing prerequisite is named', async () => {
  folderIn('PATH')
  vi.stubEnv('JAVA_HOME', '')
  expect(missingPrerequisite('rabbitmq')).toContain('apt install rabbitmq-server')
  expect(missingPrerequisite('kafka')).toContain('needs Java 17 or later.')
  await expect(startRedis()).rejects.toThrow('apt install redis-server')
  expect(() => missingPrerequisite('kafak' as never)).toThrow('Did you mean "kafka"?')
})

test.for([
  ['1.8.0_392', 'is Java 8'],
  ['21.0.1', 'needs Maven'],
])('with Java %s and no Maven, Kafka %s', ([version, message]) => {
  folderIn('XDG_CACHE_HOME')
  folderIn('PATH')
  vi.stubEnv('JAVA_HOME', '')
  standIn('java', `echo 'openjdk version "${version}"' >&2`)
  expect(missingPrerequisite('kafka')).toContain(message)
})

test.for([
  [startRabbitMq, { vhost: ['a'] }, 'Did you mean "vhosts"?'],
  [startRabbitMq, { vhosts: 'a' }, 'vhosts must be a list'],
  [startRabbitMq, { tls: { cert: 'cert.pem', key: 'key.pem' } }, 'as PEM text'],
  [startKafka, { users: ['a'] }, 'users must map'],
  [startKafka, { users: { 'a,b': 'x' } }, 'may hold only'],
  [startKafka, { brokers: 0 }, 'from 1 to 9'],
  [startKafka, { brokers: 2, advertisedPort: 1 }, 'needs a single broker'],
] as const)('bad options are refused: $2', async ([start, options, message]) => {
  await expect(start(options as never)).rejects.toThrow(message)
})
