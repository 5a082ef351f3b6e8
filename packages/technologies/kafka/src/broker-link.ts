import { formatDuration, messageOf, ThenwiseError, TIMED_OUT, within } from '@thenwise/base/support'
import { setMaxListeners } from 'node:events'
import net, { type Socket } from 'node:net'
import tls from 'node:tls'
import { connectBroker, type Broker } from './driver.ts'
import { describeLogin, driverLogin, LoginError } from './login.ts'
import { LinkLost, refusalOf } from './refusals.ts'
import { DEFAULT_TIMEOUT_MS, parseAddress, type KafkaConnection } from './settings.ts'

// The system's errors, such as ECONNRESET, and not those of TLS.
const NETWORK_ERROR = /^E(?!RR|PROTO)[A-Z_]+$/

/** One socket to one broker, opened on first use. Once broken it stays so: nothing reconnects in silence. */
export class BrokerLink {
  readonly #advertised: string
  readonly #address: string
  readonly #connection: KafkaConnection
  readonly #life = new AbortController()
  #socket: Socket | undefined
  #broker: Promise<Broker> | undefined
  #answered = false
  #lastRequest: Promise<unknown> | undefined

  constructor(address: string, connection: KafkaConnection) {
    this.#advertised = address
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
    const answer = await within(this.#inTurn(request), timeoutMs, signal).catch((error: unknown) => {
      signal.throwIfAborted()
      if (error instanceof LoginError)
        throw this.#lose(`could not be logged in to again: ${error.message}`, error.cause)
      throw answerError(this.#address, error)
    })
    if (answer === TIMED_OUT) throw this.#lose(`did not answer within ${formatDuration(timeoutMs)}.`)
    this.#answered = true
    return answer
  }

  /** Closes at once, also in the middle of a long poll. */
  close(): void {
    this.#break('is no longer connected: the connection was closed from this side.')
  }

  #inTurn<T>(request: (broker: Broker) => Promise<T>): Promise<T> {
    const broker = (this.#broker ??= this.#connect())
    const ask = (): Promise<T> => broker.then((ready) => (this.#life.signal.throwIfAborted(), request(ready)))
    if (!this.#connection.sasl && !this.#connection.oauth) return ask()
    // While the driver renews a login, it would take the answer to any other request for that of the login.
    return (this.#lastRequest = this.#lastRequest?.then(ask, ask) ?? ask())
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
      .on('end', () => this.#lose(`closed the connection.${hint()}`))
      .on('error', (error: NodeJS.ErrnoException) => {
        const problem =
          error.code === 'ECONNREFUSED'
            ? 'refused the connection (ECONNREFUSED). Is it running?'
            : `cannot be reached: ${messageOf(error).trim()}.${error.syscall === 'read' ? hint() : ''}`
        if (NETWORK_ERROR.test(error.code ?? '')) this.#lose(problem, error)
        else this.#break(problem, error)
      })
  }

  #lose(problem: string, cause?: unknown): unknown {
    return this.#end(new LinkLost(`Kafka at ${this.#address} ${problem}`, this.#advertised, cause ? { cause } : {}))
  }

  #break(problem: string, cause?: unknown): unknown {
    return this.#end(new ThenwiseError(`Kafka at ${this.#address} ${problem}`, cause ? { cause } : {}))
  }

  #end(reason: Error): unknown {
    if (this.usable) {
      this.#life.abort(reason)
      // With an error, so that the driver drops its requests and timers.
      this.#socket?.destroy(new Error('closed'))
    }
    return this.#life.signal.reason
  }
}

/** For a refusal, or an answer that makes no sense. */
export function answerError(address: string, cause: unknown): ThenwiseError {
  const refusal = refusalOf(cause)
  const reason = messageOf((cause as { errors?: unknown[] }).errors?.[0] ?? cause)
  const problem = refusal ? `answered ${refusal}` : 'could not be understood'
  return new ThenwiseError(`Kafka at ${address} ${problem}: ${reason}`, { cause })
}
