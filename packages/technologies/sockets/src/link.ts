import { Cleanups, formatDuration, messageOf, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import { hostAndPort } from '@thenwise/base/system'
import { port, text } from '@thenwise/formats/yaml'
import { createSocket, type Socket as UdpSocket } from 'node:dgram'
import type { EventEmitter } from 'node:events'
import { connect, isIP, isIPv6, type Socket } from 'node:net'
import { z } from 'zod'

export const socketPlace = z.object({
  Host: text,
  Port: port,
  ProtocolType: z.enum(['Tcp', 'Udp']),
  SocketType: z.enum(['Stream', 'Dgram']).optional().describe('Follows from ProtocolType.'),
  AddressFamily: z.enum(['InterNetwork', 'InterNetworkV6']).default('InterNetwork'),
  BufferSize: z.int().min(1).default(65_536),
})
type SocketPlace = z.output<typeof socketPlace>

/** A TCP or UDP socket on which every wait is bounded, and whose first error is kept. */
export class Link {
  readonly #place: SocketPlace
  readonly #timeoutMs: number
  readonly #signal: AbortSignal
  readonly #cleanups = new Cleanups()
  #error: unknown

  /** A timeout of 0 is none, as in .NET. */
  constructor(place: SocketPlace, timeoutMs: number, signal: AbortSignal) {
    this.#place = place
    this.#timeoutMs = timeoutMs || Infinity
    this.#signal = signal
  }

  get name(): string {
    return `${this.#place.ProtocolType.toUpperCase()} ${hostAndPort(this.#place)}`
  }

  tcp(noDelay = true): Socket {
    const { Host: host, Port: port } = this.#place
    const socket = this.#watch(connect({ host, port, noDelay, family: isIP(host) || (this.#isV6 ? 6 : 4) }))
    this.#cleanups.add(() => socket.destroy())
    return socket
  }

  udp(): UdpSocket {
    const socket = this.#watch(createSocket(this.#isV6 ? 'udp6' : 'udp4'))
    this.#cleanups.add(() => new Promise<void>((resolve) => socket.close(resolve)))
    return socket
  }

  async wait(doing: string, work: Promise<unknown>): Promise<void> {
    const signal = this.#signal
    try {
      if ((await within(work, this.#timeoutMs, signal)) === TIMED_OUT) {
        throw new Error(`nothing happened for ${formatDuration(this.#timeoutMs)}`)
      }
      if (this.#error) throw this.#error
    } catch (error) {
      signal.throwIfAborted()
      throw this.failure(doing, this.#error ?? error)
    }
  }

  failure(doing: string, cause: unknown): ThenwiseError {
    return new ThenwiseError(`Could not ${doing} ${this.name}: ${messageOf(cause)}`, { cause })
  }

  close(): Promise<void> {
    return this.#cleanups.run()
  }

  get #isV6(): boolean {
    return this.#place.AddressFamily === 'InterNetworkV6' || isIPv6(this.#place.Host)
  }

  #watch<T extends EventEmitter>(socket: T): T {
    return socket.on('error', (error) => (this.#error ??= error))
  }
}
