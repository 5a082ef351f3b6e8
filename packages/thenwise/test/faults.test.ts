import { once } from 'node:events'
import { connect } from 'node:net'
import { connect as connectAmqp } from 'amqplib'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { BROKER_START_MS, describeWith, sharedKafka, sharedRabbitMq } from '../../../test-support/brokers.ts'
import { projectWith, RUNNER_FILES, startThenwise } from '../../../test-support/projects.ts'
import { tcpServer } from '../../../test-support/sockets.ts'

// One scenario holds both brokers, a mock server and an unanswered request, and then hangs.
const scenario = (runner, timeoutMs) => `
  import { combine, yieldsItem } from 'thenwise'
  import { scenarios } from 'thenwise/${runner}'
  import { KafkaConfiguration, KafkaSteps, KafkaTests } from 'thenwise/kafka'
  import { hasContent } from 'thenwise/messaging'
  import { MockerSteps, MockerTests } from 'thenwise/mocker'
  import { RabbitMqConfiguration, RabbitMqSteps, RabbitMqTests } from 'thenwise/rabbitmq'
  import { RestConfiguration, RestSteps, RestTests } from 'thenwise/rest'
  class Configuration extends combine(RestConfiguration, RabbitMqConfiguration, KafkaConfiguration) {}
  class Tests extends combine(RestTests, RabbitMqTests, KafkaTests, MockerTests) {
    stepsType = combine(RestSteps, RabbitMqSteps, KafkaSteps, MockerSteps)
    configuration = new Configuration()
  }
  const test = scenarios(Tests)
  const echoing = (steps) => steps.consuming().publishing(['a']).theReceivedMessages(yieldsItem(hasContent('a')))
  const opening = async ({ steps, tests }) => {
    const [queue, topic] = [await tests.queueHandler(), await tests.topicHandler({ create: true })]
    const mocker = await tests.startMocker('mocker.qaas.yaml')
    await echoing(echoing(steps.aQueueHandler(queue)).aTopicHandler(topic)).aMocker(mocker)
    return { queue: queue.queue, mocker: mocker.addresses[0].port }
  }
  test('warms up', opening, 60000)
  test('hangs', async ({ steps, tests }) => {
    const query = await opening({ steps, tests })
    await steps.aRestSession(tests.restSession).invoking({ path: 'never', query, timeoutMs: 1e6 })
  }, ${timeoutMs})`

describeWith(['rabbitmq', 'kafka'], 'a run with both brokers, a mock server and a REST session', () => {
  let rabbitMq, kafka
  beforeAll(
    async () => void ([rabbitMq, kafka] = await Promise.all([sharedRabbitMq(), sharedKafka()])),
    BROKER_START_MS,
  )

  async function hanging(runner, timeoutMs) {
    let arrive
    const arrived = new Promise<{ query: URLSearchParams; closed: Promise<unknown> }>((resolve) => (arrive = resolve))
    const service = await tcpServer((socket) => {
      const closed = new Promise((resolve) => socket.on('close', resolve))
      socket.on('data', (head) => arrive({ query: new URLSearchParams(/\?(\S+)/.exec(String(head))[1]), closed }))
    })
    const files = {
      ...RUNNER_FILES,
      'a.test.ts': scenario(runner, timeoutMs),
      'mocker.qaas.yaml': 'Server: { Http: { Port: 0 } }',
      'configurations/a.test.ini': `[rest]\nbase_url = http://127.0.0.1:${service.port}
[rabbitmq]\nconnection_uri = ${rabbitMq.url}
[kafka]\nurl = kafka://${kafka.servers[0]}/faults-${crypto.randomUUID()}?group_id=faults`,
    }
    const run = startThenwise(projectWith(files, ['amqplib', 'kafkajs']), [
      'test',
      ...(runner === 'jest' ? ['--jest'] : []),
    ])
    const { query, closed } = await Promise.race([arrived, run.ended.then(({ output }) => expect.unreachable(output))])
    const leavesNothing = async () => {
      await closed
      await expect.poll(() => refuses(Number(query.get('mocker'))), { timeout: 10_000 }).toBe(true)
      await expect.poll(() => queueProblem(query.get('queue')), { timeout: 10_000 }).toContain('NOT_FOUND')
    }
    return { ...run, leavesNothing }
  }

  async function queueProblem(queue) {
    const connection = await connectAmqp(rabbitMq.url)
    onTestFinished(() => connection.close())
    const channel = (await connection.createChannel()).on('error', () => {})
    return channel.checkQueue(queue).then(() => 'It is still there.', String)
  }

  const each = test.each(['vitest', 'jest'])

  each('names the step that timed out, and leaves nothing, under %s', { timeout: 120_000 }, async (runner) => {
    const { ended, leavesNothing } = await hanging(runner, 5000)
    const { code, output } = await ended
    expect(output).toMatch(/timed out[^]*invoking GET never/)
    expect(output).not.toMatch(/Unhandled|did not exit|close timed out/)
    expect(output).toMatch(/1 failed(,| \|) 1 passed/)
    expect(code).toBe(1)
    await leavesNothing()
  })

  each('ends on Ctrl-C, and leaves nothing, under %s', { timeout: 120_000 }, async (runner) => {
    const { child, ended, leavesNothing } = await hanging(runner, 1e6)
    child.kill('SIGINT')
    expect((await ended).code).not.toBe(0)
    await leavesNothing()
  })
})

function refuses(port) {
  const socket = connect(port, '127.0.0.1')
  return once(socket, 'connect').then(
    () => !socket.destroy(),
    () => true,
  )
}
