import {
  checkMilliseconds,
  checkOptionNames,
  codeOf,
  formatDuration,
  messageOf,
  ThenwiseError,
  TIMED_OUT,
  within,
} from '@thenwise/base/support'
import { checkTls, nodeTlsIdentity, type ClientTls } from '@thenwise/base/system'
import type { Channel, ChannelModel, ConfirmChannel } from 'amqplib'
import { amqplib, joinWrites, keepIntegersExact } from './driver.ts'
import { parseAmqpUri, type BrokerAddress } from './uri.ts'

const DEFAULT_TIMEOUT_MS = 10_000
const GOODBYE_TIMEOUT_MS = 1000

/** Where a broker is, and how to talk to it. */
export interface RabbitMqConnectionOptions {
  /** `amqp://user:password@host:5672/vhost`, or `amqps://…`. */
  readonly uri: string
  /** Certificates for `amqps`. */
  readonly tls?: ClientTls | undefined
  /** How long the broker may leave a request unanswered. Default: 10,000. */
  readonly timeoutMs?: number | undefined
}

/** Gives a usable connection. Whoever supplies it also closes it. */
export type Connect = () => Promise<Connection>

interface QueueNotes {
  readonly createdAt?: number
  readonly emptiedAt?: number
  readonly isDurable?: boolean | undefined
  /** Its keys, by exchange. */
  readonly bindings?: Map<string, string[]>
}

/** By broker and vhost, since they outlive a connection. */
const queueNotes = new Map<string, Map<string, QueueNotes>>()

/** A connection on which every wait is bounded, and whose loss keeps its reason. */
export class Connection {
  /** Why the connection ended, once it has. */
  lost: Error | undefined
  /** Called once, when it ends. */
  readonly watchers: Set<(reason: Error) => void> = new Set()
  /** What this process has done to each queue of the broker. */
  readonly queues: Map<string, QueueNotes>
  readonly timeoutMs: number
  readonly #address: BrokerAddress
  readonly #socket = new AbortController()
  #model!: ChannelModel
  #blockedBy: string | undefined

  private constructor(address: BrokerAddress, timeoutMs: number) {
    this.#address = address
    this.timeoutMs = timeoutMs
    const place = `${address.hostname}:${address.port}/${address.vhost}`
    this.queues = queueNotes.get(place) ?? new Map<string, QueueNotes>()
    queueNotes.set(place, this.queues)
  }

  /** How long the broker may take to notice that a connection like this one is gone. */
  get noticeMs(): number {
    return 3000 * this.#address.heartbeat + this.timeoutMs
  }

  static async open(options: RabbitMqConnectionOptions): Promise<Connection> {
    checkOptionNames('A RabbitMQ connection', options, ['uri', 'tls', 'timeoutMs'])
    const { uri, tls = {}, timeoutMs = DEFAULT_TIMEOUT_MS } = options
    const address = parseAmqpUri(uri)
    checkTls(tls, 'verify')
    if (address.protocol === 'amqp' && Object.values(tls).some((value) => value !== undefined)) {
      throw new ThenwiseError('TLS settings are given, but the RabbitMQ URI begins with amqp://. Use amqps://.')
    }
    const connection = new Connection(address, checkMilliseconds('timeoutMs', timeoutMs))
    await connection.#connect(tls)
    return connection
  }

  /** Waits for the broker's answer. `progress` counts partial answers, each of which renews the time. */
  async ask<T>(doing: string, request: () => Promise<T>, progress: () => number = () => 0): Promise<T> {
    try {
      if (this.lost) throw this.lost
      const answer = request()
      for (;;) {
        const before = progress()
        const result = await within(answer, this.timeoutMs)
        if (result !== TIMED_OUT) return result
        if (progress() === before) throw this.giveUp(this.timeoutMs)
      }
    } catch (error) {
      throw this.failure(doing, this.lost ?? error)
    }
  }

  /** The error for the user, with the client's as its cause. */
  failure(doing: string, cause: unknown): ThenwiseError {
    const { hostname, port } = this.#address
    const reason = cause === this.lost ? `the connection was lost: ${messageOf(cause)}` : messageOf(cause)
    return new ThenwiseError(`Could not ${doing} (RabbitMQ at ${hostname}:${port}): ${reason}${this.#advice(cause)}`, {
      cause,
    })
  }

  /** A channel with confirms. `onClosed` hears why the broker closed it. */
  confirmChannel(onClosed: (reason: Error) => void): Promise<ConfirmChannel> {
    return this.ask('open a channel', async () => (await this.#model.createConfirmChannel()).on('error', onClosed))
  }

  /** Runs a request on a channel of its own, because the broker closes the channel of one that it refuses. */
  request<T>(doing: string, work: (channel: Channel) => Promise<T>): Promise<T> {
    return this.ask(doing, async () => {
      const channel = (await this.#model.createChannel()).on('error', () => {})
      try {
        return await work(channel)
      } finally {
        await channel.close().catch(() => {})
      }
    })
  }

  /** Drops a connection that has stopped answering, which ends every wait on it. */
  giveUp(waitedMs: number): Error {
    const state = this.#blockedBy === undefined ? 'did not answer' : `blocked publishers (${this.#blockedBy})`
    const reason = new Error(`the broker ${state} for ${formatDuration(waitedMs)}`)
    // Before the first answer, there is no connection to lose.
    if (this.#model) this.#end(reason)
    return reason
  }

  async close(): Promise<void> {
    if (this.lost) return
    await within(this.#model.close(), GOODBYE_TIMEOUT_MS).catch(() => {})
    this.#end(new Error('it was closed'))
  }

  async #connect(tls: ClientTls): Promise<void> {
    const { connect } = amqplib()
    const socketOptions = {
      ...nodeTlsIdentity(tls),
      rejectUnauthorized: tls.verify ?? true,
      noDelay: true,
      signal: this.#socket.signal,
      clientProperties: { connection_name: 'thenwise' },
    }
    try {
      // In parts, because amqplib reads the escapes of a URI's password as Latin-1.
      const target = { ...this.#address, vhost: encodeURIComponent(this.#address.vhost) }
      this.#model = await this.ask('connect', async () => this.#watch(await connect(target, socketOptions)))
      joinWrites(this.#model)
      keepIntegersExact(this.#model)
    } catch (error) {
      this.#socket.abort()
      throw error
    }
  }

  #watch(model: ChannelModel): ChannelModel {
    return model
      .on('error', (error: Error) => this.#end(error))
      .on('close', (error?: Error) => this.#end(error ?? new Error('it was closed')))
      .on('blocked', (reason: string) => (this.#blockedBy = reason))
      .on('unblocked', () => (this.#blockedBy = undefined))
  }

  #end(reason: Error): void {
    if (this.lost) return
    this.lost = reason
    for (const watcher of this.watchers) watcher(reason)
    // amqplib only half-closes its socket, which a silent peer would keep open.
    this.#socket.abort()
  }

  #advice(cause: unknown): string {
    const { username, vhost } = this.#address
    const text = `${codeOf(cause)} ${messageOf(cause)}`
    // amqplib drops the broker's words for this one.
    if (text.includes('Expected ConnectionOpenOk')) {
      return `. The broker refused the vhost "${vhost}": check that it exists and that "${username}" may use it.`
    }
    if (text.includes('Handshake terminated')) return `. Check the password of "${username}".`
    if (text.includes('ECONNREFUSED')) return '. Check that the broker runs there.'
    if (/SELF_SIGNED|UNABLE_TO_(?:VERIFY|GET_ISSUER)/.test(text)) return '. Give its authority as ca_file.'
    return ''
  }
}
