import { isPlainObject } from '@thenwise/base/support'
import { deliver, type Dispatch } from './dispatching.ts'
import { NO_BODY, type Sent } from './request.ts'
import type { Reply } from './responses.ts'
import { ask, mockersFor, passing } from './scopes.ts'
import { headersOf } from './wire.ts'

type Fetch = typeof fetch

const SIMPLE_OPTIONS = new Set(['method', 'headers', 'body', 'signal'])
const SIMPLE_METHODS = new Set(['GET', 'POST', 'PUT', 'PATCH', 'DELETE'])
const MANAGED_HEADER = /^(?:host|content-length|connection|range|sec-.*|if-.*)$/
const DEFAULT_HEADERS = { accept: '*/*', 'accept-language': '*', 'sec-fetch-mode': 'cors', 'user-agent': 'node' }

/**
 * A `fetch` that answers plain requests itself, which is several times faster.
 * All else (streams, redirects, compression) is left to the real one, on a mocked dispatcher.
 */
export function mockedFetch(
  real: Fetch,
  cover: (dispatcher?: object) => void,
  globalDispatcher: (modern: boolean) => { dispatch: Dispatch },
): Fetch {
  return async function fetch(input, init) {
    cover(init?.dispatcher)
    const sent = simpleRequest(input, init ?? {})
    const mockers = sent ? mockersFor(sent.url.href, globalDispatcher(false)) : []
    if (!sent || mockers.length === 0) return real(input, init)
    const signal = init?.signal
    signal?.throwIfAborted()
    let reply: Reply | undefined
    try {
      reply = await (signal ? untilAborted(signal, () => ask(mockers, sent)) : ask(mockers, sent))
    } catch (cause) {
      signal?.throwIfAborted()
      throw new TypeError('fetch failed', { cause })
    }
    if (reply && isSimple(reply)) {
      const { body, status, reason: statusText, headers } = reply
      const content = signal ? abortable(signal, body as Buffer) : (body as Buffer)
      return fetched(new Response(content, { status, statusText, headers }), sent.url.href)
    }
    // The first hop is decided and recorded already.
    let hops = 0
    const dispatch: Dispatch = (options, handler) => {
      const send = (): boolean => globalDispatcher(!handler.onConnect).dispatch(options, handler)
      if (hops++ > 0) return send()
      if (!reply) return passing(send)
      deliver(handler, () => Promise.resolve(reply))
      return true
    }
    return real(input, { ...init, dispatcher: { dispatch } as never })
  }
}

function untilAborted<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.addEventListener('abort', reject)
    void work()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', reject))
  })
}

/** A body that can no longer be read once the signal has aborted. */
function abortable(signal: AbortSignal, bytes: Buffer): ReadableStream<Uint8Array> {
  const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
    signal.throwIfAborted()
    if (bytes.length > 0) controller.enqueue(new Uint8Array(bytes))
    controller.close()
  }
  return new ReadableStream({ pull }, { highWaterMark: 0 })
}

function simpleRequest(input: Parameters<Fetch>[0], init: RequestInit): Sent | undefined {
  if (!isPlainObject(init as unknown) || Object.keys(init).some((name) => !SIMPLE_OPTIONS.has(name))) return undefined
  const { method = 'GET', body: text, signal } = init
  if (signal != null && !(signal instanceof AbortSignal)) return undefined
  if (!SIMPLE_METHODS.has(method) || (text != null && (typeof text !== 'string' || method === 'GET'))) return undefined
  const url = typeof input === 'string' || input instanceof URL ? URL.parse(String(input)) : null
  if (!url || !/^https?:\/\/[^@#]*$/.test(url.href) || mayBeBlocked(url.port)) return undefined
  const own = init.headers ? headersOf(new Headers(init.headers)) : {}
  if (Object.keys(own).some((name) => MANAGED_HEADER.test(name))) return undefined
  const encodings = url.protocol === 'https:' ? 'br, gzip, deflate' : 'gzip, deflate'
  const headers: Record<string, string> = { ...DEFAULT_HEADERS, 'accept-encoding': encodings, ...own }
  const body = text == null ? NO_BODY : Buffer.from(text)
  if (text != null) headers['content-type'] ??= 'text/plain;charset=UTF-8'
  if (text != null || method === 'POST' || method === 'PUT') headers['content-length'] = String(body.length)
  return { method, url, headers, body }
}

/** Fetch refuses a list of ports, all of which are among these. */
const mayBeBlocked = (port: string): boolean => port !== '' && (Number(port) < 7000 || port === '10080')

function isSimple({ status, headers, body }: Reply): boolean {
  const special = (status >= 300 && status < 400) || [204, 205, 407, 421].includes(status)
  return !special && Buffer.isBuffer(body) && !headers.some(([name]) => name === 'content-encoding')
}

function fetched(response: Response, url: string): Response {
  const clone = (): Response => fetched(Response.prototype.clone.call(response), url)
  return Object.defineProperties(response, { url: { value: url }, type: { value: 'basic' }, clone: { value: clone } })
}
