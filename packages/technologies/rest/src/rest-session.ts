import { CaptureWriter, type Capture } from '@thenwise/base/capture'
import { maskSecrets, messageOf } from '@thenwise/base/support'
import { currentScenario } from '@thenwise/engine/scenario'
import {
  bodyExcerpt,
  formatStatus,
  HttpClient,
  maskHeaders,
  type HttpClientOptions,
  type HttpHeaders,
  type HttpRequest,
  type HttpResponse,
  type OutgoingRequest,
} from '@thenwise/technologies/http'

/** The settings of a session. */
export interface RestSessionOptions extends HttpClientOptions {
  /** What failures and reports call the service. Default: the host of `baseUrl`. */
  readonly name?: string | undefined
}

/** What a capture keeps of a request, besides its body. */
export interface RequestMetadata {
  /** In upper case. */
  readonly method: string
  /** The full URL. */
  readonly url: string
  /** By lower-case name, with secret ones masked. */
  readonly headers: HttpHeaders
}

/** What a capture keeps of a response, besides its body. */
export interface ResponseMetadata extends RequestMetadata {
  /** The status code. */
  readonly status: number
}

const SUMMARY_BODY_LENGTH = 120
const NO_BODY = new Uint8Array()

/** A conversation with an HTTP service: shared settings and cookies, and a record of the traffic. */
export class RestSession {
  readonly #client: HttpClient
  readonly #requests: CaptureWriter<Uint8Array, RequestMetadata>
  readonly #responses: CaptureWriter<Uint8Array, ResponseMetadata>
  #lastResponse: HttpResponse | undefined
  #sent = 0

  constructor({ name, ...options }: RestSessionOptions = {}) {
    this.#client = new HttpClient(options)
    const service = name ?? this.#client.baseUrl?.host ?? 'service'
    this.#requests = new CaptureWriter({
      name: `${service} (requests)`,
      from: 'test',
      to: service,
      summarize: ({ body, metadata }) => this.#summarize('', metadata, body),
    })
    this.#responses = new CaptureWriter({
      name: `${service} (responses)`,
      from: service,
      to: 'test',
      summarize: ({ body, metadata }) => this.#summarize(`${formatStatus(metadata.status)} to `, metadata, body),
    })
  }

  /** Every request, stamped just before it went out. Redirects add none. */
  get requests(): Capture<Uint8Array, RequestMetadata> {
    return this.#requests
  }

  /** Every final response, stamped when its last byte arrived. */
  get responses(): Capture<Uint8Array, ResponseMetadata> {
    return this.#responses
  }

  /** The response to the latest request, if it got one. */
  get lastResponse(): HttpResponse | undefined {
    return this.#lastResponse
  }

  /** Sends once and reads the whole response. Any status is a result, not an error. */
  async send(request: HttpRequest): Promise<HttpResponse> {
    // The running test, not the one that made the session: it may be shared, or used in a teardown.
    const scenario = currentScenario()
    scenario?.track(this.#requests)
    scenario?.track(this.#responses)
    const turn = ++this.#sent
    this.#lastResponse = undefined
    if (this.#requests.length === 0 && scenario?.idleListeners.size) await scenario.beforeFirstInput()
    let from: number | undefined
    const onSend = ({ method, url, headers, body }: OutgoingRequest): void => {
      from = this.#requests.length
      this.#requests.append(body ?? NO_BODY, { method, url: url.href, headers: maskHeaders(headers) })
    }
    const response = await this.#client.send(request, { onSend, signal: scenario?.signal }).catch((error: unknown) => {
      const reason = messageOf(error)
      if (from !== undefined) this.#requests.provenance.unsent.push({ from, to: from + 1, refused: false, reason })
      throw error
    })
    const { method, url, status, headers, bytes, timestamp } = response
    this.#responses.append(bytes, { method, url, status, headers: maskHeaders(headers) }, timestamp)
    if (status >= 500) scenario?.queue.noteServerError(this.#responses.summary(this.#responses.length - 1)!)
    if (turn === this.#sent) this.#lastResponse = response
    return response
  }

  #summarize(prefix: string, { method, url, headers }: RequestMetadata, body: Uint8Array): string {
    const origin = this.#client.baseUrl?.origin
    const target = origin !== undefined && url.startsWith(`${origin}/`) ? url.slice(origin.length) : url
    const excerpt = bodyExcerpt(body, headers['content-type'], SUMMARY_BODY_LENGTH)
    return `${prefix}${method} ${maskSecrets(target)} ${excerpt}`.trimEnd()
  }
}
