import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import {
  bootstrap,
  ControllerBuilder,
  DataSourceBuilder,
  defineConfigurator,
  ExecutionBuilder,
  MockerRunner,
  ServerBuilder,
  StubBuilder,
} from 'thenwise/mocker'
import { expect, onTestFinished, test, vi } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'
import { folderWith } from '../../../../test-support/folders.ts'
import { ask, builderOf, endpoint, files, fixed, http, PROTO, socket } from './support.ts'

const YAML = `
dataSources: [{ name: d, generator: FromFileSystem, generatorConfiguration: { fileSystem: { path: data }, DataArrangeOrder: AsciiAsc } }]
Stubs:
  - { Name: ok, Processor: StaticResponseProcessor, ProcessorConfiguration: { body: 007 } }
Server:
  Http: { Port: 0, Endpoints: [{ Path: /, Actions: [{ Method: Get, TransactionStubName: ok }] }] }
`
const CONTROLLER = 'Controller: { ServerName: s, Redis: { Host: "127.0.0.1:1", Password: open-sesame } }'
const fileOf = (text) => join(folderWith({ 'mocker.qaas.yaml': text }), 'mocker.qaas.yaml')
const load = async (...args) => (await bootstrap(args)).executionBuilder

test('YAML and its twin in code print the same template, which loads again and masks secrets', async () => {
  const twin = new ExecutionBuilder()
    .createDataSource(new DataSourceBuilder(files('d', 'data')))
    .createStub(new StubBuilder().named('ok').hookNamed('StaticResponseProcessor').withConfiguration({ Body: '007' }))
    .createServer(new ServerBuilder().configure(http([endpoint('/', 'ok')])))
    .createController(
      new ControllerBuilder({ ServerName: 's', Redis: { Host: '127.0.0.1:1', Password: 'open-sesame' } }),
    )
    .build()
  const template = (await load(fileOf(YAML + CONTROLLER))).build().template()
  expect(template).toBe(twin.template())
  expect(template).not.toContain('open-sesame')
  const whole = twin.template({ showSecrets: true })
  expect(whole).toContain('Password: open-sesame')
  expect((await load(fileOf(whole))).build().template()).toBe(template)
})

test('builders read, update and delete what YAML gave', async () => {
  const builder = await load(fileOf(YAML + CONTROLLER))
  builder
    .updateDataSource('d', (source) => source.named('e'))
    .updateStub('ok', (stub) => stub.addDataSource('e'))
    .updateServerAt(0, (server) => server.configure(http([], { Port: 81 })))
    .updateController((controller) => controller.configure({ ServerName: 't' }))
  expect(builder.build().template()).toMatch(/Name: e.*DataSourceNames:\s+- e.*Port: 81.*ServerName: t/s)
  expect(() => builder.deleteStub('oke')).toThrow('Did you mean "ok"?')
  expect(() => builder.createController({})).toThrow('already')
  builder.deleteDataSource('e').deleteStub('ok').deleteServerAt(0).deleteController()
  expect([builder.readDataSources(), builder.readStubs(), builder.readServers(), builder.readController()]).toEqual([
    [],
    [],
    [],
    undefined,
  ])
  expect(() => builder.build()).toThrow('Servers: there is none')
})

test('layers apply in order, and the environment last', async () => {
  const folder = folderWith({ 'w.yaml': 'Server: { Http: { Port: 1 } }', 'f/a.yaml': 'Server: { Http: { Port: 2 } }' })
  const portWith = async (...flags) => (await load(fileOf(YAML), ...flags)).readServers()[0].config.Http!.Port
  const flags = ['-w', join(folder, 'w.yaml'), '-f', join(folder, 'f'), '-r', 'Server:Http:Port=3']
  expect([await portWith(...flags.slice(0, 2)), await portWith(...flags.slice(0, 4))]).toEqual([1, 2])
  vi.stubEnv('Server__Http__Port', '4')
  onTestFinished(() => void vi.unstubAllEnvs())
  expect([await portWith(...flags), await portWith(...flags, '--no-env')]).toEqual([4, 3])
})

test('all problems come at once, with their lines', async () => {
  const text =
    YAML.replace('Name: ok,', 'Name: ok, TransactionData: 1,').replace('StubName: ok', 'StubName: oke') +
    'Controller: { ServerName: s }'
  const builder = await load(fileOf(text))
  expect(() => builder.build()).toThrow(
    /3 problems.*yaml:4: .*TransactionData.*yaml:6: .*Did you mean "ok".*yaml:7: Controller:Redis: it is required/s,
  )
})

const service = (more, RpcName = 'Read') => ({
  Grpc: {
    Port: 0,
    Services: [{ ServiceName: 'Stock', ProtoFile: PROTO, Actions: [{ RpcName, TransactionStubName: 'ok' }], ...more }],
  },
})

test.for([
  [http([endpoint('/a/{x}', 'ok'), endpoint('/A/{y}/', 'ok')]), 'already takes the same requests'],
  [http([endpoint('/{x}/{x}', 'ok')]), 'appears twice'],
  [http([endpoint('/a/*', 'ok')]), 'no wildcard'],
  [http([endpoint('/a', 'ok', 'Get', 'n'), endpoint('/b', 'ok', 'Get', 'N')]), 'another action is named'],
  [http([], { IsSecuredSchema: true }), 'needs CertificatePath'],
  [{ ...http([]), ...service({}) }, 'Keep one'],
  [service({ ProtoFile: undefined, AssemblyName: 'Shop.Protos' }), 'Add ProtoFile'],
  [service({ ProtoFile: 'none.proto' }), 'no such file'],
  [service({ ServiceName: 'Orders' }), 'no service "Orders"'],
  [service({}, 'Raed'), 'Did you mean "Read"?'],
  [service({}, 'Follow'), 'Only unary'],
  [socket('Udp', { Method: 'Broadcast' }), 'Broadcast needs Tcp'],
  [socket('Udp', { Method: 'Collect' }, { SocketType: 'Stream' }), 'Udp needs Dgram'],
  [socket('Tcp', { Method: 'Broadcast', DataSourceName: 'x' }), 'no data source "x"'],
])('a bad server is refused: $1', ([server, said]) => {
  expect(() => builderOf({ stubs: [fixed('ok', '')], servers: [server] }).build()).toThrow(said as string)
})

test('with a configurator the file may be missing, and a subclass takes part in the run', async () => {
  const calls: string[] = []
  class Own extends MockerRunner {
    async setup() {
      calls.push('setup')
    }
    async ready(mocker) {
      calls.push(await ask(mocker.url))
      this.stop()
    }
    async teardown() {
      calls.push('teardown')
    }
  }
  const hooks = {
    all: defineConfigurator((builder) =>
      builder.createStub(fixed('ok', 'hi')).createServer(http([endpoint('/', 'ok')])),
    ),
  }
  const runner = await bootstrap(['run', '-l', 'Error', '--no-process-exit'], { runner: Own, hooks })
  expect([await runner.runAndGetExitCode(), runner.exitProcessOnCompletion, ...calls]).toEqual([
    0,
    false,
    'setup',
    '200 hi',
    'teardown',
  ])
  expect((await failureOf(bootstrap(['run']))).message).toContain('mocker.qaas.yaml: there is no such file')
})

test('template writes to a folder, and only warns of a processor that it was not given', async () => {
  const folder = join(folderWith(), 'out')
  const runner = await bootstrap([
    'template',
    fileOf(YAML.replace('StaticResponse', 'Own')),
    '-o',
    folder,
    '-l',
    'Error',
  ])
  expect(await runner.runAndGetExitCode()).toBe(0)
  expect(readFileSync(join(folder, 'template.qaas.yaml'), 'utf8')).toContain('Processor: OwnProcessor')
})
