import { readdirSync } from 'node:fs'
import { BaseConfiguration } from 'thenwise'
import { provideBrokers } from 'thenwise/services'
import { beforeEach, expect, test, vi } from 'vitest'
import { describeWith } from '../../../../test-support/brokers.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { projectWith, runThenwise } from '../../../../test-support/projects.ts'
import { folderIn, standIn } from './helpers.ts'

beforeEach(() => {
  folderIn('THENWISE_ROOT')
  vi.stubEnv('THENWISE_CONFIG', 'a:b=c')
  vi.stubEnv('JAVA_HOME', '')
})

function standInKafka() {
  folderIn('XDG_CACHE_HOME')
  standIn('mvn', 'mkdir libraries')
  standIn(
    'java',
    `case "$*" in -version) echo 'version "17"' >&2;; *kafka.Kafka\\ *) echo Kafka Server started; exec sleep 600;; esac`,
  )
}

test('a broker that a file or an override names is not started', async () => {
  folderIn('THENWISE_ROOT', {
    'configurations/rabbitmq_configuration.ini': '[rabbitmq]\nconnection_uri = amqp://mq.test',
    'own.ini': '[kafka]\nurl = kafka://own.test:9092/t',
  })
  folderIn('PATH')
  await provideBrokers({ rabbitmq: true, kafka: { configuration: new BaseConfiguration('own.ini') } })
  expect(process.env.THENWISE_CONFIG).toBe('a:b=c')
  vi.stubEnv('THENWISE_CONFIG', 'kafka:url=kafka://k.test:9092/t')
  await provideBrokers({ kafka: true })
  expect(process.env.THENWISE_CONFIG).toBe('kafka:url=kafka://k.test:9092/t')
})

test('a private broker is in the overrides until the teardown', async () => {
  standInKafka()
  const teardown = await provideBrokers({ kafka: { topic: 'orders', groupId: 'a b' } })
  expect(process.env.THENWISE_CONFIG).toMatch(/^a:b=c\nkafka:url=kafka:\/\/127.0.0.1:\d+\/orders\?group_id=a%20b$/)
  await teardown()
  expect(process.env.THENWISE_CONFIG).toBe('a:b=c')
})

test('when one broker fails to start, the other is stopped', async () => {
  standInKafka()
  standIn('rabbitmq-server', 'exit 1')
  standIn('epmd', 'exit 1')
  const temporary = folderIn('TMPDIR')
  await expect(provideBrokers({ rabbitmq: true, kafka: true })).rejects.toThrow('epmd did not start')
  expect([readdirSync(temporary), process.env.THENWISE_CONFIG]).toEqual([[], 'a:b=c'])
})

test('a missing prerequisite is an error, unless onMissing takes it', async () => {
  folderIn('PATH')
  await expect(provideBrokers({ rabbitmq: true })).rejects.toThrow(/apt install.*\[rabbitmq\] connection_uri/)
  const onMissing = vi.fn()
  await provideBrokers({ rabbitmq: false, kafka: true, onMissing })
  expect(onMissing.mock.calls).toEqual([['kafka', expect.stringContaining('Java 17')]])
})

test('a misspelt key or option is refused, not answered with a private broker', async () => {
  vi.stubEnv('THENWISE_CONFIG', 'rabbitmq:connection_url=amqp://mq.test')
  await expect(provideBrokers({ rabbitmq: true })).rejects.toThrow('Did you mean "connection_uri"?')
  await expect(provideBrokers({ rabbitMq: true } as never)).rejects.toThrow('Did you mean "rabbitmq"?')
  await expect(provideBrokers({})).rejects.toThrow('needs the brokers to provide')
})

describeWith('rabbitmq', 'as a global set-up', () => {
  test.for(['vitest', 'jest'])('it reaches the workers of %s', { timeout: 180_000 }, async (runner) => {
    const check = `test('connects', async () => {
      const url = new (require('thenwise').BaseConfiguration)().parser.get('rabbitmq', 'connection_uri')
      await (await require('amqplib').connect(url)).close()
    })`
    const project = projectWith(
      {
        'package.json': '{}',
        'a.test.js': check,
        'b.test.js': check,
        'vitest.config.mjs': `export default { test: { globals: true, globalSetup: 'brokers.mjs' } }`,
        'brokers.mjs': `import { provideBrokers } from 'thenwise/services'
        export default () => provideBrokers({ rabbitmq: true })`,
        'jest.config.js': `module.exports = { globalSetup: './up.js', globalTeardown: './down.js', maxWorkers: 2 }`,
        'up.js': `module.exports = async () => {
        globalThis.stopBrokers = await require('thenwise/services').provideBrokers({ rabbitmq: true })
      }`,
        'down.js': 'module.exports = () => globalThis.stopBrokers()',
      },
      ['amqplib'],
    )
    const temporary = folderWith()
    const { code, output } = await runThenwise(project, runner === 'jest' ? ['test', '--jest'] : ['test'], {
      TMPDIR: temporary,
    })
    expect(output).toMatch(/Tests:? +2 passed/)
    expect(code).toBe(0)
    expect(readdirSync(temporary).filter((name) => name.startsWith('thenwise'))).toEqual([])
  })
})
