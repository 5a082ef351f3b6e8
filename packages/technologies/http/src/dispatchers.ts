import { lazyDependency, messageOf, registerSecret, ThenwiseError } from '@thenwise/base/support'
import { nodeTlsIdentity, type ClientTls } from '@thenwise/base/system'
import { createHash } from 'node:crypto'
import { createSecureContext, type ConnectionOptions } from 'node:tls'
import type * as Undici from 'undici'
import type { HttpClientOptions } from './settings.ts'
import { bypassesProxy, parseHttpUrl } from './urls.ts'

type Dispatcher = Undici.Dispatcher

const undici = lazyDependency<typeof Undici>('undici')
// A quarter of undici's files, and a third of its time to load.
const agentAlone = lazyDependency<typeof Undici.Agent>('undici/lib/dispatcher/agent.js')
const GLOBAL_DISPATCHER = Symbol.for('undici.globalDispatcher.1')
let ownAgent: Dispatcher | undefined

// Idle connections close by themselves and do not keep the process alive, so agents need no teardown.
const agents = new Map<string, Dispatcher>()

/** Chooses the dispatcher for each request of one client. */
export class Routes {
  readonly #tls: ClientTls | undefined
  readonly #tlsKey: string
  readonly #proxy: URL | undefined
  readonly #noProxy: string

  constructor({ tls, proxy, noProxy = '' }: HttpClientOptions) {
    registerSecret(tls?.passphrase)
    this.#tls = tls && Object.values(tls).some((value) => value !== undefined) ? tls : undefined
    this.#tlsKey = this.#tls ? fingerprint(this.#tls) : ''
    this.#proxy = proxy ? parseHttpUrl(proxy, 'The proxy') : undefined
    this.#noProxy = noProxy
  }

  proxyFor(url: URL): URL | undefined {
    return this.#proxy && !bypassesProxy(url, this.#noProxy) ? this.#proxy : undefined
  }

  dispatcherFor(url: URL): Dispatcher {
    const proxy = this.proxyFor(url)
    if (!proxy && !this.#tls) return defaultDispatcher()
    const key = `${this.#tlsKey} ${proxy?.href ?? ''}`
    let agent = agents.get(key)
    if (!agent) agents.set(key, (agent = createAgent(this.#tls ?? {}, proxy)))
    return agent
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

function connectionOptions(tls: ClientTls): Pick<ConnectionOptions, 'secureContext' | 'rejectUnauthorized'> {
  try {
    return { secureContext: createSecureContext(nodeTlsIdentity(tls)), rejectUnauthorized: tls.verify !== false }
  } catch (cause) {
    const advice = 'Check that the key belongs to the certificate, and the passphrase.'
    throw new ThenwiseError(`The TLS settings cannot be used: ${messageOf(cause)}. ${advice}`, { cause })
  }
}
