import { after, formatBytes, nextTurn, now, ThenwiseError } from '@thenwise/base/support'
import type { Dispatcher } from 'undici'
import type { OutgoingRequest } from './request.ts'

export interface RawResponse {
  readonly status: number
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
  readonly bytes: Buffer
  readonly timestamp: number
}

/** Takes the body of a 2xx response as it comes. The deadline and the signals then no longer apply. */
export interface BodyStream {
  /** Is given what cuts the connection. */
  begin(close: () => void): void
  data(chunk: Buffer): void
  /** With an error, the body was cut short. */
  end(error?: unknown): void
}

export interface ExchangeLimits {
  readonly deadline: number
  readonly maxBytes: number
  readonly signals: readonly AbortSignal[]
}

/** The deadline passed. The message says how far the exchange had come. */
export class DeadlinePassed extends Error {}

export function tooLarge(maxBytes: number): ThenwiseError {
  const advice = 'Raise maxResponseBytes (max_response_bytes in an ini file).'
  return new ThenwiseError(`the response is larger than the limit of ${formatBytes(maxBytes)}. ${advice}`)
}

/** One request and its whole response, with no redirects, cookies or decoding. */
export function exchange(
  dispatcher: Dispatcher,
  { method, url, headers, body }: OutgoingRequest,
  { deadline, maxBytes, signals }: ExchangeLimits,
  stream?: BodyStream,
): Promise<RawResponse> {
  return new Promise((resolve, reject) => {
    let abort: ((reason: Error) => void) | undefined
    let head: Pick<RawResponse, 'status' | 'headers'> | undefined
    let settled = false
    let streaming: BodyStream | undefined
    let size = 0
    const chunks: Buffer[] = []

    const settle = (): void => {
      settled = true
      cancelTimer()
      for (const signal of signals) signal.removeEventListener('abort', onAbort)
    }
    const fail = (reason: unknown): void => {
      settle()
      reject(reason)
    }
    const stop = (reason: unknown): void => {
      if (settled) return
      fail(reason)
      abort?.(new Error('stopped'))
    }
    const onAbort = (): void => stop(signals.find((signal) => signal.aborted)?.reason)
    const cancelTimer = after(deadline - now(), () => {
      const progress = head ? `the body had not ended after ${formatBytes(size)}` : 'the server had not answered'
      stop(new DeadlinePassed(abort ? progress : 'there was no connection yet'))
    })
    for (const signal of signals) signal.addEventListener('abort', onAbort)

    // The older of undici's two handler shapes: once Node's own fetch has run, the global dispatcher is Node's,
    // which on Node 20 and 22 knows no other.
    const handler: Dispatcher.DispatchHandler = {
      onConnect(given) {
        abort = given
        // Given up while connecting: it must not go out late.
        if (settled) abort(new Error('stopped'))
      },
      onHeaders(status, raw) {
        head = { status, headers: parseHeaders(raw) }
        if (!stream || settled || status < 200 || status > 299) return true
        settle()
        streaming = stream
        stream.begin(() => {
          streaming = undefined
          abort?.(new Error('closed'))
        })
        resolve({ ...head, bytes: Buffer.alloc(0), timestamp: now() })
        return true
      },
      onData(chunk) {
        size += chunk.length
        if (streaming) streaming.data(chunk)
        else if (size > maxBytes) stop(tooLarge(maxBytes))
        else chunks.push(chunk)
        return true
      },
      onComplete() {
        if (streaming) return streaming.end()
        settle()
        resolve({ status: head!.status, headers: head!.headers, bytes: Buffer.concat(chunks), timestamp: now() })
      },
      onError: (error) => (streaming ? streaming.end(error) : fail(error)),
    }
    const path = url.pathname + url.search
    // Our own deadline replaces undici's, which run on timers that a test may fake.
    const options = { origin: url.origin, path, method, headers, body, headersTimeout: 0, bodyTimeout: 0 }
    try {
      dispatch(dispatcher, options, handler)
    } catch (error) {
      fail(error)
    }
  })
}

function parseHeaders(raw: readonly (Buffer | Buffer[])[]): RawResponse['headers'] {
  const headers: Record<string, string | string[]> = Object.create(null) as Record<string, string>
  for (let index = 0; index < raw.length; index += 2) {
    const name = raw[index]!.toString().toLowerCase()
    for (const value of [raw[index + 1]!].flat()) {
      const [earlier, text] = [headers[name], value.toString('latin1')]
      headers[name] = earlier === undefined ? text : [earlier, text].flat()
    }
  }
  return headers
}

/**
 * Undici waits for the global `setImmediate` before it reuses a connection, and after each response.
 * Where that is fake, it gets a real one for the first, and the connection is closed to avoid the second.
 */
function dispatch(to: Dispatcher, options: Dispatcher.DispatchOptions, handler: Dispatcher.DispatchHandler): void {
  const current = globalThis.setImmediate as object | undefined
  if (current && !('clock' in current) && !('_isMockFunction' in current)) return void to.dispatch(options, handler)
  Reflect.set(globalThis, 'setImmediate', (callback: (...args: unknown[]) => void, ...args: unknown[]) => {
    void nextTurn().then(() => callback(...args))
  })
  try {
    to.dispatch({ ...options, reset: true }, handler)
  } finally {
    Reflect.set(globalThis, 'setImmediate', current)
  }
}
