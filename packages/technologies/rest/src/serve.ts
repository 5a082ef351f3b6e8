import { RENEWAL } from '@thenwise/base/config'
import { badInput, checkArguments, nextTurn, show } from '@thenwise/base/support'
import { shared } from '@thenwise/engine/scenario'
import { listen, ownServers, reachableName } from '@thenwise/technologies/http'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { Server, type Socket } from 'node:net'
import { Server as TlsServer } from 'node:tls'

type Listener = (request: IncomingMessage, response: ServerResponse) => unknown
type Koa = { callback(): Listener }
type Fastify = { ready(): unknown; readonly server: Server }
type Nest = { init(): unknown; getHttpServer(): unknown; getHttpAdapter(): { getInstance(): unknown } }

/** A request listener such as an Express application, a server, or an application of Koa, Fastify or NestJS. */
export type Servable = Listener | Server | Koa | Fastify | Nest

interface Served {
  readonly url: string
  close(): unknown
}

const LOOPBACK = '127.0.0.1'
const starters = new WeakMap<object, () => Promise<string>>()
let served = 0

/** Puts an application on a free port of loopback until the file's tests have ended, and gives its URL. */
export function serve(app: Servable | PromiseLike<Servable>): Promise<string> {
  checkArguments('serve', arguments, 1)
  if (Object(app) !== app) throw cannotServe(app)
  const start = starters.get(app) ?? starterOf(app)
  starters.set(app, start)
  // Without isolation, the next file uses the same settings after this one has closed the server.
  return Object.assign(start(), { [RENEWAL]: start })
}

function starterOf(app: Servable | PromiseLike<Servable>): () => Promise<string> {
  const key = `the served application ${++served}`
  let server: Promise<Server> | undefined
  const open = async (): Promise<Served> => put(await (server ??= serverOf(app)))
  return async () => (await shared(key, { open, close: ({ close }) => close() })).url
}

async function serverOf(given: Servable | PromiseLike<Servable>): Promise<Server> {
  // Lets the rest of the file add its routes and plugins first.
  await nextTurn()
  const app: unknown = await given
  if (app instanceof Server) return app
  if (typeof app === 'function') return createServer(listenerOf(app as Listener))
  if (has<Koa>(app, 'callback')) return createServer(app.callback())
  if (has<Nest>(app, 'getHttpServer')) {
    await app.init()
    const inner = app.getHttpAdapter().getInstance()
    if (has<Fastify>(inner, 'ready')) await inner.ready()
    return app.getHttpServer() as Server
  }
  if (!has<Fastify>(app, 'ready') || !(app.server instanceof Server)) throw cannotServe(app)
  await app.ready()
  return app.server
}

/** A function that makes the application would never answer, and each request would wait out its timeout. */
function listenerOf(listener: Listener): Listener {
  if (listener.length > 0 || /^[^)]*\.\.\.|\barguments\b|\[native code\]/.test(String(listener))) return listener
  throw badInput('serve() was given a function that takes no request. If it makes the application, call it.')
}

async function put(server: Server): Promise<Served> {
  const scheme = server instanceof TlsServer ? 'https' : 'http'
  const address = server.address()
  if (typeof address === 'string') throw badInput(`serve() needs a TCP port, but the server listens on ${address}.`)
  // One that already listens is its owner's to close.
  const listener = address ? undefined : await listenQuietly(server)
  const url = `${scheme}://${listener?.address ?? `${reachableName(address!.address)}:${address!.port}`}`
  ownServers.add(url)
  return { url, close: () => (ownServers.delete(url), listener?.close()) }
}

/** If every test of the file is skipped, nothing closes it, so it must not keep the process alive. */
async function listenQuietly(server: Server): ReturnType<typeof listen> {
  const listener = await listen(server, LOOPBACK, 0)
  server.unref().on('connection', (socket: Socket) => socket.unref())
  return listener
}

function has<T>(app: unknown, method: keyof T & string): app is T {
  return typeof (app as Record<string, unknown> | undefined)?.[method] === 'function'
}

function cannotServe(app: unknown): Error {
  const kinds = 'a request listener, an http.Server, or an application of Express, Koa, Fastify or NestJS'
  return badInput(`serve() needs ${kinds}, but got ${show(app, 80)}.`)
}
