import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { BaseConfiguration, contains } from 'thenwise'
import { Message, MessagingSteps, MessagingTests } from 'thenwise/messaging'
import { scenarios } from 'thenwise/vitest'
import { afterAll, beforeAll, expect, test as plainTest } from 'vitest'
import { startMosquitto } from '../../../examples/mqtt/mosquitto.ts'
import { mqtt } from '../../../examples/mqtt/mqtt.ts'
import { describeWith } from '../../../test-support/brokers.ts'
import { failureOf } from '../../../test-support/failures.ts'
import { messagingContract } from '../../../test-support/messaging-contract.ts'
import { projectWith, root, runThenwise } from '../../../test-support/projects.ts'
import { refusedPort, silentServer, proxyTo } from '../../../test-support/sockets.ts'

class Tests extends MessagingTests {
  stepsType = MessagingSteps
  configuration = new BaseConfiguration()
}

const test = scenarios(Tests)
const example = (name) => readFileSync(join(root, 'examples/mqtt', name), 'utf8')
const at = (port, more = {}) => ({ Url: `mqtt://127.0.0.1:${port}`, Topic: crypto.randomUUID(), ...more })

describeWith(['mosquitto', 'mosquitto_pub'], 'the MQTT example on Mosquitto', () => {
  let broker
  beforeAll(async () => void (broker = await startMosquitto()))
  afterAll(() => broker.stop())
  const client = (name, ...words) =>
    promisify(execFile)(name, ['-h', '127.0.0.1', '-p', broker.port, '-V', '5', ...words])

  messagingContract({
    test,
    open: (tests, options) => tests.messageHandler(mqtt, at(broker.port), options),
    given: (steps, handler) => steps.given.aHandler(handler),
  })

  test("hears Mosquitto's own client, but not what was retained before", async ({ steps, tests }) => {
    const settings = at(broker.port)
    await client('mosquitto_pub', '-t', settings.Topic, '-q', '1', '-r', '-m', 'old')
    await steps.given.aHandler(await tests.messageHandler(mqtt, settings)).when.consuming()
    await client(
      'mosquitto_pub',
      '-t',
      settings.Topic,
      '-q',
      '1',
      '-m',
      'new',
      '-D',
      'publish',
      'user-property',
      'a',
      'b',
    )
    await steps.then.theReceivedMessages(contains(new Message('new', { headers: { a: 'b' } })))
  })

  test.for(['cut', 'silence'])('proves no silence after a %s', async (fault, { steps, tests }) => {
    const proxy = await proxyTo(broker.port)
    await steps.given.aHandler(await tests.messageHandler(mqtt, at(proxy.port, { KeepAliveSeconds: 1 }))).consuming()
    proxy[fault]()
    expect((await failureOf(steps.then.noMessagesFor(10))).message).toContain('was lost')
  })

  test('names a broker that refuses or is silent, without its password', async ({ tests }) => {
    for (const port of [await refusedPort(), (await silentServer()).port]) {
      const Url = `mqtt://ada:pl4nted-word@127.0.0.1:${port}`
      const { message } = await failureOf(tests.messageHandler(mqtt, at(port, { Url, KeepAliveSeconds: 1 })))
      expect(message).toContain(`Could not connect to MQTT at mqtt://ada:***@127.0.0.1:${port}`)
    }
  })

  plainTest('serves a plan from the command line, and its sessions can be stored', async () => {
    const files = {
      'mqtt.ts': example('mqtt.ts'),
      'plan.yaml': `${example('readings.qaas.yaml')}Storages: [{ FileSystem: { Path: stored } }]`,
      'readings/noon.json': example('readings/noon.json'),
    }
    const project = projectWith(files, ['mqtt'])
    const run = (verb, ...more) =>
      runThenwise(project, [verb, 'plan.yaml', '--hooks', 'mqtt.ts', '-r', `variables:broker=${broker.url}`, ...more])
    for (const verb of ['run', 'act', 'assert']) {
      const { code, output } = await run(verb)
      expect(code, output).toBe(0)
    }
    expect((await run('template')).stdout).toContain('Topic: sensors/hall')
    expect(await run('run', 'Sessions:0:Consumers:0:Mqtt:Topic=elsewhere')).toMatchObject({ code: 1 })
    expect(await runThenwise(project, ['run', 'plan.yaml'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/plan.yaml:\d+: Sessions:0:Consumers:0:Mqtt: this key is unknown[^]*--hooks FILE/),
    })
  })
})

plainTest('the MQTT example uses only public names', () => {
  const imported = [...example('mqtt.ts').matchAll(/ from '(.*)'/g)].map(([, name]) => name)
  expect(imported).toEqual(['mqtt', 'node:crypto', 'thenwise', 'thenwise/messaging', 'zod'])
})
