import { messageOf, now, shorten, show, ThenwiseError } from '@thenwise/base/support'
import { joinHeaders, setHeaders, startHttpServer, type ServedRequest } from '@thenwise/technologies/http'
import type { ServerResponse } from 'node:http'
import type { Action } from './actions.ts'
import { bytesOf, isBytes, NO_BYTES, type ProcessorRequest, type ProcessorResponse } from './messages.ts'
import { Routes, type Match } from './routes.ts'
import type { BoundHttp } from './schemas.ts'
import type { Preparing, Serving, StartServer } from './serving.ts'
import { INTERNAL_ERROR, NOT_FOUND, type Stub } from './stubs.ts'
import { prepareTransactions, resetConnection, transact, type Transaction } from './transactions.ts'

interface HttpReply {
  readonly status: number
  readonly headers: Record<string, string>
  /** Names and values in turn, which Node writes fastest. */
  readonly rawHeaders: string[]
  readonly body: Buffer
  /** The body as Latin-1 text, if it is short: Node then sends it in one piece with the head. */
  readonly text: string | undefined
}

const LONGEST_JOINED_BODY = 16 * 1024

export function prepareHttp(config: BoundHttp, preparing: Preparing): StartServer {
  const { notFound, onError, tls, where } = prepareTransactions(config, preparing)
  const routes = routesOf(config, preparing)
  const protocol = tls ? 'https' : 'http'
  return async (serving) => {
    const { log, tap } = serving
    const refused = (error: unknown): void => log.warn(messageOf(error))
    const options = { ...where(serving), tls, maxBodyBytes: config.MaxBodyBytes, onError: refused }
    const server = await startHttpServer(options, (served, response) => {
      const match = routes.find(served.method, served.url)
      const transaction = new HttpTransaction(protocol, served, response, match, serving)
      if (tap.watched) transaction.recordRequest()
      if (!match && !notFound) log.warn(`${transaction.describe()}: no endpoint has this method and path.`)
      transact(transaction, match?.target.stub ?? notFound ?? NOT_FOUND, onError, log)
    })
    return { protocol, address: server.url.split('//')[1]!, port: server.port, close: server.close }
  }
}

function routesOf(config: BoundHttp, { actions, problems }: Preparing): Routes<Action<Stub>> {
  const routes = new Routes<Action<Stub>>()
  for (const endpoint of config.Endpoints) {
    for (const entry of endpoint.Actions) {
      const stub = actions.stubOf(entry, 'TransactionStubName') ?? NOT_FOUND
      if (stub.grpcOnly)
        problems.add(
          entry,
          'TransactionStubName',
          'over HTTP, ProtobufMessage needs SpecificType: { TypeFullName, ProtoFile }.',
        )
      if (entry.Method === 'Connect') problems.warn(entry, 'Method', 'CONNECT requests are not served.')
      problems.attempt(endpoint, 'Path', () =>
        routes.add(entry.Method.toUpperCase(), endpoint.Path, actions.add(entry, { name: entry.Name, stub })),
      )
    }
  }
  return routes
}

class HttpTransaction implements Transaction {
  #request: ProcessorRequest | undefined

  constructor(
    private readonly protocol: string,
    private readonly served: ServedRequest,
    private readonly response: ServerResponse,
    private readonly match: Match<Action> | undefined,
    private readonly serving: Serving,
  ) {}

  describe(): string {
    return `${this.served.method} ${shorten(this.served.url.split('?')[0]!, 200)}`
  }

  request(): ProcessorRequest {
    const { method, url, headers, body } = this.served
    return (this.#request ??= {
      body,
      metadata: {
        Http: {
          Method: method,
          Uri: url.startsWith('/') ? `${this.protocol}://${headers.host ?? 'localhost'}${url}` : url,
          RequestHeaders: joinHeaders(headers),
          PathParameters: this.match?.parameters ?? {},
        },
      },
    })
  }

  recordRequest(): void {
    const metadata = { Action: this.match?.target.name, ...this.request().metadata }
    this.serving.tap.emit({ direction: 'input', bytes: this.served.body, metadata, timestamp: this.served.timestamp })
  }

  send(answer: ProcessorResponse): void {
    const { status, headers, rawHeaders, body, text } = replyOf(answer)
    const { tap } = this.serving
    if (this.response.destroyed) return
    const timestamp = tap.watched ? now() : undefined
    this.response.writeHead(status, rawHeaders)
    if (text === undefined) this.response.end(body)
    else this.response.end(text, 'latin1')
    if (timestamp === undefined) return
    const metadata = { Action: this.match?.target.name, Http: { StatusCode: status, ResponseHeaders: headers } }
    tap.emit({ direction: 'output', bytes: this.served.method === 'HEAD' ? NO_BYTES : body, metadata, timestamp })
  }

  sendFailure(): void {
    if (this.response.headersSent) this.response.destroy()
    else this.send(INTERNAL_ERROR.constant!)
  }

  reset(): void {
    resetConnection(this.served.raw.socket)
  }
}

const constantReplies = new WeakMap<ProcessorResponse, HttpReply>()

/** A stub's constant response is frozen, and is encoded once. */
function replyOf(response: ProcessorResponse): HttpReply {
  const known = constantReplies.get(response)
  if (known) return known
  const reply = encode(response)
  if (Object.isFrozen(response)) constantReplies.set(response, reply)
  return reply
}

function encode({ body: given, metadata }: ProcessorResponse): HttpReply {
  const { StatusCode: status = 200, ResponseHeaders, Headers } = metadata?.Http ?? {}
  if (!Number.isInteger(status) || status < 200 || status > 999) {
    throw new ThenwiseError(`StatusCode must be a whole number from 200 to 999, but is ${show(status)}.`)
  }
  const headers = setHeaders(setHeaders({}, ResponseHeaders), Headers)
  const bodiless = status === 204 || status === 304
  const body = bodiless ? NO_BYTES : bytesOf(given)
  if (body.length > 0 && !isBytes(given)) {
    headers['content-type'] ??= typeof given === 'string' ? 'text/plain; charset=utf-8' : 'application/json'
  }
  if (!bodiless && !headers['transfer-encoding']) headers['content-length'] ??= String(body.length)
  return {
    status,
    headers,
    rawHeaders: Object.entries(headers).flat(),
    body,
    text: body.length <= LONGEST_JOINED_BODY ? body.toString('latin1') : undefined,
  }
}
