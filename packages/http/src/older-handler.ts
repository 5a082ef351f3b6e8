import type { Dispatcher } from 'undici'

type Handler = Dispatcher.DispatchHandler

/**
 * Adds the callbacks of undici 6. On Node 20 and 22, the global dispatcher is of that version
 * if the built-in fetch was used before the installed undici was loaded.
 */
export function withOlderCallbacks(handler: Handler): Handler {
  const controller = {} as Dispatcher.DispatchController
  return {
    ...handler,
    onConnect: (abort) => handler.onRequestStart?.(Object.assign(controller, { abort }), {}),
    onHeaders(status, raw) {
      const headers = Object.create(null) as Record<string, string[]>
      for (let index = 0; index < raw.length; index += 2) {
        const values = (headers[raw[index]!.toString().toLowerCase()] ??= [])
        values.push(raw[index + 1]!.toString('latin1'))
      }
      handler.onResponseStart?.(controller, status, headers)
      return true
    },
    onData: (chunk) => (handler.onResponseData?.(controller, chunk), true),
    onComplete: () => handler.onResponseEnd?.(controller, {}),
    onError: (error) => handler.onResponseError?.(controller, error),
  }
}
