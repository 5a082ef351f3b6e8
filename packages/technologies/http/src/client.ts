import { count, now, ThenwiseError } from '@thenwise/base/support'
import { unescape } from 'node:querystring'
import { Cookies } from './cookies.ts'
import { ACCEPTED_ENCODINGS, decompress } from './decompress.ts'
import { Routes, type TlsOptions } from './dispatchers.ts'
import { exchange, type BodyStream, type RawResponse } from './exchange.ts'
import { requestFailure } from './failures.ts'
import { authorization, dropCredentials, joinHeaders, setHeaders, type HttpHeaders } from './headers.ts'
import { redirected } from './redirects.ts'
import { checkRequest, encodeBody, loadBlobs, methodOf, type RequestInput, type OutgoingRequest } from './request.ts'
import { HttpResponse } from './response.ts'
import { checkClientOptions, type HttpAuth, type HttpClientOptions } from './settings.ts'
import { appendQuery, encodeFields, parseHttpUrl, resolveUrl } from './urls.ts'

const DEFAULT_TIMEOUT_MS = 30_000
const DEFAULT_MAX_REDIRECTS = 20
const DEFAULT_MAX_RESPONSE_BYTES = 64 * 1024 ** 2
const DEFAULT_HEADERS = { accept: '*/*', 'accept-encoding': ACCEPTED_ENCODINGS, 'user-agent': 'thenwise' }

export interface SendContext {
  /** Called just before the request goes out, and not for redirects. */
  readonly onSend?: ((outgoing: OutgoingRequest) => void) | undefined
  /** Called with each response, a redirect too, and its request as it went out. */
  readonly onResponse?: ((sent: OutgoingRequest, response: HttpResponse) => void) | undefined
  /** With this, a 2xx response is given when its head is there, and with no body. */
  readonly stream?: BodyStream | undefined
  /** Stops the request, as do the request's and the client's own signals. */
  readonly signal?: AbortSignal | undefined
}

/** What another library needs to open a connection as this client would. */
export interface Handshake {
  /** With its cookies. */
  readonly request: OutgoingRequest
  readonly tls: TlsOptions
  readonly proxy: URL | undefined
  /** Keeps the cookies of the answer. */
  answered(raw: RawResponse): HttpResponse
}

/** Sends requests with shared settings and cookies. It is cheap to make, and needs no closing. */
export class HttpClient {
  readonly baseUrl: URL | undefined
  readonly #options: HttpClientOptions
  #headers: HttpHeaders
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
    this.#routes = new Routes(options, this.baseUrl)
    this.#cookies = options.cookies === false ? undefined : new Cookies()
  }

  get timeoutMs(): number {
    return this.#options.timeoutMs ?? DEFAULT_TIMEOUT_MS
  }

  get maxResponseBytes(): number {
    return this.#options.maxResponseBytes ?? DEFAULT_MAX_RESPONSE_BYTES
  }

  /** Replaces the `Authorization` of later requests, or removes it. */
  authenticate(auth: HttpAuth | undefined): void {
    this.#headers = setHeaders({ ...this.#headers }, { authorization: auth && authorization(auth) })
  }

  /** Starts from a copy of another client's cookies. */
  copyCookiesOf(other: HttpClient): void {
    if (other.#cookies) this.#cookies?.copy(other.#cookies)
  }

  /** Whether the request would carry the client's own `Authorization`. */
  usesOwnAuth({ path = '', auth, headers }: RequestInput): boolean {
    if (auth || Object.keys(headers ?? {}).some((name) => name.toLowerCase() === 'authorization')) return false
    const url = resolveUrl(this.baseUrl, path)
    return !this.baseUrl || url.origin === this.baseUrl.origin
  }

  /** Loads now what the first request would wait for. */
  warmUp(): void {
    if (this.baseUrl) this.#routes.dispatcherFor(this.baseUrl)
  }

  handshake(given: RequestInput): Handshake {
    checkRequest(given)
    const request = this.#withCookies(this.#prepare(given))
    const { url } = request
    const startedAt = now()
    const answered = (raw: RawResponse): HttpResponse => this.#responseOf(request, raw, startedAt, [])
    return { request, tls: this.#routes.tlsFor(url), proxy: this.#routes.proxyFor(url), answered }
  }

  /** Sends once and reads the whole response, of any status. */
  async send(
    request: RequestInput,
    { onSend, onResponse, stream, signal: callers }: SendContext = {},
  ): Promise<HttpResponse> {
    const options = this.#options
    checkRequest(request)
    const loading = loadBlobs(request)
    let outgoing = this.#prepare(loading ? await loading : request)
    const signals = [options.signal, request.signal, callers].filter((signal) => signal !== undefined)
    const timeoutMs = request.timeoutMs ?? this.timeoutMs
    const follows = request.followRedirects ?? options.followRedirects ?? true
    const { maxRedirects = DEFAULT_MAX_REDIRECTS } = options
    const maxBytes = this.maxResponseBytes
    let startedAt: number | undefined
    let earlierCookies: readonly string[] = []
    for (let redirects = 0; ; redirects++) {
      for (const signal of signals) signal.throwIfAborted()
      // First, so that loading undici counts neither as the request's time nor towards its timeout.
      const dispatcher = this.#routes.dispatcherFor(outgoing.url)
      startedAt ??= now()
      const limits = { deadline: startedAt + timeoutMs, maxBytes, signals }
      if (redirects === 0) onSend?.(outgoing)
      const sent = this.#withCookies(outgoing)
      let response: HttpResponse
      let next: OutgoingRequest | undefined
      try {
        response = this.#responseOf(sent, await exchange(dispatcher, sent, limits, stream), startedAt, earlierCookies)
        next = follows ? redirected(outgoing, response) : undefined
        if (next && redirects === maxRedirects)
          throw new ThenwiseError(`still redirected after ${count(redirects, 'redirect')}.`)
      } catch (error) {
        for (const signal of signals) signal.throwIfAborted()
        throw requestFailure(error, outgoing, timeoutMs, this.#routes.proxyFor(outgoing.url))
      }
      onResponse?.(sent, response)
      if (!next) return response
      outgoing = next
      earlierCookies = [...earlierCookies, ...response.setCookies]
    }
  }

  #prepare(request: RequestInput): OutgoingRequest {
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

  #withCookies(request: OutgoingRequest): OutgoingRequest {
    const cookie = this.#cookies?.header(request.url, request.headers.cookie)
    return { ...request, headers: cookie === undefined ? { ...request.headers } : { ...request.headers, cookie } }
  }

  #responseOf(
    { method, url }: OutgoingRequest,
    raw: RawResponse,
    startedAt: number,
    earlierCookies: readonly string[],
  ): HttpResponse {
    const received = raw.headers['set-cookie'] ?? []
    const setCookies = typeof received === 'string' ? [received] : received
    this.#cookies?.store(url, setCookies)
    const headers = joinHeaders(raw.headers)
    const bytes = decompress(raw.bytes, headers['content-encoding'], this.maxResponseBytes)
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
