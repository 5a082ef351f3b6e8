import { randomUUID } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { BROKER_START_MS, describeWith, sharedRabbitMq } from '../../../../test-support/brokers.ts'
import { projectWith, runThenwise } from '../../../../test-support/projects.ts'
import { openRabbitMqAdmin, openRabbitMqTransport } from '../../../technologies/rabbitmq/src/client.ts'

describeWith('rabbitmq', 'verdicts of a plan', () => {
  let url
  beforeAll(async () => void (url = new URL((await sharedRabbitMq()).url)), BROKER_START_MS)

  const sessions = { SessionNames: ['S'] }
  const counting = (ExpectedCount, more) => ({
    Name: 'count',
    Assertion: 'HermeticByExpectedOutputCount',
    AssertionConfiguration: { OutputNames: ['Out'], ExpectedCount },
    ...sessions,
    ...more,
  })
  const timing = {
    Name: 'delay',
    Assertion: 'DelayByChunks',
    AssertionConfiguration: {
      Input: { Name: 'In', ChunkSize: 1 },
      Output: { Name: 'Out', ChunkSize: 1 },
      MaximumDelayMs: 5000,
    },
    ...sessions,
  }

  /** A plan that sends three messages to a service that is dead. */
  async function deadService(Assertions, { leftOver = 0, competes = false, tap } = {}) {
    const [input, output] = [randomUUID(), randomUUID()]
    const admin = await openRabbitMqAdmin(url.href)
    onTestFinished(() => admin.close())
    for (const queue of [input, output]) await admin.declareQueue(queue)
    const other = await openRabbitMqTransport(url.href, { queue: output })
    onTestFinished(() => other.close())
    for (let sent = 0; sent < leftOver; sent++) await other.send(Buffer.from('old'), {})
    await other.flush()
    if (competes) await other.consume({ receive() {}, fail() {}, end() {} })
    const broker = { Host: url.hostname, Port: url.port, Username: url.username, Password: url.password }
    const plan = {
      Storages: [{ FileSystem: { Path: 'saved' } }],
      DataSources: [
        {
          Name: 'Three',
          Generator: 'FromFileSystem',
          GeneratorConfiguration: { DataArrangeOrder: 'AsciiAsc', FileSystem: { Path: 'data' } },
        },
      ],
      Sessions: [
        {
          Name: 'S',
          Publishers: [{ Name: 'In', DataSourceNames: ['Three'], RabbitMq: { ...broker, QueueName: input } }],
          Consumers: [{ Name: 'Out', TimeoutMs: 200, RabbitMq: { ...broker, ...(tap ?? { QueueName: output }) } }],
        },
      ],
      Assertions,
    }
    return projectWith({ 'test.qaas.yaml': JSON.stringify(plan), 'data/a': 'a', 'data/b': 'b', 'data/c': 'c' }, [
      'amqplib',
    ])
  }

  test('old messages are no output, and a count of them is a doubt in every report, also from a saved session', async () => {
    const folder = await deadService(
      [timing, counting(3), counting(3, { Name: 'meant', ExpectedDoubts: ['backlog'] })],
      { leftOver: 3 },
    )
    expect((await runThenwise(folder, ['act'])).code).toBe(0)

    const { stdout } = await runThenwise(folder, ['assert', '--junit', 'junit.xml', '--report', 'report.html'])
    expect(stdout).toMatch(
      /FAIL +delay[^]*Not counted: 3[^]*PASS +count[^]*Doubt \(backlog\)[^]*2 passed \(1 with doubts\), 1 failed/,
    )
    const allure = readdirSync(join(folder, 'allure-results')).filter((name) => name.endsWith('-result.json'))
    for (const files of [['junit.xml'], ['report.html'], allure.map((name) => `allure-results/${name}`)]) {
      expect(files.map((name) => readFileSync(join(folder, name), 'utf8')).join()).toContain('Doubt (backlog)')
    }

    const results = async (words, env) =>
      JSON.parse((await runThenwise(folder, ['assert', '--json', ...words], env)).stdout).results
    expect(await results([])).toMatchObject([
      { status: 'failed' },
      { status: 'passed', doubts: [{ kind: 'backlog' }] },
      { status: 'passed' },
    ])
    for (const strictly of [
      await results(['--strict']),
      await results([], { THENWISE_CONFIG: 'thenwise:strict=true' }),
    ]) {
      expect(strictly.map(({ status }) => status)).toEqual(['failed', 'failed', 'passed'])
    }
  })

  test('silence beside another consumer is a doubt, and behind a binding that cannot match it is broken', async () => {
    const beside = await runThenwise(await deadService([counting(0)], { competes: true }), ['run', '--strict'])
    expect([beside.code, beside.stdout]).toEqual([1, expect.stringContaining('Doubt (competing-consumer)')])
    const deaf = await runThenwise(
      await deadService([counting(0)], { tap: { ExchangeName: 'amq.direct', RoutingKey: '#' } }),
      ['run'],
    )
    expect([deaf.code, deaf.stdout]).toEqual([1, expect.stringMatching(/BROKEN count[^]*is direct/)])
    expect((await runThenwise(await deadService([counting(0)]), ['run', '--strict'])).code).toBe(0)
  })
})
