// What docs/internals.md lists, asked of the libraries themselves. Those that need a server or browser are in
// internals-drivers.test.ts.
import { Ajv } from 'ajv'
import { Command } from 'commander'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import http from 'node:http'
import { Session } from 'node:inspector/promises'
import { createRequire } from 'node:module'
import { connect } from 'node:net'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { parseDocument } from 'yaml'
import { z } from 'zod'
import { failureOf } from '../../../test-support/failures.ts'
import { serving } from '../../../test-support/http-servers.ts'
import { projectWith, root, RUNNER_FILES, startNode } from '../../../test-support/projects.ts'
import { tcpServer } from '../../../test-support/sockets.ts'

// As the product loads them.
const load = createRequire(import.meta.url)

function thrownBy(work) {
  try {
    work()
  } catch (error) {
    return error
  }
  throw new Error('It did not throw.')
}

/** What a script prints in a process that has loaded nothing else. */
const printedBy = async (script, env = {}) => (await startNode(root, ['-e', script], env).ended).output.trim()

describe('docs/internals.md', () => {
  const rows = readFileSync(join(root, 'docs/internals.md'), 'utf8')
    .split('\n')
    .filter((line) => line.startsWith('|'))
    .slice(2)
    .map((line) => line.split('|').slice(1, -1))
    .map(([library, used, , ours, guard]) => ({
      library: library.trim(),
      names: [...used.matchAll(/`(.+?)`/g)].map(([, name]) => name),
      files: [...ours.matchAll(/\]\((.+?)\)/g)].map(([, link]) => join(root, 'docs', link)),
      tests: [...guard.matchAll(/\[(.+?)\]\((.+?)\)/g)].map(([, title, link]) => [title, join(root, 'docs', link)]),
    }))

  test.for(rows)('is true of $library: $names.0', ({ names, files, tests }) => {
    expect([names, files, tests].map(({ length }) => length)).not.toContain(0)
    expect([...files, ...tests.map(([, file]) => file)].filter((file) => !existsSync(file))).toEqual([])
    const source = files.map((file) => readFileSync(file, 'utf8')).join('\n')
    expect(names.filter((name) => !source.includes(name))).toEqual([])
    for (const [title, file] of tests) expect(readFileSync(file, 'utf8').split(/['"]/), file).toContain(title)
  })

  test('names every guard', () => {
    const guards = readdirSync(import.meta.dirname)
      .filter((name) => name.startsWith('internals'))
      .flatMap((name) => [...readFileSync(join(import.meta.dirname, name), 'utf8').matchAll(/^ *test\('(.+?)'/gm)])
      .map(([, title]) => title)
    const named = rows.flatMap(({ tests }) => tests.map(([title]) => title))
    expect(guards.filter((title) => !named.includes(title))).toEqual(['names every guard'])
  })
})

test('kafkajs hands an assigner its brokers', async () => {
  const { Kafka, PartitionAssigners } = load('kafkajs')
  let pool
  const assigner = (context) => ((pool = context.cluster.brokerPool), PartitionAssigners.roundRobin(context))
  new Kafka({ brokers: ['127.0.0.1:1'] }).consumer({ groupId: 'never-joined', partitionAssigners: [assigner] })
  await pool.createSeedBroker()
  const requests = 'connect createTopics deleteTopics findGroupCoordinator offsetFetch offsetCommit'.split(' ')
  expect(requests.filter((name) => typeof pool.seedBroker[name] !== 'function')).toEqual([])
  const { requestQueue } = pool.seedBroker.connectionPool.pool[0]
  expect(requestQueue.pending).toEqual([])
  const schedule = vi.spyOn(requestQueue, 'scheduleCheckPendingRequests').mockImplementation(() => {})
  requestQueue.checkPendingRequests()
  expect(schedule).toHaveBeenCalledOnce()
})

test('kafkajs throws for a codec that it lacks', () => {
  const { CompressionCodecs } = load('kafkajs')
  for (const type of [2, 3, 4]) expect(CompressionCodecs[type]).toThrow(/not implemented/)
})

test('pg keeps its socket, and words a refusal of TLS', async () => {
  const { port } = await tcpServer((socket) => socket.once('data', () => socket.write('N')))
  const client = new (load('pg').Client)({ host: '127.0.0.1', port, ssl: true })
  expect((await failureOf(client.connect())).message).toBe('The server does not support SSL connections')
  expect(client.connection.stream.destroy()).toBeInstanceOf(load('node:net').Socket)
})

test('grpc-js takes a bare handler, and names its peer by address and port', async () => {
  const { Client, credentials, Server, ServerCredentials } = load('@grpc/grpc-js')
  const asIs = (bytes) => bytes
  const server = new Server()
  onTestFinished(() => server.forceShutdown())
  server.register('/a.B/C', (call, answer) => answer(null, Buffer.from(call.getPeer())), asIs, asIs, 'unary')
  const injector = server.createConnectionInjector(ServerCredentials.createInsecure())
  let peer
  const { port } = await tcpServer((socket) => {
    peer = `${socket.remoteAddress}:${socket.remotePort}`
    injector.injectConnection(socket)
  })
  const client = new Client(`127.0.0.1:${port}`, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 })
  onTestFinished(() => client.close())
  const answer = await new Promise((resolve) => {
    client.makeUnaryRequest('/a.B/C', asIs, asIs, Buffer.of(), (error, bytes) => resolve(error ?? String(bytes)))
  })
  expect(answer).toBe(peer)
})

test('protobufjs ends a syntax error with its line', () => {
  expect(() => load('protobufjs').parse('syntax = "proto3";\n\nnonsense')).toThrow(/ \(line 3\)$/)
})

test('protobufjs ships descriptor.proto as JSON', () => {
  const { nested } = load('protobufjs/google/protobuf/descriptor.json')
  expect(new (load('protobufjs').Root)().addJSON(nested).lookupType('google.protobuf.FieldOptions')).toBeDefined()
})

test('the AWS SDK is quiet when its variable says so', async () => {
  const script = `new (require('@aws-sdk/client-s3').S3Client)({ region: 'eu', defaultsMode: 'standard' }); console.log('made')`
  expect(await printedBy(script, { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true' })).toBe('made')
})

test('undici has its Agent in a file of its own', () => {
  expect(load('undici/lib/dispatcher/agent.js')).toBe(load('undici').Agent)
})

test('undici keeps its global dispatcher under a symbol', async () => {
  const script = `const { Agent, setGlobalDispatcher } = require('undici')
    const agent = new Agent()
    setGlobalDispatcher(agent)
    console.log(globalThis[Symbol.for('undici.globalDispatcher.1')] === agent)`
  expect(await printedBy(script)).toBe('true')
})

test('undici gives its agents, pools and clients one dispatch method', () => {
  const { Agent, BalancedPool, Client, Pool } = load('undici')
  const base = Object.getPrototypeOf(Agent.prototype)
  expect(Object.hasOwn(base, 'dispatch')).toBe(true)
  for (const type of [Agent, BalancedPool, Client, Pool]) expect(type.prototype.dispatch).toBe(base.dispatch)
})

test('undici keeps the origin of a Client or Pool under a symbol', () => {
  for (const type of ['Client', 'Pool']) {
    const dispatcher = new (load('undici')[type])('http://127.0.0.1:1')
    const key = Object.getOwnPropertySymbols(dispatcher).find(({ description }) => description === 'url')
    expect(dispatcher[key]?.origin, type).toBe('http://127.0.0.1:1')
  }
})

function undiciAgent(type = 'Agent', ...options) {
  const agent = new (load('undici')[type])(...options)
  onTestFinished(() => agent.destroy())
  return agent
}

test('undici still calls a handler of the older shape', async () => {
  const { port } = await serving((_, response) => void response.end('hello'))
  const calls = []
  await new Promise<void>((onComplete, onError) => {
    const handler = {
      onConnect: (abort) => calls.push(typeof abort),
      onHeaders: (status, raw) => calls.push(status, Buffer.isBuffer(raw[0])),
      onData: (chunk) => calls.push(String(chunk)),
    }
    const options = { origin: `http://127.0.0.1:${port}`, path: '/', method: 'GET' }
    undiciAgent().dispatch(options, { ...handler, onComplete, onError })
  })
  expect(calls).toEqual(['function', 200, true, 'hello'])
})

test('undici words a refused tunnel, and counts what a cut socket read', async () => {
  const request = { origin: 'https://127.0.0.1:1', path: '/', method: 'GET' }
  const proxy = await tcpServer((socket) => socket.once('data', () => socket.write('HTTP/1.1 502 Bad Gateway\r\n\r\n')))
  const refused = await failureOf(undiciAgent('ProxyAgent', `http://127.0.0.1:${proxy.port}`).request(request))
  expect(refused.message).toMatch(/^Proxy response \(502\)/)
  const cutting = await tcpServer((socket) => socket.once('data', () => socket.end()))
  const cut = await failureOf(undiciAgent().request({ ...request, origin: `http://127.0.0.1:${cutting.port}` }))
  expect(cut).toMatchObject({ socket: { bytesRead: 0 } })
})

test('the fetch of Node sends through the dispatcher under the symbol', async () => {
  const { port } = await serving((_, response) => void response.end())
  const script = `Response
    for (const version of [1, 2]) {
      const dispatcher = globalThis[Symbol.for('undici.globalDispatcher.' + version)]
      if (dispatcher) dispatcher.dispatch = () => { throw new Error('seen') }
    }
    fetch('http://127.0.0.1:${port}').catch((error) => console.log(error.cause.message))`
  expect(await printedBy(script)).toBe('seen')
})

test('node:http gives each request to addRequest, and takes any socket for it', async () => {
  const { port } = await serving((_, response) => void response.writeHead(418).end())
  const seen = []
  const agent = Object.assign(new http.Agent(), {
    addRequest(request, options) {
      seen.push(options.port, request.timeout)
      request.onSocket(connect(port, '127.0.0.1'))
    },
  })
  const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
    http.get({ host: '127.0.0.1', port: 1, agent, timeout: 60_000 }, resolve).on('error', reject)
  })
  expect([...seen, response.destroy().statusCode]).toEqual([1, 60_000, 418])
  expect(Object.hasOwn(http.Agent.prototype, 'addRequest')).toBe(true)
})

test('the inspector tells the script of a class', async () => {
  const session = new Session()
  session.connect()
  onTestFinished(() => session.disconnect())
  const { objectId } = (await session.post('Runtime.evaluate', { expression: '(class {})' })).result
  const { internalProperties } = await session.post('Runtime.getProperties', { objectId, ownProperties: true })
  const location = internalProperties.find(({ name }) => name === '[[FunctionLocation]]')
  expect(location?.value.value.scriptId).toMatch(/^\d+$/)
})

test('V8 words its errors and stack frames as we read them', () => {
  expect(() => JSON.parse('[1,')).toThrow(/^Unexpected end/)
  expect(() => JSON.parse('{"a" 1}')).toThrow(/ in JSON at position 5/)
  expect(() => JSON.parse('[nope]')).toThrow(/, "\[nope\]" is not valid JSON$/)
  expect(() => new RegExp('('.trim())).toThrow(/: Unterminated group$/)
  const endless = () => endless() + 1
  expect(endless).toThrow('call stack')
  expect(new Error().stack.split('\n')[1]).toMatch(/^\s+at .*internals\.test\.ts:\d+:\d+\)?$/)
  expect(Array.from([1], () => new Error().stack)[0]).toMatch(/\.from \(<anonymous>\)/)
  let caller
  void Promise.race([Object.defineProperty({}, 'then', { get: () => void (caller = new Error().stack) })])
  expect(caller).toMatch(/at \w+\.race \(<anonymous>\)/)
})

/** Runs one test file under a bare runner, with nothing of ours. */
async function outputOf(command, source) {
  const project = projectWith({ ...RUNNER_FILES, 'a.test.ts': source })
  return (await startNode(project, command).ended).output
}
const JEST = ['node_modules/jest/bin/jest.js']

test('Jest keeps its blocks and timeouts under symbols', async () => {
  const source = `
    const key = Object.getOwnPropertySymbols(globalThis).find((key) => key.description === 'JEST_STATE_SYMBOL')
    const configured = globalThis[key].testTimeout
    jest.setTimeout(45000)
    describe('outer', () => {
      const block = globalThis[key].currentDescribeBlock
      it('reads', () => {
        expect([block.name, Boolean(block.parent), block.parent.parent]).toEqual(['outer', true, undefined])
        expect([configured, globalThis[Symbol.for('TEST_TIMEOUT_SYMBOL')]]).toEqual([30000, 45000])
      })
    })`
  expect(await outputOf(JEST, source)).toMatch(/Tests: +1 passed, 1 total/)
})

test('Jest names the running concurrent test', async () => {
  const source = `describe('outer', () => {
    for (const name of ['a', 'b']) test.concurrent(name, async () => {
      await null
      expect(expect.getState().currentConcurrentTestName()).toBe('outer ' + name)
    })
  })`
  expect(await outputOf(JEST, source)).toMatch(/Tests: +2 passed, 2 total/)
})

test('Jest marks its fake timers', async () => {
  const source = `test('marks', () => {
    jest.useFakeTimers()
    expect('clock' in setImmediate).toBe(true)
    jest.useFakeTimers({ legacyFakeTimers: true })
    expect('_isMockFunction' in setImmediate).toBe(true)
  })`
  expect(await outputOf(JEST, source)).toMatch(/Tests: +1 passed, 1 total/)
})

test('Jest rewrites an error by the name AssertionError', async () => {
  const failing = (name) => `test('fails', () => { throw Object.assign(new Error('ours'), { name: '${name}' }) })\n`
  const output = await outputOf(JEST, failing('AssertionError') + failing('StepAssertionError'))
  expect(output.match(/Expected value/g), output).toHaveLength(1)
})

test('Vitest marks its workers and fake timers', () => {
  expect(globalThis.__vitest_worker__.config.hookTimeout).toBeGreaterThan(0)
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  expect('clock' in setImmediate).toBe(true)
})

test('Vitest finds fixtures through toString, and marks a test that skips itself', async () => {
  const source = `let skipped
    const body = Object.assign((context) => expect(context.own).toBe(7), { toString: () => '({ own }) => {}' })
    test.extend({ own: ({}, use) => use(7) })('gets its fixture', body)
    it('skips', ({ task, skip, onTestFinished }) => {
      onTestFinished(() => void (skipped = task.result.state === 'skip' || task.result.pending))
      skip()
    })
    it('saw the skip', () => expect(skipped).toBe(true))`
  expect(await outputOf(['node_modules/vitest/vitest.mjs', 'run'], source)).toMatch(/Tests +2 passed \| 1 skipped/)
})

test('Vitest adds cliExclude to the exclusions of a project', async () => {
  const script = `import('vitest/node').then(async ({ resolveConfig }) => {
    const { vitestConfig } = await resolveConfig({ config: false, exclude: ['own'], cliExclude: ['added'] })
    console.log(vitestConfig.exclude.join())
  })`
  expect(await printedBy(script)).toBe('own,added')
})

test('asymmetric matchers describe themselves, or keep their sample', () => {
  for (const runner of [expect, load('expect').expect]) {
    expect(runner.any(Number).toAsymmetricMatcher()).toBe('Any<Number>')
    expect(runner.stringContaining('pear').sample).toBe('pear')
  }
})

test('hamjest tells whether a value has the type that a matcher expects', () => {
  const matcher = load('hamjest').startsWith('a')
  expect([matcher.isExpectedType('b'), matcher.isExpectedType(1)]).toEqual([true, false])
})

test('zod keeps definitions under _zod.def', () => {
  const text = z.string()
  const definitions = [
    [text.optional(), { innerType: text }],
    [text.default(''), { innerType: text }],
    [text.transform(Number), { type: 'pipe', in: text }],
    [z.array(text), { type: 'array', element: text }],
    [z.record(z.string(), text), { type: 'record', valueType: text }],
    [z.object({ text }).catchall(text), { type: 'object', shape: { text }, catchall: text }],
    [z.enum(['a']), { type: 'enum', entries: { a: 'a' } }],
    ...['string', 'number', 'boolean', 'never'].map((type) => [z[type](), { type }]),
  ]
  for (const [schema, definition] of definitions) expect(schema._zod.def).toMatchObject(definition)
  expect(z.lazy(() => text)._zod.def.getter()).toBe(text)
})

test('zod begins its own messages with Invalid or Too', () => {
  const schemas = [z.string(), z.enum(['a', 'b']), z.number().min(2), z.number().max(0)]
  for (const schema of schemas) expect(schema.safeParse(1).error.issues[0].message).toMatch(/^(?:Invalid|Too) /)
})

function twingParser() {
  const { createSource, createSynchronousArrayLoader, createSynchronousEnvironment } = load('twing')
  const environment = createSynchronousEnvironment(createSynchronousArrayLoader({}))
  return {
    tokenize: (source) => environment.tokenize(createSource('template', source)),
    parse: (stream) => environment.parse(stream, { strict: false, level: 3 }),
  }
}

test('twing reads tokens through next, and gives nodes with attributes and children', () => {
  const { tokenize, parse } = twingParser()
  const stream = tokenize('{{ a }}')
  const next = vi.spyOn(stream, 'next')
  const flat = (node) => [node, ...Object.values(node.children).flatMap(flat)]
  expect(flat(parse(stream).children.body).at(-1)).toMatchObject({ type: 'name', line: 1, attributes: { name: 'a' } })
  expect(next.mock.results.map(({ value }) => value.type)).toContain('NAME')
})

test('twing keeps the bare message and the line of a syntax error', () => {
  const { tokenize, parse } = twingParser()
  const errorOf = (source) => thrownBy(() => parse(tokenize(source)))
  expect(errorOf('\n{% if a %}')).toMatchObject({
    rootMessage: expect.stringMatching(/^Unexpected token .* of value "null"/),
    location: { line: 2 },
  })
  expect(errorOf('{{ (a }}').rootMessage).toMatch(/\{1:\d+\}/)
})

test('ilp-packet opens an envelope of any type, and ignores what follows it', () => {
  expect(load('ilp-packet').deserializeEnvelope(Buffer.of(200, 1, 7, 9))).toEqual({ type: 200, contents: Buffer.of(7) })
})

test('yaml advises a function of its own after a second document', () => {
  expect(parseDocument('a\n---\nb', { prettyErrors: false }).errors[0].message).toMatch(/documents; please use /)
})

test('commander begins its messages with error', () => {
  const command = new Command().exitOverride().configureOutput({ outputError: () => {} })
  expect(() => command.parse(['--nope'], { from: 'user' })).toThrow(/^error: unknown option/)
})

test('ajv quotes a broken reference as it was written', () => {
  const ajv = new Ajv().addSchema({ $ref: 'ours#/nope' }, 'ours')
  expect(() => ajv.getSchema('ours')).toThrow('reference ours#/nope')
})

test('jiti puts the file and line of a syntax error in its stack', async () => {
  const project = projectWith({ 'hooks.ts': '\n\nconst = 1' })
  const file = join(project, 'hooks.ts')
  const { stack } = await failureOf(
    load('jiti')
      .createJiti(import.meta.url)
      .import(file),
  )
  expect(stack).toContain(`${file}:3`)
})
