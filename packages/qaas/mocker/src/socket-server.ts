import { messageOf, nextTurn, now, sleep } from '@thenwise/base/support'
import type { DataSource } from '@thenwise/qaas/data-sources'
import { cannotListen, listen, reachableName } from '@thenwise/technologies/http'
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { createServer, isIPv6, type Socket } from 'node:net'
import { pipeline } from 'node:stream/promises'
import type { Action } from './actions.ts'
import { bytesOf } from './messages.ts'
import type { BoundSocket, BoundSocketEndpoint } from './schemas.ts'
import type { OpenServer, Preparing, Serving, StartServer } from './serving.ts'
import { resetConnection } from './transactions.ts'
import type { Direction } from './wire.ts'

// An endless source and a quick reader would otherwise keep every other server waiting.
const ITEMS_PER_TURN = 256

export function prepareSockets(config: BoundSocket, preparing: Preparing): StartServer[] {
  return config.Endpoints.map((entry) => {
    const endpoint = new SocketEndpoint(entry, preparing)
    const loopback = entry.AddressFamily === 'InterNetworkV6' ? '::1' : '127.0.0.1'
    return (serving) => {
      const host = config.BindingIpAddress ?? serving.host ?? loopback
      const port = serving.freePorts ? 0 : entry.Port
      return entry.ProtocolType === 'Tcp'
        ? endpoint.openTcp(host, port, serving)
        : endpoint.openUdp(host, port, serving)
    }
  })
}

class SocketEndpoint {
  readonly #config: BoundSocketEndpoint
  readonly #action: Action
  readonly #source: DataSource | undefined
  /** What starts the broadcast to each client that waits for a trigger. */
  readonly #waiting = new Set<() => void>()
  #openUntil = 0

  constructor(config: BoundSocketEndpoint, { actions, problems, dataSources }: Preparing) {
    const { Action: entry, ProtocolType, SocketType } = config
    this.#config = config
    const stub = actions.stubOf(entry, 'TransactionStubName')
    this.#action = actions.add(entry, { name: entry.Name, stub, trigger: (ms: number) => this.#trigger(ms) })
    actions.carry(entry.Method === 'Collect' ? 'input' : 'output')
    const fitting = ProtocolType === 'Tcp' ? 'Stream' : 'Dgram'
    if (SocketType && SocketType !== fitting) problems.add(config, 'SocketType', `${ProtocolType} needs ${fitting}.`)
    if (entry.Method === 'Collect') return
    if (ProtocolType === 'Udp') problems.add(entry, 'Method', 'Broadcast needs Tcp.')
    if (entry.DataSourceName === undefined) problems.add(entry, 'Method', 'Broadcast needs DataSourceName.')
    else this.#source = dataSources.named(entry, 'DataSourceName', problems)
  }

  async openTcp(host: string, port: number, serving: Serving): Promise<OpenServer> {
    const source = this.#source
    const server = createServer({ noDelay: !this.#config.NagleAlgorithm, allowHalfOpen: true }, (socket) => {
      socket.on('error', (error) => serving.log.debug(`${this.#label}: ${messageOf(error)}`))
      socket.on('timeout', () => socket.destroy())
      const work = source ? this.#broadcast(socket, source, serving) : this.#collect(socket, serving)
      work.catch((error) => {
        if (!serving.signal.aborted) serving.log.warn(`${this.#label}: ${messageOf(error)}`)
        socket.destroy()
      })
    })
    return { protocol: 'tcp', ...(await listen(server, host, port)) }
  }

  async openUdp(host: string, port: number, serving: Serving): Promise<OpenServer> {
    const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4')
    const report = (error: unknown): unknown =>
      serving.signal.aborted || serving.log.warn(`${this.#label}: ${messageOf(error)}`)
    socket.on('message', (bytes) => void this.#pass('input', bytes, undefined, serving).catch(report))
    try {
      await once(socket.bind(port, host), 'listening')
    } catch (cause) {
      socket.close()
      throw cannotListen(host, port, cause)
    }
    const bound = socket.on('error', report).address().port
    const close = (): Promise<void> => new Promise((resolve) => socket.close(resolve))
    return { protocol: 'udp', address: `${reachableName(host)}:${bound}`, port: bound, close }
  }

  get #label(): string {
    return this.#action.name ?? `port ${this.#config.Port}`
  }

  #trigger(timeoutMs: number): void {
    this.#openUntil = now() + timeoutMs
    for (const start of this.#waiting) start()
    this.#waiting.clear()
  }

  async #collect(socket: Socket, serving: Serving): Promise<void> {
    const { BufferSizeBytes: size, TimeoutMs } = this.#config
    const end = (): void => void socket.push(null)
    socket.removeAllListeners('timeout').setTimeout(TimeoutMs, end)
    for await (const read of socket as AsyncIterable<Buffer>) {
      socket.setTimeout(0)
      for (let at = 0; at < read.length; at += size)
        await this.#pass('input', read.subarray(at, at + size), socket, serving)
      if (socket.destroyed) return
      socket.setTimeout(TimeoutMs)
    }
    socket.destroy()
  }

  async #broadcast(socket: Socket, source: DataSource, serving: Serving): Promise<void> {
    socket.resume()
    if (now() >= this.#openUntil) {
      await new Promise<void>((start) => {
        this.#waiting.add(start)
        // A client that has only closed its sending side still waits; one that has gone must not be kept for ever.
        socket.once('end', () => socket.setKeepAlive(true, 1000)).once('close', () => this.#waiting.delete(start))
      })
    }
    await pipeline(this.#outgoing(socket, source, serving), socket)
    socket.destroySoon()
  }

  async *#outgoing(socket: Socket, source: DataSource, serving: Serving): AsyncIterable<Buffer> {
    let sent = 0
    for await (const { body } of source.iterate()) {
      const bytes = await this.#pass('output', body, socket.setTimeout(0), serving)
      // Only a client that stops reading runs into this.
      socket.setTimeout(this.#config.TimeoutMs)
      if (bytes) yield bytes
      if (++sent % ITEMS_PER_TURN === 0) await nextTurn()
    }
  }

  /** Takes one item through the stub, and records it. Gives nothing if the stub's fault swallows it. */
  async #pass(
    direction: Direction,
    body: unknown,
    socket: Socket | undefined,
    serving: Serving,
  ): Promise<Buffer | void> {
    const { stub, name } = this.#action
    const receivedAt = now()
    if (stub?.delayMs) await sleep(stub.delayMs, serving.signal)
    if (stub?.fault === 'ResetConnection') return resetConnection(socket)
    if (stub?.fault === 'NeverAnswer' && direction === 'output') return
    let bytes = bytesOf(body)
    try {
      if (stub && !stub.fault) bytes = bytesOf((await stub.respond({ body, metadata: {} })).body)
    } catch (error) {
      serving.log.error(
        `${this.#label}: the stub "${stub?.name}" failed, so the item is unchanged: ${messageOf(error)}`,
      )
    }
    serving.tap.emit({
      direction,
      bytes,
      metadata: { Action: name },
      timestamp: direction === 'input' ? receivedAt : now(),
    })
    return bytes
  }
}
