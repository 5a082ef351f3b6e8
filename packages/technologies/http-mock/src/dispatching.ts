import { messageOf, tagOf } from '@thenwise/base/support'
import type { Dispatcher } from 'undici'
import { NO_BODY, type Sent } from './request.ts'
import type { Reply } from './responses.ts'
import { ask, mockersFor, passing, state } from './scopes.ts'
import { bytesOf, encodeQuery, headersOf } from './wire.ts'

type Options = Dispatcher.DispatchOptions
type Handler = Dispatcher.DispatchHandler
export type Dispatch = (this: object, options: Options, handler: Handler) => boolean

/** A `dispatch` method, of any version of undici, that asks the mockers first. */
export function mockedDispatch(real: Dispatch): Dispatch {
  return function (options, handler) {
    if (state.passing || options.method === 'CONNECT') return real.call(this, options, handler)
    const origin = options.origin ?? originOf(this)
    const target = options.path.startsWith('/') ? String(origin).replace(/\/$/, '') + options.path : options.path
    const url = URL.parse(target + encodeQuery(options.query))
    const mockers = url ? mockersFor(url.href, this) : []
    if (!url || mockers.length === 0) return passing(() => real.call(this, options, handler))
    deliver(handler, async (isAborted) => {
      const sent = await read(options, url)
      const reply = isAborted() ? undefined : await ask(mockers, sent)
      if (reply || isAborted()) return reply
      const resent = options.body == null ? options : { ...options, headers: sent.headers, body: sent.body }
      passing(() => real.call(this, resent, handler))
      return undefined
    })
    return true
  }
}

/** A Client or Pool keeps its origin under a symbol. */
function originOf(dispatcher: object): string | undefined {
  const key = Object.getOwnPropertySymbols(dispatcher).find(({ description }) => description === 'url')
  return key && (Reflect.get(dispatcher, key) as URL).origin
}

async function read({ method, headers: given, body }: Options, url: URL): Promise<Sent> {
  const headers = headersOf(given)
  if (/FormData|Blob|File/.test(tagOf(body))) {
    const encoded = new Response(Symbol.iterator in Object(body) ? builtInForm(body as never) : (body as never))
    const type = encoded.headers.get('content-type')
    if (type) headers['content-type'] ??= type
    return { method: method.toUpperCase(), url, headers, body: await bytesOf(encoded.body) }
  }
  return { method: method.toUpperCase(), url, headers, body: body == null ? NO_BODY : await bytesOf(body) }
}

/** Newer versions of Node do not take the FormData of an installed undici for one. */
function builtInForm(fields: Iterable<[string, string | Blob]>): FormData {
  const form = new FormData()
  for (const [name, value] of fields) form.append(name, value)
  return form
}

/** Plays a reply to a handler of the old or the new kind. With no reply, the handler is someone else's. */
export function deliver(handler: Handler, decide: (isAborted: () => boolean) => Promise<Reply | undefined>): void {
  const modern = typeof handler.onRequestStart === 'function'
  let ended = false
  let wake = (): void => {}
  const controller = {
    aborted: false,
    paused: false,
    reason: null as Error | null,
    rawHeaders: [] as Buffer[],
    pause: (): void => void (controller.paused = true),
    resume(): void {
      controller.paused = false
      wake()
    },
    abort(reason?: unknown): void {
      if (ended) return
      ended = controller.aborted = true
      const error = (controller.reason =
        typeof reason === 'object' && reason ? (reason as Error) : new Error(messageOf(reason ?? 'aborted')))
      wake()
      if (modern) handler.onResponseError?.(controller, error)
      else handler.onError?.(error)
    },
  }
  async function play(): Promise<void> {
    if (modern) handler.onRequestStart?.(controller, {})
    else handler.onConnect?.(controller.abort)
    const reply = await decide(() => ended)
    if (!reply || ended) return void (ended = true)
    const { status, reason, headers, body } = reply
    controller.rawHeaders = headers.flat().map((text) => Buffer.from(text, 'latin1'))
    if (modern) handler.onResponseStart?.(controller, status, grouped(headers), reason)
    else handler.onHeaders?.(status, controller.rawHeaders, controller.resume, reason)
    for await (const chunk of Buffer.isBuffer(body) ? [body] : body) {
      if (controller.paused && !ended) await new Promise<void>((resolve) => (wake = resolve))
      if (ended) return
      if (chunk.length === 0) continue
      if (modern) handler.onResponseData?.(controller, Buffer.from(chunk))
      else if (handler.onData?.(Buffer.from(chunk)) === false) controller.pause()
    }
    if (ended) return
    if (modern) handler.onResponseEnd?.(controller, {})
    else handler.onComplete?.([])
    ended = true
  }
  play().catch(controller.abort)
}

function grouped(pairs: Reply['headers']): Record<string, string | string[]> {
  const headers: Record<string, string | string[]> = {}
  for (const [name, value] of pairs)
    headers[name] = Object.hasOwn(headers, name) ? [headers[name]!, value].flat() : value
  return headers
}
