import { CaptureWriter, type LiveCapture, type CapturedItem } from '@thenwise/base/capture'
import { Cleanups, shorten, ThenwiseError } from '@thenwise/base/support'
import { setMaxListeners } from 'node:events'
import type { Actions } from './actions.ts'
import { Controller } from './controller.ts'
import { textOf } from './messages.ts'
import type { BoundController } from './schemas.ts'
import type { MockAddress, MockerLog, Serving, StartServer } from './serving.ts'
import { RECORDING_LIMITS, TrafficTap, type RecordedMetadata } from './traffic.ts'

/** How a mocker starts. */
export interface MockerOptions {
  /** Where servers listen whose configuration does not say. Default: loopback. */
  readonly host?: string | undefined
  /** Gives every server a free port, whatever its `Port`. */
  readonly freePorts?: boolean | undefined
  /** `false` leaves out the `Controller`, so that no Redis is needed. */
  readonly controller?: boolean | undefined
  /** The most items that `requests` and `responses` each keep. Default: 100,000. With 0, nothing is recorded. */
  readonly maxRecorded?: number | undefined
}

export const MOCKER_OPTION_NAMES: readonly string[] = ['host', 'freePorts', 'controller', 'maxRecorded']

export interface MockerParts {
  readonly actions: Actions
  readonly servers: readonly StartServer[]
  readonly controller: BoundController | undefined
}

/** Running mock servers. */
export class Mocker {
  readonly #actions: Actions
  readonly #addresses: MockAddress[] = []
  readonly #captures: Record<'input' | 'output', CaptureWriter<unknown, RecordedMetadata>>
  readonly #tap = new TrafficTap()
  readonly #stopping = new AbortController()
  readonly #cleanups = new Cleanups()
  #stopped: Promise<void> | undefined

  /** @internal */
  static async start(
    { actions, servers, controller }: MockerParts,
    options: MockerOptions,
    log: MockerLog,
  ): Promise<Mocker> {
    const mocker = new Mocker(actions, options.maxRecorded ?? RECORDING_LIMITS.maxItems)
    const { host, freePorts = false } = options
    const serving: Serving = { log, tap: mocker.#tap, signal: mocker.#stopping.signal, host, freePorts }
    try {
      for (const start of servers) {
        const { close, ...place } = await start(serving)
        const url = `${place.protocol}://${place.address}`
        mocker.#cleanups.add(close, url)
        mocker.#addresses.push({ ...place, url })
      }
      if (controller && options.controller !== false) {
        const running = new Controller(controller, actions, serving)
        mocker.#cleanups.add(() => running.stop(), 'the controller')
        await running.start()
      }
      return mocker
    } catch (error) {
      await mocker.stop()
      throw error
    }
  }

  private constructor(actions: Actions, maxItems: number) {
    this.#actions = actions
    setMaxListeners(0, this.#stopping.signal)
    const common = { ...RECORDING_LIMITS, maxItems, summarize }
    const captures = (this.#captures = {
      input: new CaptureWriter({ name: 'mocker (requests)', from: 'client', to: 'mocker', ...common }),
      output: new CaptureWriter({ name: 'mocker (responses)', from: 'mocker', to: 'client', ...common }),
    })
    if (maxItems === 0) {
      const reason = new ThenwiseError('This mocker records nothing: maxRecorded is 0.')
      for (const capture of Object.values(captures)) capture.fail(reason)
      return
    }
    this.#tap.watch(({ direction, bytes, message, metadata, timestamp }) =>
      captures[direction].append(message ?? bytes, metadata, timestamp, bytes.length),
    )
  }

  /** One for each HTTP or gRPC server and each socket endpoint, in the order of the configuration. */
  get addresses(): readonly MockAddress[] {
    return this.#addresses
  }

  /** The URL of the first HTTP server, with no slash at the end. */
  get url(): string {
    const server = this.#addresses.find(({ protocol }) => protocol.startsWith('http'))
    if (server) return server.url
    throw new ThenwiseError('This mocker has no HTTP server. See its addresses.')
  }

  /** What came in: Buffers, or decoded gRPC messages. When it is full, checks on it fail and serving goes on. */
  get requests(): LiveCapture<unknown, RecordedMetadata> {
    return this.#captures.input
  }

  /** What went out. */
  get responses(): LiveCapture<unknown, RecordedMetadata> {
    return this.#captures.output
  }

  /** Has the action use another stub from now on. */
  changeStub(action: string, stub: string): void {
    this.#actions.changeStub(action, stub)
  }

  /** Broadcasts to the clients that wait on a socket action, and to those that connect within `timeoutMs`. */
  trigger(action: string, timeoutMs = 0): void {
    this.#actions.trigger(action, timeoutMs)
  }

  /** Closes every server and connection. It may be called again. */
  stop(): Promise<void> {
    this.#stopping.abort(new ThenwiseError('The mocker has stopped.'))
    return (this.#stopped ??= this.#cleanups.run())
  }

  /** @internal */
  actionName(name: string): string | undefined {
    return this.#actions.named(name).name
  }
}

function summarize({ body, metadata: { Action, Http, Grpc } }: CapturedItem<unknown, RecordedMetadata>): string {
  if (Http) return Http.Method ? `${Http.Method} ${Http.Uri}` : String(Http.StatusCode)
  if (Grpc) return Grpc.StatusCode === undefined ? String(Grpc.Rpc) : `gRPC status ${Grpc.StatusCode}`
  return `${Action ?? 'socket'}: ${shorten(textOf(body), 20_000)}`
}
