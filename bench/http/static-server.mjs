// One server of a fixed JSON answer, in a process of its own. None of them records its traffic.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { Server } from 'node:net'
import { serve } from './child.mjs'

const [name, path, body] = process.argv.slice(2)
const headers = { 'content-type': 'application/json', 'content-length': String(body.length) }

const servers = {
  async bare() {
    const server = createServer((_, response) => response.writeHead(200, headers).end(body))
    await once(server.listen(0, '127.0.0.1'), 'listening')
    return server.address().port
  },
  async thenwise() {
    const { ExecutionBuilder } = await import('../../dist/mocker.mjs')
    const ProcessorConfiguration = { Body: body, ContentType: 'application/json' }
    const Endpoints = [{ Path: path, Actions: [{ Method: 'Get', TransactionStubName: 'level' }] }]
    const mocker = await new ExecutionBuilder()
      .createStub({ Name: 'level', Processor: 'StaticResponseProcessor', ProcessorConfiguration })
      .createServer({ Http: { Port: 0, Endpoints } })
      .start({ host: '127.0.0.1', maxRecorded: 0 })
    return mocker.addresses[0].port
  },
  async mockttp() {
    const { getLocal } = await import('mockttp')
    // It has no option for its address, and would listen on all of them.
    const { listen } = Server.prototype
    Server.prototype.listen = function (port, ...rest) {
      return listen.call(this, port, '127.0.0.1', ...rest.filter((value) => typeof value === 'function'))
    }
    const server = getLocal({ recordTraffic: false })
    await server.start(0)
    await server.forGet(path).always().thenReply(200, body, headers)
    return server.port
  },
}

serve({ port: await servers[name]() })
