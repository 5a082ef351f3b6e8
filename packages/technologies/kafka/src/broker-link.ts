import { formatDuration, messageOf, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import { setMaxListeners } from 'node:events'
import net, { type Socket } from 'node:net'
import tls from 'node:tls'
import { connectBroker, refusalOf, type Broker } from './driver.ts'
import { describeLogin, driverLogin } from './login.ts'
import { DEFAULT_TIMEOUT_MS, parseAddress, type KafkaConnection } from './settings.ts'

/** One socket to one broker, opened on first use. Once broken it stays so: nothing reconnects in silence. */
export class BrokerLink {
  readonly #address: string
  readonly #connection: KafkaConnection
  readonly #life = new AbortController()
  #socket: Socket | undefined
  #broker: Promise<Broker> | undefined
  #answered = false

  constructor(address: string, connection: KafkaConnection) {
    this.#address = connection.reroute?.[address] ?? address
    this.#connection = connection
    setMaxListeners(0, this.#life.signal)
  }

  get usable(): boolean {
    return !this.#life.signal.aborted
  }

  /** Makes one request. `extraMs` is for one that the broker holds on purpose. */
  async ask<T>(request: (broker: Broker) => Promise<T>, extraMs = 0): Promise<T> {
    const timeoutMs = (this.#connection.timeoutMs ?? DEFAULT_TIMEOUT_MS) + extraMs
    const { signal } = this.#life
    signal.throwIfAborted()
    const answer = await within((this.#broker ??= this.#connect()).then(request), timeoutMs, signal).catch(
      (error: unknown) => {
        signal.throwIfAborted()
        const refusal = refusalOf(error)
        const reason = messageOf((error as { errors?: unknown[] }).errors?.[0] ?? error)
        throw this.#error(refusal ? `answered ${refusal}: ${reason}` : `could not be understood: ${reason}`, error)
      },
    )
    if (answer === TIMED_OUT) throw this.#break(`did not answer within ${formatDuration(timeoutMs)}.`)
    this.#answered = true
    return answer
  }

  /** Closes at once, also in the middle of a long poll. */
  close(): void {
    this.#break('is no longer connected: the connection was closed from this side.')
  }

  async #connect(): Promise<Broker> {
    const login = describeLogin(this.#connection)
    try {
      return await connectBroker(this.#address, driverLogin(this.#connection), (onConnect) => this.#dial(onConnect))
    } catch (error) {
      const denied = login && /SASL/i.test(`${(error as Error).name} ${refusalOf(error)}`)
      const problem = denied ? `refused ${login}` : 'cannot be used'
      throw this.#break(`${problem}: ${messageOf(error)}`, error)
    }
  }

  #dial(onConnect: () => void): Socket {
    this.#life.signal.throwIfAborted()
    const target = parseAddress(this.#address)
    const { verify = true, ...identity } = this.#connection.tls ?? {}
    const servername = net.isIP(target.host) ? undefined : target.host
    this.#socket = this.#connection.tls
      ? tls.connect(
          { ...target, ...(identity as tls.SecureContextOptions), servername, rejectUnauthorized: verify },
          onConnect,
        )
      : net.connect(target, onConnect)
    // A listener of another kind just hangs up.
    const hint = (): string =>
      this.#answered ? '' : ' Check that the TLS and SASL settings are those of the listener.'
    // An idle link must not keep the process alive; a request's deadline does.
    return this.#socket
      .setNoDelay(true)
      .unref()
      .on('end', () => this.#break(`closed the connection.${hint()}`))
      .on('error', (error: NodeJS.ErrnoException) => {
        if (error.code === 'ECONNREFUSED') this.#break('refused the connection (ECONNREFUSED). Is it running?', error)
        else
          this.#break(`cannot be reached: ${messageOf(error).trim()}.${error.syscall === 'read' ? hint() : ''}`, error)
      })
  }

  #break(problem: string, cause?: unknown): unknown {
    if (this.usable) {
      this.#life.abort(this.#error(problem, cause))
      // With an error, so that the driver drops its requests and timers.
      this.#socket?.destroy(new Error('closed'))
    }
    return this.#life.signal.reason
  }

  #error(problem: string, cause: unknown): ThenwiseError {
    return new ThenwiseError(`Kafka at ${this.#address} ${problem}`, cause === undefined ? {} : { cause })
  }
}
