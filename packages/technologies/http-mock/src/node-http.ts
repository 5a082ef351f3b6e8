import { messageOf } from '@thenwise/base/support'
import { hostInUrl } from '@thenwise/base/system'
import http, { type ClientRequest, type IncomingMessage, type RequestOptions, type ServerResponse } from 'node:http'
import https from 'node:https'
import { Duplex, pipeline, Readable } from 'node:stream'
import { MemorySocket } from './memory-socket.ts'
import { NO_BODY } from './request.ts'
import { ask, mockersFor, passing, state } from './scopes.ts'
import { bytesOf, headersOf } from './wire.ts'

export type AddRequest = (this: http.Agent, request: ClientRequest, options: RequestOptions) => void

/** The requests that came by an agent, and so past the mockers. */
export const seenRequests: WeakSet<object> = new WeakSet()

export function urlOf(request: ClientRequest, port?: RequestOptions['port']): URL | null {
  // A request to a proxy has the whole URL as its path.
  if (!request.path.startsWith('/')) return URL.parse(request.path)
  const name = hostInUrl(request.host)
  const host = port ? `${name}:${port}` : String(request.getHeader('host') ?? name)
  return URL.parse(`${request.protocol}//${host}${request.path}`)
}

/** Every agent of node:http and node:https gets its requests through this method. */
export function mockedAddRequest(real: AddRequest): AddRequest {
  return function (request, options) {
    seenRequests.add(request)
    const url = state.passing || request.method === 'CONNECT' ? null : urlOf(request, options.port)
    const mockers = url ? mockersFor(url.href, this) : []
    if (!url || mockers.length === 0) return real.call(this, request, options)
    const { method } = request
    const [near, far] = MemorySocket.pair()
    const fail = (error: unknown): void => {
      near.destroy(typeof error === 'object' && error ? (error as Error) : new Error(messageOf(error)))
    }
    const forward = (incoming: IncomingMessage, body: Buffer, response: ServerResponse): void => {
      const client = request.protocol === 'https:' ? https : http
      const settings = { ...options, agent: this, method, path: request.path, headers: incoming.headers }
      const outgoing = passing(() => client.request(settings))
      near.once('close', () => response.writableEnded || outgoing.destroy())
      outgoing.on('error', fail).end(body)
      outgoing.on('response', (answer) => {
        response.writeHead(answer.statusCode!, answer.statusMessage, answer.rawHeaders)
        answer.on('error', fail).pipe(response)
      })
    }
    const serve = async (incoming: IncomingMessage, response: ServerResponse): Promise<void> => {
      const body = await bytesOf(incoming)
      const reply = await ask(mockers, { method, url, headers: headersOf(incoming.headers), body })
      response.sendDate = false
      if (!reply) return forward(incoming, body, response)
      response.writeHead(reply.status, reply.reason, reply.headers.flat())
      if (Buffer.isBuffer(reply.body)) response.end(reply.body)
      else pipeline(Readable.from(reply.body).on('error', fail), response, () => {})
    }
    const connect = (): void => {
      request.onSocket(near as Duplex as never)
      const timeout = (request as { timeout?: number }).timeout
      if (timeout) near.setTimeout(timeout)
    }
    if (request.getHeader('upgrade')) {
      // An upgraded connection cannot be relayed as a response, so it needs the real socket.
      const sent = { method, url, headers: headersOf(request.getHeaders()), body: NO_BODY }
      const refuse = (error: unknown): void => void (connect(), request.destroy(error as Error))
      return void ask(mockers, sent).then(
        (reply) =>
          reply
            ? refuse(new Error('An upgrade cannot be mocked. Give its route realHttp.'))
            : real.call(this, request, options),
        refuse,
      )
    }
    // Node's own server reads the request and frames the response. It never listens.
    const server = http.createServer({ requireHostHeader: false }, (incoming, response) => {
      serve(incoming, response).catch(fail)
    })
    server.emit('connection', far)
    request.shouldKeepAlive = false
    connect()
  }
}
