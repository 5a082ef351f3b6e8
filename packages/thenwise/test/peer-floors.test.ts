// Real work through the built package, with the oldest version of each peer that package.json accepts.
import { DRIVER_MINIMUMS } from '@thenwise/base/support'
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { startRedis } from 'thenwise/services'
import { describe, expect, onTestFinished, test } from 'vitest'
import { npmWithRetries } from '../../../scripts/commands.mjs'
import { BROKER_START_MS, describeWith, sharedKafka, sharedRabbitMq } from '../../../test-support/brokers.ts'
import { writeFiles } from '../../../test-support/folders.ts'
import { startPostgres } from '../../../test-support/postgres.ts'
import {
  cleanEnvironment,
  projectWith,
  root,
  RUNNER_FILES,
  runThenwise,
  startThenwise,
} from '../../../test-support/projects.ts'
import { s3Server } from '../../../test-support/s3.ts'

const { peerDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const DAY_MS = 86_400_000
// A first run downloads.
const SLOW = { timeout: 2 * BROKER_START_MS }

const byVersion = (a, b) => a.localeCompare(b, 'en', { numeric: true })

function floorOf(peer) {
  const starts = peerDependencies[peer].split('||').map((range) => {
    const match = /^\s*(?:[\^~]|>=)(\d+)(?:\.(\d+))?(?:\.(\d+))?(?:\s+<\S+)?\s*$/.exec(range)
    if (!match) throw new Error(`The range "${range}" of ${peer} has no floor that this test can read.`)
    return [match[1], match[2] ?? 0, match[3] ?? 0].join('.')
  })
  return starts.sort(byVersion)[0]
}

/** The floor, or the version that Thenwise asks for when it refuses the floor. */
function oldestWorking(peer, use?) {
  const minimums = DRIVER_MINIMUMS.filter((entry) => entry.peer === peer && (entry.onlyFor ?? use) === use)
  return [floorOf(peer), ...minimums.map(({ version }) => version)].sort(byVersion).at(-1)
}

/** Installs a version with the dependencies of the day after its release, so that no later release changes it. */
function installed(peer, version) {
  const folder = join(root, '.cache', 'peers', `${peer.replace('/', '-')}-${version}`)
  if (existsSync(join(folder, 'complete'))) return folder
  rmSync(folder, { recursive: true, force: true })
  writeFiles(folder, { 'package.json': JSON.stringify({ dependencies: { [peer]: version } }) })
  const npm = (words, output: 'ignore' | number) => {
    const env = cleanEnvironment({ npm_config_loglevel: 'error' })
    expect(npmWithRetries(words, { cwd: folder, env, stdio: ['ignore', output, 'inherit'] }), words.join(' ')).toBe(0)
  }
  const times = openSync(join(folder, 'times'), 'w')
  npm(['view', `${peer}@${version}`, 'time', '--json'], times)
  closeSync(times)
  const released = Date.parse(readFileSync(join(folder, 'times'), 'utf8').split(`"${version}": "`)[1]?.split('"')[0])
  expect(released, `the release date of ${peer} ${version}`).not.toBeNaN()
  npm(['install', '--ignore-scripts', `--before=${new Date(released + DAY_MS).toISOString()}`], 'ignore')
  writeFiles(folder, { complete: '' })
  return folder
}

/** A project whose only drivers are these versions. */
function projectOn(versions: Record<string, string>, files) {
  const project = projectWith({ ...RUNNER_FILES, ...files })
  for (const [peer, version] of Object.entries(versions)) {
    for (const name of peer === 'jest' ? [peer, '@jest/globals'] : [peer]) {
      const link = join(project, 'node_modules', name)
      rmSync(link, { force: true })
      mkdirSync(dirname(link), { recursive: true })
      symlinkSync(join(installed(peer, version), 'node_modules', name), link, 'junction')
      expect(JSON.parse(readFileSync(join(link, 'package.json'), 'utf8')).version).toBe(version)
    }
  }
  return project
}

const covered = new Set()

/** `work` must succeed with the oldest version. If that is above the floor, the floor must be refused by name. */
function floorTest(peer, doing, work: (version: string) => Promise<{ code; output }>, expected, use?) {
  const [floor, oldest] = [floorOf(peer), oldestWorking(peer, use)]
  covered.add(peer)
  test(`${peer} ${oldest} ${doing}`, SLOW, async () => {
    const { code, output } = await work(oldest)
    expect(output).toMatch(expected)
    expect(code, output).toBe(0)
  })
  if (floor === oldest) return
  test(`${peer} ${floor} is refused, with the version that ${doing}`, SLOW, async () => {
    const { code, output } = await work(floor)
    const install = `npm install --save-dev ${peer}@${parseInt(oldest)}`
    expect(output).toContain(`"${peer}" ${oldest} or later, but found ${floor}. Install it: ${install}`)
    expect(code).not.toBe(0)
  })
}

/** Notes the peers at once, also where a missing program keeps the suite from being declared. */
function describeFor(peers, needs, suite) {
  peers.forEach((peer) => covered.add(peer))
  describeWith(needs, `with ${[needs].flat().join(' and ')}`, suite)
}

const ONE_PASSED = /Tests +1 passed \(1\)/

const publishing = (subpath, prefix, handler, options = '') => `import { is, yieldsItem } from 'thenwise'
import { Message } from 'thenwise/messaging'
import { ${prefix}Configuration, ${prefix}Steps, ${prefix}Tests } from 'thenwise/${subpath}'
import { scenarios } from 'thenwise/vitest'
class Tests extends ${prefix}Tests { stepsType = ${prefix}Steps; configuration = new ${prefix}Configuration() }
scenarios(Tests)('publishes and consumes', async ({ steps, tests }) => {
  await steps.given.a${handler}Handler(await tests.${handler.toLowerCase()}Handler(${options}))
    .when.publishing([new Message('hello')]).and.consuming()
    .then.theReceivedMessages(yieldsItem(is(new Message('hello'))))
})`

describeFor(['amqplib'], 'rabbitmq', () => {
  const work = async (amqplib) =>
    runThenwise(projectOn({ amqplib }, { 'a.test.ts': publishing('rabbitmq', 'RabbitMq', 'Queue') }), ['test'], {
      THENWISE_CONFIG: `rabbitmq:connection_uri=${(await sharedRabbitMq()).url}`,
    })
  floorTest('amqplib', 'publishes and consumes', work, ONE_PASSED)
})

describeFor(['kafkajs'], 'kafka', () => {
  const work = async (kafkajs) =>
    runThenwise(
      projectOn({ kafkajs }, { 'a.test.ts': publishing('kafka', 'Kafka', 'Topic', '{ temporary: true }') }),
      ['test'],
      {
        THENWISE_CONFIG: `kafka:url=${(await sharedKafka()).url}/floors?group_id=floors`,
      },
    )
  floorTest('kafkajs', 'publishes and consumes', work, ONE_PASSED)
})

const clicking = (subpath, prefix, more = '') => `import { createServer } from 'node:http'
import { ${prefix}Tests } from 'thenwise/${subpath}'
import { By, hasText, UiConfiguration, UiSteps } from 'thenwise/ui'
import { scenarios } from 'thenwise/vitest'
class Tests extends ${prefix}Tests { stepsType = UiSteps; configuration = new UiConfiguration() }
const page = '<!doctype html><button onclick="console.log(6 * 7); this.textContent = 1">Pay</button>'
scenarios(Tests)('clicks', async ({ steps, tests }) => {
  const server = createServer((_, response) => response.setHeader('content-type', 'text/html').end(page)).unref()
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  await steps.given.uiContext(tests.uiContext).at('http://127.0.0.1:' + server.address().port)
    .when.clicking(By.text('Pay')).then.theElement(By.tagName('button'), hasText('1'))
  ${more}
}, 90000)`

describeFor(['playwright-core', 'selenium-webdriver'], ['chromium', 'chromedriver'], () => {
  const work = (peer, source) => (version) =>
    runThenwise(projectOn({ [peer]: version }, { 'a.test.ts': source }), ['test'])
  floorTest('playwright-core', 'clicks', work('playwright-core', clicking('playwright', 'Playwright')), ONE_PASSED)
  floorTest('selenium-webdriver', 'clicks', work('selenium-webdriver', clicking('selenium', 'Selenium')), ONE_PASSED)

  test('selenium-webdriver 4.8.0, the first with BiDi, keeps the console', SLOW, async () => {
    const attached = `await expect.poll(async () => {
      for (const action of tests.scenario.failureActions) await action()
      return tests.scenario.journal.attachments.map(({ content }) => content)
    }, { timeout: 20000 }).toContainEqual(expect.stringMatching(/ 42$/m))`
    const { output } = await work('selenium-webdriver', clicking('selenium', 'Selenium', attached))('4.8.0')
    expect(output).toMatch(ONE_PASSED)
  })
})

const PROTO = `syntax = "proto3"; package shop; import "google/protobuf/descriptor.proto";
  message Item { string sku = 1; int64 in_stock = 2; } service Stock { rpc Read (Item) returns (Item); }`
const SERVICE = { ProtoFile: 'stock.proto', ServiceName: 'Stock' }
const STUBS = [
  { Name: 'echo', Processor: 'PassThroughProcessor' },
  { Name: 'gone', Processor: 'StaticResponseProcessor', ProcessorConfiguration: { StatusCode: 410 } },
]
const HTTP_SERVER = {
  Http: {
    Port: 0,
    Endpoints: [{ Path: '/', Actions: [{ Name: 'home', Method: 'Post', TransactionStubName: 'echo' }] }],
  },
}
const GRPC_SERVER = {
  Grpc: { Port: 0, Services: [{ ...SERVICE, Actions: [{ RpcName: 'Read', TransactionStubName: 'echo' }] }] },
}

/** Serves until the test ends. Gives its port, or how it ended if it did not start. */
async function mocker(versions, server, more = {}) {
  const project = projectOn(versions, {
    'stock.proto': PROTO,
    'mocker.qaas.yaml': JSON.stringify({ Stubs: STUBS, Servers: [server], ...more }),
  })
  const { printed, ended } = startThenwise(project, ['mock', 'mocker.qaas.yaml'])
  return printed(/:\/\/127\.0\.0\.1:(\d+).*Ready/s).then(
    ([, port]) => ({ port: Number(port), failure: undefined }),
    async () => ({ port: undefined, failure: await ended }),
  )
}

/** A plan of one call, whose answer must pass `assertion`. */
function planOn(versions, protocol, assertion, { session = {}, ...more }: Record<string, object> = {}) {
  const plan = {
    DataSources: [
      {
        Name: 'items',
        Generator: 'FromFileSystem',
        GeneratorConfiguration: { DataArrangeOrder: 'AsciiAsc', FileSystem: { Path: 'items' } },
      },
    ],
    Sessions: [
      {
        Name: 'calling',
        Transactions: [{ Name: 'call', DataSourceNames: ['items'], TimeoutMs: 30_000, ...protocol }],
        ...session,
      },
    ],
    Assertions: [{ Name: 'answered', SessionNames: ['calling'], ...assertion }],
    ...more,
  }
  return projectOn(versions, {
    'stock.proto': PROTO,
    'items/1.json': '{"sku":"pear","inStock":"9007199254740993"}',
    'test.qaas.yaml': JSON.stringify(plan),
  })
}

const judge = (project, verb = 'run') => runThenwise(project, [verb, 'test.qaas.yaml', '--json'])
const PASSED = /"name": ?"answered",[^}]*"status": ?"passed"/
const http = (Port) => ({ Http: { BaseAddress: 'http://127.0.0.1', Port } })
const status = (StatusCode) => ({
  Assertion: 'HttpStatus',
  AssertionConfiguration: { OutputNames: ['call'], StatusCode },
})

describe('gRPC', () => {
  const serving = {
    '@grpc/grpc-js': oldestWorking('@grpc/grpc-js', 'A gRPC server'),
    protobufjs: oldestWorking('protobufjs'),
  }
  const echoed = {
    Assertion: 'ExactlyOnce',
    AssertionConfiguration: { InputName: 'call', OutputName: 'call', Key: { Body: '$.inStock' } },
  }
  async function call({ server = {}, client = {} }) {
    const { port, failure } = await mocker({ ...serving, ...server }, GRPC_SERVER)
    const Grpc = { Host: '127.0.0.1', Port: port, ...SERVICE, RpcName: 'Read' }
    return failure ?? judge(planOn({ ...serving, ...client }, { Grpc }, echoed))
  }
  const peer = '@grpc/grpc-js'
  floorTest(peer, 'makes a call', (version) => call({ client: { [peer]: version } }), PASSED)
  floorTest(peer, 'serves a call', (version) => call({ server: { [peer]: version } }), PASSED, 'A gRPC server')
  floorTest('protobufjs', 'carries a call', (protobufjs) => call({ client: { protobufjs } }), PASSED)
})

describeFor(['ioredis'], 'redis', () => {
  async function work(ioredis) {
    const redis = await startRedis()
    onTestFinished(() => redis.stop())
    const Controller = { ServerName: 'shop', Redis: { Host: `127.0.0.1:${redis.port}` } }
    const { port, failure } = await mocker({ ioredis }, HTTP_SERVER, { Controller })
    const Command = { ChangeActionStub: { ActionName: 'home', StubName: 'gone' } }
    const session = { MockerCommands: [{ Name: 'switch', Stage: 0, ...Controller, Command }] }
    return failure ?? judge(planOn({ ioredis }, http(port), status(410), { session }))
  }
  floorTest('ioredis', "changes a mocker's stub", work, PASSED)
})

async function storing(versions, storage) {
  const { port } = await mocker({}, HTTP_SERVER)
  const project = planOn(versions, http(port), status(200), { Storages: [storage] })
  const acted = await runThenwise(project, ['act', 'test.qaas.yaml'])
  return acted.code === 0 ? judge(project, 'assert') : acted
}

describeFor(['pg'], 'postgresql', () => {
  async function work(pg) {
    const postgres = await startPostgres('floor-password')
    onTestFinished(() => postgres.stop())
    return storing({ pg }, { PostgreSql: { ConnectionString: postgres.url } })
  }
  floorTest('pg', 'stores a session', work, PASSED)
})

floorTest(
  '@aws-sdk/client-s3',
  'stores a session',
  async (version) => storing({ '@aws-sdk/client-s3': version }, { S3: await s3Server() }),
  PASSED,
)

const scenariosUnder = (runner) => `import { AbstractTestsBase, BaseConfiguration, GenericSteps } from 'thenwise'
import { scenarios } from 'thenwise/${runner}'
class Tests extends AbstractTestsBase { stepsType = GenericSteps; configuration = new BaseConfiguration() }
const test = scenarios(Tests)
describe('a suite', () => {
  test.beforeEach(({ tests }) => void (tests.ready = true))
  test.each([[1, 2]])('row %i', (a, b, { steps, tests }) => {
    expect([tests.ready, tests.scenario.journal]).toMatchObject([true, { name: 'row 1', suite: ['a suite'] }])
    return steps.eventuallyAssertThat(() => a + 1, b)
  })
  for (const name of ['a', 'b']) test.concurrent(name, ({ tests }) => expect(tests.scenario.journal.name).toBe(name))
})
test.fails('a forgotten await', ({ steps }) => void steps.given.nothing)`

describe('the runners', () => {
  const work = (runner) => async (version) => {
    const project = projectOn({ [runner]: version }, { 'a.test.ts': scenariosUnder(runner) })
    const result = await runThenwise(project, ['test', '--report', 'r.html', ...(runner === 'jest' ? ['--jest'] : [])])
    expect(readFileSync(join(project, 'r.html'), 'utf8'), result.output).toContain('eventually 2')
    return result
  }
  floorTest('jest', 'runs scenarios', work('jest'), /Tests: +4 passed, 4 total/)
  floorTest('vitest', 'runs scenarios', work('vitest'), /Tests +(?:4 passed|3 passed \| 1 expected fail) \(4\)/)

  test('jest 29.6.2, which keeps the name of a concurrent test in another form, runs scenarios', SLOW, async () => {
    expect((await work('jest')('29.6.2')).output).toMatch(/Tests: +4 passed, 4 total/)
  })
})

test('every peer has a test here, and every minimum is that of a peer', () => {
  expect([...covered].sort()).toEqual(Object.keys(peerDependencies).sort())
  expect(Object.keys(peerDependencies)).toEqual(expect.arrayContaining(DRIVER_MINIMUMS.map(({ peer }) => peer)))
})
