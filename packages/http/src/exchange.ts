import { after, formatBytes, nextTurn, now, ThenwiseError } from '@thenwise/support'
import type { Dispatcher } from 'undici'
import type { OutgoingRequest } from './request.ts'

export interface RawResponse {
  readonly status: number
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
  readonly bytes: Buffer
  readonly timestamp: number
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
): Promise<RawResponse> {
  return new Promise((resolve, reject) => {
    let controller: Dispatcher.DispatchController | undefined
    let head: Pick<RawResponse, 'status' | 'headers'> | undefined
    let settled = false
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
      controller?.abort(new Error('stopped'))
    }
    const onAbort = (): void => stop(signals.find((signal) => signal.aborted)?.reason)
    const cancelTimer = after(deadline - now(), () => {
      const progress = head ? `the body had not ended after ${formatBytes(size)}` : 'the server had not answered'
      stop(new DeadlinePassed(controller ? progress : 'there was no connection yet'))
    })
    for (const signal of signals) signal.addEventListener('abort', onAbort)

    const handler: Dispatcher.DispatchHandler = {
      onRequestStart(started) {
        controller = started
        // Given up while connecting: it must not go out late.
        if (settled) started.abort(new Error('stopped'))
      },
      onResponseStart(_, status, received) {
        head = { status, headers: received }
      },
      onResponseData(_, chunk) {
        size += chunk.length
        if (size > maxBytes) stop(tooLarge(maxBytes))
        else chunks.push(chunk)
      },
      onResponseEnd() {
        settle()
        resolve({ status: head!.status, headers: head!.headers, bytes: Buffer.concat(chunks), timestamp: now() })
      },
      onResponseError: (_, error) => fail(error),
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
