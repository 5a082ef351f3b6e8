import { formatDuration, messageOf, nextTurn, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import { createSocket, type Socket as UdpSocket } from 'node:dgram'
import { once, type EventEmitter } from 'node:events'
import { connect, isIP, isIPv6, type Socket } from 'node:net'
import type { z } from 'zod'
import type { ActionContext } from '../action.ts'
import type { socketConsumer, SocketPlace, socketPublisher } from '../schemas/protocols.ts'
import { hostAndPort, type Listener, type Outlet } from './ends.ts'

// A burst that outruns the system's default buffer would be dropped without a word.
const UDP_BUFFER_BYTES = 8 * 1024 ** 2

/** A TCP or UDP socket on which every wait is bounded, and whose first error is kept. */
class Link {
  readonly #place: SocketPlace
  readonly #timeoutMs: number
  readonly #context: ActionContext
  #error: unknown

  /** A timeout of 0 is none, as in .NET. */
  constructor(place: SocketPlace, timeoutMs: number, context: ActionContext) {
    this.#place = place
    this.#timeoutMs = timeoutMs || Infinity
    this.#context = context
  }

  tcp(noDelay = true): Socket {
    const { Host: host, Port: port } = this.#place
    const socket = this.#watch(connect({ host, port, noDelay, family: isIP(host) || (this.#isV6 ? 6 : 4) }))
    this.#context.defer(() => socket.destroy())
    return socket
  }

  udp(): UdpSocket {
    const socket = this.#watch(createSocket(this.#isV6 ? 'udp6' : 'udp4'))
    this.#context.defer(() => new Promise<void>((resolve) => socket.close(resolve)))
    return socket
  }

  async wait(doing: string, work: Promise<unknown>): Promise<void> {
    const { signal } = this.#context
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
    const place = `${this.#place.ProtocolType.toUpperCase()} ${hostAndPort(this.#place)}`
    return new ThenwiseError(`Could not ${doing} ${place}: ${messageOf(cause)}`, { cause })
  }

  get #isV6(): boolean {
    return this.#place.AddressFamily === 'InterNetworkV6' || isIPv6(this.#place.Host)
  }

  #watch<T extends EventEmitter>(socket: T): T {
    return socket.on('error', (error) => (this.#error ??= error))
  }
}

function completion(start: (done: (error?: Error | null) => void) => void): Promise<void> {
  return new Promise((resolve, reject) => start((error) => (error ? reject(error) : resolve())))
}

export async function openSocketOutlet(
  config: z.output<typeof socketPublisher>,
  context: ActionContext,
): Promise<Outlet> {
  const link = new Link(config, config.SendTimeoutMs, context)
  const complete: Outlet['complete'] = (metadata) => metadata
  if (config.ProtocolType === 'Udp') {
    const socket = link.udp()
    await link.wait(
      'connect to',
      completion((done) => socket.once('error', done).connect(config.Port, config.Host, done)),
    )
    return {
      complete,
      send: (body) => link.wait('send to', completion((done) => socket.send(body, done)).then(nextTurn)),
      // A refusal comes as an error of the socket, after the send has succeeded.
      flush: () => link.wait('send to', nextTurn()),
    }
  }
  // What the peer says is read and dropped: closing with unread data would reset the connection.
  const socket = link.tcp(!config.NagleAlgorithm).resume()
  await link.wait('connect to', once(socket, 'connect'))
  return {
    complete,
    send: (body) =>
      link.wait(
        'send to',
        completion((done) => socket.write(body, done)),
      ),
    flush: () =>
      link.wait(
        'send to',
        completion((done) => (socket.writableFinished ? done() : socket.end(done))),
      ),
  }
}

/** Over TCP it connects to the address; over UDP it listens there. */
export async function listenToSocket(
  config: z.output<typeof socketConsumer>,
  listener: Listener,
  context: ActionContext,
): Promise<void> {
  const link = new Link(config, config.ReceiveTimeoutMs, context)
  const fail = (error: Error): void => listener.fail(link.failure('go on reading from', error))
  if (config.ProtocolType === 'Udp') {
    const socket = link.udp().on('message', (bytes) => listener.receive(bytes, {}))
    await link.wait('listen on', once(socket.bind(config.Port, config.Host), 'listening'))
    socket.on('error', fail)
    try {
      socket.setRecvBufferSize(UDP_BUFFER_BYTES)
    } catch {
      // Linux grants what it may; other systems refuse and keep their default.
    }
    return
  }
  const socket = link.tcp().on('end', listener.end)
  socket.on('data', (read: Buffer) => {
    for (let at = 0; at < read.length; at += config.BufferSize) {
      listener.receive(read.subarray(at, at + config.BufferSize), {})
    }
  })
  await link.wait('connect to', once(socket, 'connect'))
  socket.on('error', fail)
}
