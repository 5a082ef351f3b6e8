import { CaptureWriter, type LiveCapture } from '@thenwise/base/capture'
import { checkOptionNames, maskSecrets, messageOf } from '@thenwise/base/support'
import { BranchMap, currentScenario } from '@thenwise/engine/scenario'
import {
  bodyExcerpt,
  formatStatus,
  CLIENT_OPTION_NAMES,
  maskHeaders,
  type HttpClientOptions,
  type HttpHeaders,
  type RequestInput,
  type HttpResponse,
  type OutgoingRequest,
} from '@thenwise/technologies/http'
import { AuthorizedClient, type Credentials, type Expectation } from './authorized-client.ts'
import { Contract } from './contract.ts'
import { type OAuthClient } from './oauth.ts'

/** The settings of a session. */
export interface RestSessionOptions extends HttpClientOptions {
  /** What failures and reports call the service. Default: the host of `baseUrl`. */
  readonly name?: string | undefined
  /** Gets the session's bearer token, and renews it. */
  readonly oauth?: OAuthClient | undefined
  /** The path of an OpenAPI document that every exchange must keep to. */
  readonly openapi?: string | undefined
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

interface Numbered {
  /** The request's number in its session, from 1. Its response has the same. */
  readonly sequence: number
}

/** What steps and streams use of a session. Under a symbol, so that a subclass's own members cannot collide with it. */
export const INSIDE: unique symbol = Symbol.for('thenwise.session')

export interface SessionInside {
  readonly client: AuthorizedClient
  readonly contract: Contract | undefined
}

/** What a step knows of a request beyond its fields. */
interface Circumstances {
  /** The time to stamp it with. */
  readonly dueAt?: number | undefined
  readonly isExpected?: Expectation | undefined
}

let circumstances: Circumstances | undefined

/** Goes through the public `send`, which a subclass may have overridden. */
export function sendUnder(given: Circumstances, session: RestSession, request: RequestInput): Promise<HttpResponse> {
  circumstances = given
  try {
    return session.send(request)
  } finally {
    circumstances = undefined
  }
}

const SUMMARY_BODY_LENGTH = 120
const NO_BODY = new Uint8Array()

/** A conversation with an HTTP service: shared settings and cookies, and a record of the traffic. */
export class RestSession {
  readonly #client: AuthorizedClient
  readonly #contract: Contract | undefined
  readonly #requests: CaptureWriter<Uint8Array, RequestMetadata & Numbered>
  readonly #responses: CaptureWriter<Uint8Array, ResponseMetadata & Numbered>
  readonly #lastTurn = new BranchMap<{ response?: HttpResponse }>()

  constructor(settings: RestSessionOptions = {}) {
    checkOptionNames('An HTTP session', settings, [...CLIENT_OPTION_NAMES, 'name', 'oauth', 'openapi'])
    const { name, oauth, openapi, ...options } = settings
    const client = (this.#client = new AuthorizedClient(options, oauth))
    this.#contract = openapi === undefined ? undefined : new Contract(openapi, client.http.baseUrl)
    const service = name ?? client.http.baseUrl?.host ?? 'service'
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
  get requests(): LiveCapture<Uint8Array, RequestMetadata & Numbered> {
    return this.#requests
  }

  /** Every final response, stamped when its last byte arrived. */
  get responses(): LiveCapture<Uint8Array, ResponseMetadata & Numbered> {
    return this.#responses
  }

  /** The response to the latest request, if it got one. */
  get lastResponse(): HttpResponse | undefined {
    return this.#lastTurn.get(this)?.response
  }

  /** @internal */
  get [INSIDE](): SessionInside {
    return { client: this.#client, contract: this.#contract }
  }

  /** Sets the credentials of later requests. `null` removes them. Cookies stay. */
  authenticateWith(credentials: Credentials): void {
    this.#client.authenticate(credentials)
  }

  /** Sends once and reads the whole response. Any status is a result, not an error. */
  async send(request: RequestInput): Promise<HttpResponse> {
    const { dueAt, isExpected } = circumstances ?? {}
    // The running test, not the one that made the session: it may be shared, or used in a teardown.
    const scenario = currentScenario()
    scenario?.track(this.#requests)
    scenario?.track(this.#responses)
    const turn: { response?: HttpResponse } = {}
    this.#lastTurn.set(this, turn)
    if (this.#requests.length === 0 && scenario?.idleListeners.size) await scenario.beforeFirstInput()
    let sequence = 0
    const onSend = ({ method, url, headers, body }: OutgoingRequest): void => {
      sequence = this.#requests.length + 1
      this.#requests.append(body ?? NO_BODY, { method, url: url.href, headers: maskHeaders(headers), sequence }, dueAt)
    }
    // Judged at the end, so that the failure shows the response among the traffic.
    const hops: [OutgoingRequest, HttpResponse][] = []
    const onResponse = this.#contract && ((sent: OutgoingRequest, hop: HttpResponse) => void hops.push([sent, hop]))
    const context = { onSend, onResponse, signal: scenario?.signal }
    const response = await this.#client.send(request, context, isExpected).catch((error: unknown) => {
      const unsent = { from: sequence - 1, to: sequence, refused: false, reason: messageOf(error) }
      if (sequence > 0) this.#requests.provenance.unsent.push(unsent)
      throw error
    })
    const { method, url, status, headers, bytes, timestamp } = response
    this.#responses.append(bytes, { method, url, status, headers: maskHeaders(headers), sequence }, timestamp)
    if (status >= 500) scenario?.queue.noteServerError(this.#responses.summary(this.#responses.length - 1)!)
    turn.response = response
    for (const [sent, hop] of hops) this.#contract!.check(sent, hop, scenario?.journal)
    return response
  }

  #summarize(prefix: string, { method, url, headers }: RequestMetadata, body: Uint8Array): string {
    const origin = this.#client.http.baseUrl?.origin
    const target = origin !== undefined && url.startsWith(`${origin}/`) ? url.slice(origin.length) : url
    const excerpt = bodyExcerpt(body, headers['content-type'], SUMMARY_BODY_LENGTH)
    return `${prefix}${method} ${maskSecrets(target)} ${excerpt}`.trimEnd()
  }
}
