import { codeOf, messageOf, ThenwiseError } from '@thenwise/base/support'
import { hostInUrl } from '@thenwise/base/system'
import type { AddressInfo, Server, Socket } from 'node:net'

export interface Listener {
  /** The `host:port` at which a client on this machine reaches it. */
  readonly address: string
  readonly port: number
  /** Stops listening and cuts every connection. It may be called again. */
  close(): Promise<void>
}

const LISTEN_PROBLEMS: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is already in use (EADDRINUSE). Stop what listens there, or choose another port.',
  EACCES: 'this user may not use the port (EACCES). Choose one above 1023.',
  EADDRNOTAVAIL: 'this machine has no such address (EADDRNOTAVAIL).',
}

/** Starts any TCP server. */
export async function listen(server: Server, host: string, port: number): Promise<Listener> {
  // `closeAllConnections` misses those that are still in their TLS handshake.
  const sockets = new Set<Socket>()
  server.on('connection', (socket: Socket) => {
    sockets.add(socket)
    socket.once('close', () => sockets.delete(socket))
  })
  try {
    await new Promise<void>((resolve, reject) => server.on('error', reject).listen({ host, port }, resolve))
  } catch (cause) {
    throw cannotListen(host, port, cause)
  }
  const bound = (server.address() as AddressInfo).port
  let closed: Promise<void> | undefined
  return {
    address: `${reachableName(host)}:${bound}`,
    port: bound,
    close: () =>
      (closed ??= new Promise((resolve) => {
        server.close(() => resolve())
        for (const socket of sockets) socket.destroy()
      })),
  }
}

export function cannotListen(host: string, port: number, cause: unknown): ThenwiseError {
  const problem = LISTEN_PROBLEMS[codeOf(cause) ?? ''] ?? messageOf(cause)
  return new ThenwiseError(`Cannot listen on ${host}:${port}: ${problem}`, { cause })
}

export function reachableName(host: string): string {
  if (host === '0.0.0.0') return '127.0.0.1'
  if (host === '::') return '[::1]'
  return hostInUrl(host)
}

// Shared through globalThis, because the ES module and CommonJS builds can meet in one process.
const shared = globalThis as { [key: symbol]: Set<string> | undefined }

/** The origins of the applications that `serve` has put on loopback. They are under test, so no mock stands in. */
export const ownServers: Set<string> = (shared[Symbol.for('thenwise.ownServers')] ??= new Set())
