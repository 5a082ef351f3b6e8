import { count, now, ThenwiseError } from '@thenwise/base/support'
import { unescape } from 'node:querystring'
import { Cookies } from './cookies.ts'
import { ACCEPTED_ENCODINGS, decompress } from './decompress.ts'
import { Routes } from './dispatchers.ts'
import { exchange, type ExchangeLimits } from './exchange.ts'
import { requestFailure } from './failures.ts'
import { authorization, dropCredentials, joinHeaders, setHeaders, type HttpHeaders } from './headers.ts'
import { redirected } from './redirects.ts'
import { checkRequest, encodeBody, loadBlobs, methodOf, type HttpRequest, type OutgoingRequest } from './request.ts'
import { HttpResponse } from './response.ts'
import { checkClientOptions, type HttpClientOptions } from './settings.ts'
import { appendQuery, encodeFields, parseHttpUrl, resolveUrl } from './urls.ts'

const DEFAULT_TIMEOUT_MS = 30_000
const DEFAULT_MAX_REDIRECTS = 20
const DEFAULT_MAX_RESPONSE_BYTES = 64 * 1024 ** 2
const DEFAULT_HEADERS = { accept: '*/*', 'accept-encoding': ACCEPTED_ENCODINGS, 'user-agent': 'thenwise' }

export interface SendContext {
  /** Called just before the request goes out, and not for redirects. */
  readonly onSend?: (outgoing: OutgoingRequest) => void
  /** Stops the request, as do the request's and the client's own signals. */
  readonly signal?: AbortSignal | undefined
}

/** Sends requests with shared settings and cookies. It is cheap to make, and needs no closing. */
export class HttpClient {
  readonly baseUrl: URL | undefined
  readonly #options: HttpClientOptions
  readonly #headers: HttpHeaders
  readonly #routes: Routes
  readonly #cookies: Cookies | undefined

  constructor(options: HttpClientOptions = {}) {
    checkClientOptions(options)
    this.baseUrl = options.baseUrl === undefined ? undefined : parseHttpUrl(options.baseUrl, 'The base URL')
    const headers = setHeaders({ ...DEFAULT_HEADERS }, options.headers)
    if (this.baseUrl) moveCredentials(this.baseUrl, headers)
    if (options.auth) headers.authorization = authorization(options.auth)
    this.#options = options
    this.#headers = headers
    this.#routes = new Routes(options)
    this.#cookies = options.cookies === false ? undefined : new Cookies()
  }

  /** Sends once and reads the whole response, of any status. */
  async send(request: HttpRequest, { onSend, signal: callers }: SendContext = {}): Promise<HttpResponse> {
    const options = this.#options
    const loading = loadBlobs(request)
    let outgoing = this.#prepare(loading ? await loading : request)
    const signals = [options.signal, request.signal, callers].filter((signal) => signal !== undefined)
    const timeoutMs = request.timeoutMs ?? options.timeoutMs ?? DEFAULT_TIMEOUT_MS
    const follows = request.followRedirects ?? options.followRedirects ?? true
    const { maxRedirects = DEFAULT_MAX_REDIRECTS, maxResponseBytes: maxBytes = DEFAULT_MAX_RESPONSE_BYTES } = options
    let startedAt: number | undefined
    let earlierCookies: readonly string[] = []
    for (let redirects = 0; ; redirects++) {
      for (const signal of signals) signal.throwIfAborted()
      // First, so that loading undici counts neither as the request's time nor towards its timeout.
      const dispatcher = this.#routes.dispatcherFor(outgoing.url)
      startedAt ??= now()
      const limits = { deadline: startedAt + timeoutMs, maxBytes, signals }
      if (redirects === 0) onSend?.(outgoing)
      try {
        const response = await this.#exchange(dispatcher, outgoing, limits, { startedAt, earlierCookies })
        const next = follows ? redirected(outgoing, response) : undefined
        if (!next) return response
        if (redirects === maxRedirects)
          throw new ThenwiseError(`still redirected after ${count(redirects, 'redirect')}.`)
        outgoing = next
        earlierCookies = [...earlierCookies, ...response.setCookies]
      } catch (error) {
        for (const signal of signals) signal.throwIfAborted()
        throw requestFailure(error, outgoing, timeoutMs, this.#routes.proxyFor(outgoing.url))
      }
    }
  }

  #prepare(request: HttpRequest): OutgoingRequest {
    checkRequest(request)
    const url = resolveUrl(this.baseUrl, request.path ?? '')
    if (request.query !== undefined) appendQuery(url, encodeFields(request.query, 'query').replaceAll('+', '%20'))
    const headers = { ...this.#headers }
    if (this.baseUrl && url.origin !== this.baseUrl.origin) dropCredentials(headers)
    moveCredentials(url, headers)
    const body = encodeBody(request)
    // A session's type, such as application/vnd.api+json, cannot be meant for a form.
    if (body && (request.form || request.multipart || !headers['content-type'])) headers['content-type'] = body.type
    setHeaders(headers, request.headers)
    if (body && request.multipart && !headers['content-type']?.includes('boundary=')) {
      headers['content-type'] = body.type.replace(/^[^;]+/, (type) => headers['content-type'] ?? type)
    }
    if (request.auth) headers.authorization = authorization(request.auth)
    return { method: methodOf(request), url, headers, body: body?.bytes }
  }

  async #exchange(
    dispatcher: ReturnType<Routes['dispatcherFor']>,
    request: OutgoingRequest,
    limits: ExchangeLimits,
    { startedAt, earlierCookies }: { startedAt: number; earlierCookies: readonly string[] },
  ): Promise<HttpResponse> {
    const { method, url } = request
    const cookie = this.#cookies?.header(url, request.headers.cookie)
    const sent = { ...request, headers: cookie === undefined ? { ...request.headers } : { ...request.headers, cookie } }
    const raw = await exchange(dispatcher, sent, limits)
    const received = raw.headers['set-cookie'] ?? []
    const setCookies = typeof received === 'string' ? [received] : received
    this.#cookies?.store(url, setCookies)
    const headers = joinHeaders(raw.headers)
    const bytes = decompress(raw.bytes, headers['content-encoding'], limits.maxBytes)
    return new HttpResponse({
      status: raw.status,
      timestamp: raw.timestamp,
      durationMs: raw.timestamp - startedAt,
      earlierCookies,
      method,
      url: url.href,
      headers,
      setCookies,
      bytes,
    })
  }
}

/** Turns `user:password@` into basic authentication. */
function moveCredentials(url: URL, headers: Record<string, string>): void {
  if (url.username === '' && url.password === '') return
  headers.authorization = authorization({ username: unescape(url.username), password: unescape(url.password) })
  url.username = url.password = ''
}
