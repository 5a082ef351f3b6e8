import {
  badInput,
  checkArguments,
  checkMilliseconds,
  checkOptionNames,
  formatBytes,
  formatDuration,
  messageOf,
  show,
} from '@thenwise/base/support'
import { hostInUrl } from '@thenwise/base/system'
import { currentScenario, noteIncident } from '@thenwise/engine/scenario'
import { once } from 'node:events'
import { connect, createServer, type AddressInfo, type Socket } from 'node:net'
import { Lane, type Conditions } from './lane.ts'
import { parseTarget, type ProxyTarget } from './proxy-target.ts'
import { HOST } from './service.ts'

/** Which way a fault works. */
export interface FaultOptions {
  /** Default: both. */
  readonly direction?: 'both' | 'toTarget' | 'toClient'
}

/** Options of `startFaultProxy`. */
export interface FaultProxyOptions {
  /** The port to listen on. Default: a free one. */
  readonly port?: number
}

/** Stands between clients and a TCP peer. Faults add up, and last until `restore`. */
export interface FaultProxy {
  /** The port that it listens on, at 127.0.0.1. */
  readonly port: number
  /** `127.0.0.1:port`. */
  readonly address: string
  /** The target's URL, leading through the proxy. For a target that is no URL, `tcp://127.0.0.1:port`. */
  readonly url: string
  /** Resets every connection, and each new one at once. What was on its way is lost. */
  cut(): void
  /** Holds all bytes back, and leaves the connections open. They go on at `restore`, as TCP would. */
  silence(options?: FaultOptions): void
  /** Makes all bytes this much later. */
  delay(ms: number, options?: FaultOptions): void
  /** Lets each connection carry at most this many bytes a second. */
  limitRate(bytesPerSecond: number, options?: FaultOptions): void
  /** Ends all faults. */
  restore(): void
  /** Closes all connections, and stops listening. Safe to call twice. */
  stop(): Promise<void>
}

const HEALTHY: Readonly<Conditions> = { silent: false, delayMs: 0, bytesPerSecond: Infinity }
const WAYS = { both: '', toTarget: ' towards the target', toClient: ' towards the client' }

/**
 * Starts a proxy to a port of this machine, a `host:port`, a URL, or a service. One that a test starts stops after
 * that test. It does not keep the process alive.
 */
export async function startFaultProxy(target: ProxyTarget, options: FaultProxyOptions = {}): Promise<FaultProxy> {
  checkArguments('startFaultProxy', arguments, 1, 2)
  checkOptionNames('startFaultProxy', options, ['port'])
  const { host, port: targetPort, urlThrough } = parseTarget(target)
  const ways = { toTarget: { ...HEALTHY }, toClient: { ...HEALTHY } }
  const sockets = new Set<Socket>()
  const lanes = new Set<Lane>()
  let isCut = false
  let wasUsed = false

  const server = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    wasUsed = true
    if (isCut) return reset(client.on('error', () => {}))
    const peer = connect({ host, port: targetPort, noDelay: true, allowHalfOpen: true })
    for (const [from, to, conditions] of [
      [client, peer, ways.toTarget],
      [peer, client, ways.toClient],
    ] as const) {
      const lane = new Lane(from, to, conditions)
      sockets.add(from.unref())
      lanes.add(lane)
      to.on('close', () => void (sockets.delete(to), lanes.delete(lane)))
    }
  })
  try {
    await once(server.listen(options.port ?? 0, HOST).unref(), 'listening')
  } catch (error) {
    throw badInput(`The fault proxy cannot listen on port ${show(options.port)}: ${messageOf(error)}`)
  }
  const { port } = server.address() as AddressInfo
  const address = `${HOST}:${port}`
  const name = `The proxy to ${hostInUrl(host)}:${targetPort}`
  const unused = {
    kind: 'not-checked',
    message: `${name} had faults, but no client. Point one at ${address}.`,
  } as const
  const lastLook = { sites: [new Error()], doubt: () => (wasUsed ? undefined : unused) }
  const note = (what: string): void => noteIncident(`${name} ${what}.`)
  const impose = (owner: string, fault: Partial<Conditions>, what: string, given: FaultOptions = {}): void => {
    checkOptionNames(owner, given, ['direction'])
    const { direction = 'both' } = given
    if (!Object.hasOwn(WAYS, direction)) {
      throw badInput(`direction must be one of ${Object.keys(WAYS).join(', ')}, but is ${show(direction)}.`)
    }
    for (const way of direction === 'both' ? Object.values(ways) : [ways[direction]]) Object.assign(way, fault)
    note(what + WAYS[direction])
    if (fault !== HEALTHY) currentScenario()?.lastLooks.add(lastLook)
    for (const lane of lanes) lane.flow()
  }
  const proxy: FaultProxy = {
    port,
    address,
    url: urlThrough(address),
    cut() {
      checkArguments('cut', arguments, 0)
      isCut = true
      note('was cut')
      currentScenario()?.lastLooks.add(lastLook)
      sockets.forEach(reset)
    },
    silence: (given) => impose('silence', { silent: true }, 'fell silent', given),
    delay: (ms, given) =>
      impose('delay', { delayMs: checkMilliseconds('The delay', ms) }, `began to add ${formatDuration(ms)}`, given),
    limitRate(bytesPerSecond, given) {
      if (typeof bytesPerSecond !== 'number' || !(bytesPerSecond >= 1)) {
        throw badInput(`The rate must be 1 or more bytes a second, but is ${show(bytesPerSecond)}.`)
      }
      impose('limitRate', { bytesPerSecond }, `was limited to ${formatBytes(bytesPerSecond)} a second`, given)
    },
    restore() {
      checkArguments('restore', arguments, 0)
      isCut = false
      impose('restore', HEALTHY, 'was restored')
    },
    stop: () =>
      new Promise((stopped) => {
        server.close(() => stopped())
        for (const socket of sockets) socket.destroy()
      }),
  }
  currentScenario()?.onTeardown(() => proxy.stop(), 'a fault proxy')
  return proxy
}

function reset(socket: Socket): void {
  if (socket.connecting || socket.writableEnded) socket.destroy()
  else socket.resetAndDestroy()
}
