import * as grpc from '@grpc/grpc-js'
import { loadSync } from '@grpc/proto-loader'
import { connect } from 'node:net'
import { join } from 'node:path'
import { ExecutionBuilder } from 'thenwise/mocker'
import { onTestFinished } from 'vitest'
import { root } from '../../../../test-support/projects.ts'

export const PROTO = join(root, 'examples/mock-server/stock.proto')

export const fixed = (Name, Body, more = {}) => ({
  Name,
  Processor: 'StaticResponseProcessor',
  ProcessorConfiguration: { Body, ...more },
})
export const endpoint = (Path, stub, Method = 'Get', Name?) => ({
  Path,
  Actions: [{ Name, Method, TransactionStubName: stub }],
})
export const http = (Endpoints, more = {}) => ({ Http: { Port: 0, Endpoints, ...more } })
export const socket = (ProtocolType, Action, more = {}) => ({
  Socket: { Endpoints: [{ Port: 0, ProtocolType, TimeoutMs: 20_000, Action, ...more }] },
})
export const files = (Name, Path) => ({
  Name,
  Generator: 'FromFileSystem',
  GeneratorConfiguration: { DataArrangeOrder: 'AsciiAsc', FileSystem: { Path } },
})

export function builderOf({ stubs = [], servers = [], sources = [], hooks = {}, controller }) {
  const builder = new ExecutionBuilder().withHooks(hooks)
  sources.forEach((source) => builder.createDataSource(source))
  stubs.forEach((stub) => builder.createStub(stub))
  servers.forEach((server) => builder.createServer(server))
  return controller ? builder.createController(controller) : builder
}

export async function started(parts, options?) {
  const lines: string[] = []
  const write = (line) => void lines.push(line)
  const log = { debug() {}, info: write, warn: write, error: write }
  const mocker = await builderOf(parts).buildWith({ log }).start(options)
  onTestFinished(() => mocker.stop())
  return Object.assign(mocker, { log: () => lines.join('\n') })
}

export async function ask(url, init?) {
  const response = await fetch(url, init)
  return `${response.status} ${await response.text()}`
}

export function stockClient(address, credentials = grpc.credentials.createInsecure()) {
  const { Stock } = grpc.loadPackageDefinition(loadSync(PROTO)).shop
  const client = new Stock(address, credentials, { 'grpc.enable_http_proxy': 0 })
  onTestFinished(() => client.close())
  return (rpc, message, options = {}) =>
    new Promise((resolve) => client[rpc](message, options, (error, reply) => resolve(error ?? reply)))
}

/** A TCP client, and all that it reads until it is disconnected. */
export function rawClient(port) {
  const client = connect(port, '127.0.0.1').on('error', () => {})
  onTestFinished(() => void client.destroy())
  let text = ''
  client.on('data', (chunk) => (text += chunk))
  return { client, all: new Promise<string>((resolve) => client.on('close', () => resolve(text))) }
}
