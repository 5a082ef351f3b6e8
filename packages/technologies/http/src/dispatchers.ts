import { after, badInput, lazyDependency, messageOf, registerSecret, ThenwiseError } from '@thenwise/base/support'
import { nodeTlsIdentity, type ClientTls } from '@thenwise/base/system'
import { createHash } from 'node:crypto'
import { createSecureContext, type ConnectionOptions, type TLSSocket } from 'node:tls'
import type * as Undici from 'undici'
import type { HttpClientOptions } from './settings.ts'
import { bypassesProxy, parseHttpUrl } from './urls.ts'

type Dispatcher = Undici.Dispatcher
export type TlsOptions = Pick<ConnectionOptions, 'secureContext' | 'rejectUnauthorized'>

const undici = lazyDependency<typeof Undici>('undici')
// A quarter of undici's files, and a third of its time to load.
const agentAlone = lazyDependency<typeof Undici.Agent>('undici/lib/dispatcher/agent.js')
const GLOBAL_DISPATCHER = Symbol.for('undici.globalDispatcher.1')
let ownAgent: Dispatcher | undefined

// Idle connections close by themselves and do not keep the process alive, so agents need no teardown.
const agents = new Map<string, Dispatcher>()
const http2Agents = new Map<string, { agent: Dispatcher; cancel(): void }>()
const HTTP2_IDLE_MS = 1000

/** Chooses the dispatcher for each request of one client. */
export class Routes {
  readonly #tls: ClientTls | undefined
  readonly #tlsKey: string
  readonly #proxy: URL | undefined
  readonly #noProxy: string
  readonly #http2: boolean
  readonly #origin: string | undefined

  constructor({ tls, proxy, noProxy = '', http2 = false }: HttpClientOptions, baseUrl: URL | undefined) {
    registerSecret(tls?.passphrase)
    this.#tls = tls && Object.values(tls).some((value) => value !== undefined) ? tls : undefined
    this.#tlsKey = this.#tls ? fingerprint(this.#tls) : ''
    this.#proxy = proxy ? parseHttpUrl(proxy, 'The proxy') : undefined
    this.#noProxy = noProxy
    this.#http2 = http2
    this.#origin = baseUrl?.origin
  }

  proxyFor(url: URL): URL | undefined {
    return this.#proxy && !bypassesProxy(url, this.#noProxy) ? this.#proxy : undefined
  }

  dispatcherFor(url: URL): Dispatcher {
    const proxy = this.proxyFor(url)
    const http2 = this.#http2 && url.origin === (this.#origin ?? url.origin)
    if (!proxy && !this.#tls && !http2) return defaultDispatcher()
    if (proxy && http2)
      throw badInput(`HTTP/2 cannot go through a proxy. Add ${url.host} to no_proxy, or turn http2 off.`)
    if (http2) return http2AgentFor(this.#tlsKey, this.#tls ?? {})
    const key = `${this.#tlsKey} ${proxy?.href ?? ''}`
    let agent = agents.get(key)
    if (!agent) agents.set(key, (agent = createAgent(this.#tls ?? {}, proxy)))
    return agent
  }

  /** For a connection that another library makes. */
  tlsFor(url: URL): TlsOptions {
    return url.protocol === 'https:' && this.#tls ? connectionOptions(this.#tls) : {}
  }
}

/** Undici's global dispatcher, so that a user's choice of one holds. Until there is one, a plain agent. */
function defaultDispatcher(): Dispatcher {
  return (Reflect.get(globalThis, GLOBAL_DISPATCHER) as Dispatcher | undefined) ?? (ownAgent ??= plainAgent())
}

function plainAgent(): Dispatcher {
  try {
    return new (agentAlone())()
  } catch {
    // Undici does not promise to keep the file in its place.
    return undici().getGlobalDispatcher()
  }
}

function fingerprint({ ca, cert, key, pfx, passphrase, verify }: ClientTls): string {
  const hash = createHash('sha256')
  for (const part of [ca, cert, key, pfx, passphrase, String(verify)])
    hash.update(`${part?.length}:`).update(part ?? '')
  return hash.digest('hex')
}

function createAgent(tls: ClientTls, proxy: URL | undefined): Dispatcher {
  const { Agent, ProxyAgent } = undici()
  const connect = connectionOptions(tls)
  if (!proxy) return new Agent({ connect })
  const proxyTls = connectionOptions({ ca: tls.ca, verify: tls.verify })
  // Many proxies allow tunnels to port 443 only, so plain HTTP is forwarded instead.
  return new ProxyAgent({ uri: proxy.href, requestTls: connect, proxyTls, proxyTunnel: false })
}

/** A server that is closing waits for an HTTP/2 connection, so one that gets no new request is closed. */
function http2AgentFor(key: string, tls: ClientTls): Dispatcher {
  const { agent = http2Agent(tls), cancel } = http2Agents.get(key) ?? {}
  cancel?.()
  const retire = (): void => {
    http2Agents.delete(key)
    // What is under way is finished first.
    agent.close().catch(() => {})
  }
  http2Agents.set(key, { agent, cancel: after(HTTP2_IDLE_MS, retire, { unref: true }) })
  return agent
}

/** Without TLS, it speaks HTTP/2 at once, with no upgrade. */
function http2Agent(tls: ClientTls): Dispatcher {
  const { Agent, buildConnector } = undici()
  const options = { ...connectionOptions(tls), allowH2: true, useH2c: true }
  const open = buildConnector(options)
  // Undici would fall back to HTTP/1.1, and the tests would prove nothing about HTTP/2.
  const connect: Undici.buildConnector.connector = (target, done) =>
    open(target, (error, socket) => {
      if (error) return done(error, null)
      if ((socket as TLSSocket).alpnProtocol === 'h2') return done(null, socket)
      socket.destroy()
      done(new ThenwiseError('the server does not offer HTTP/2. Turn http2 off.'), null)
    })
  return new Agent({ connect, allowH2: true })
}

function connectionOptions(tls: ClientTls): TlsOptions {
  try {
    return { secureContext: createSecureContext(nodeTlsIdentity(tls)), rejectUnauthorized: tls.verify !== false }
  } catch (cause) {
    const advice = 'Check that the key belongs to the certificate, and the passphrase.'
    throw new ThenwiseError(`The TLS settings cannot be used: ${messageOf(cause)}. ${advice}`, { cause })
  }
}
