import { startFaultProxy } from '@thenwise/technologies/services'
import { once } from 'node:events'
import { connect, createServer, type AddressInfo, type Socket } from 'node:net'
import { onTestFinished } from 'vitest'

const HOST = '127.0.0.1'

/** A loopback TCP server that lasts for one test. */
export async function tcpServer(onConnection: (socket: Socket) => void) {
  const sockets = new Set<Socket>()
  let connections = 0
  const server = createServer({ noDelay: true }, (socket) => {
    connections++
    sockets.add(socket)
    socket.on('error', () => {}).on('close', () => sockets.delete(socket))
    onConnection(socket)
  })
  await once(server.listen(0, HOST), 'listening')
  const cut = () => sockets.forEach((socket) => socket.destroy())
  const close = () =>
    new Promise<void>((resolve) => {
      server.close(() => resolve())
      cut()
    })
  onTestFinished(close)
  return {
    port: (server.address() as AddressInfo).port,
    /** How many connections were ever accepted. */
    connections: () => connections,
    /** Closes the open connections. New ones are still accepted. */
    cut,
    /** Cuts, and refuses new connections. */
    close,
  }
}

/** A fault proxy that lasts for one test, also if that is no scenario. */
export async function proxyTo(port: number) {
  const proxy = await startFaultProxy(port)
  onTestFinished(() => proxy.stop())
  return proxy
}

/** Accepts connections, and never answers. */
export function silentServer() {
  return tcpServer((socket) => socket.resume())
}

/** A port that refuses connections for one test. It is held as the local end of a connection, so nobody is given it. */
export async function refusedPort() {
  const { port } = await silentServer()
  const holder = connect({ host: HOST, port, localAddress: HOST }).on('error', () => {})
  await once(holder, 'connect')
  onTestFinished(() => void holder.destroy())
  return holder.localPort!
}
