import { badInput, checkOptionNames, now, show, within } from '@thenwise/base/support'
import { createLogger, currentScenario } from '@thenwise/engine/scenario'
import {
  checkRequest,
  HttpClient,
  isSafeMethod,
  methodOf,
  type HttpAuth,
  type HttpClientOptions,
  type RequestInput,
  type HttpResponse,
  type SendContext,
} from '@thenwise/technologies/http'
import { isOAuthClient, TokenSource, type OAuthClient, type Token } from './oauth.ts'

const log = createLogger('rest')

/** Basic authentication, a bearer token, or an OAuth 2 client. `null` stands for none. */
export type Credentials = HttpAuth | OAuthClient | null

type Sender = (request: RequestInput, isFirst: boolean) => Promise<HttpResponse>
/** Whether the test is asking for this very answer. */
export type Expectation = (response: HttpResponse) => Promise<boolean>

/** An HTTP client whose credentials can change, and whose OAuth token is kept fresh. */
export class AuthorizedClient {
  readonly http: HttpClient
  readonly #options: HttpClientOptions
  #tokens: TokenSource | undefined
  #revoked: Token | undefined
  #chosen: Credentials | undefined

  constructor(options: HttpClientOptions, oauth: OAuthClient | undefined) {
    if (oauth && options.auth) throw badInput('A session takes auth or oauth, but was given both. Keep one.')
    this.http = new HttpClient(options)
    this.#options = options
    if (oauth) this.#tokens = this.#tokensFor(oauth)
  }

  authenticate(credentials: Credentials): void {
    checkCredentials(credentials)
    const isOAuth = credentials !== null && isOAuthClient(credentials)
    this.#tokens = isOAuth ? this.#tokensFor(credentials) : undefined
    this.http.authenticate(isOAuth ? undefined : (credentials ?? undefined))
    this.#chosen = credentials
  }

  /** Takes a copy of the other's cookies, and the credentials that were chosen for it. */
  continueFrom(other: AuthorizedClient): void {
    this.http.copyCookiesOf(other.http)
    if (other.#chosen !== undefined) this.authenticate(other.#chosen)
  }

  /** Does now what the first request would wait for. */
  async warmUp(): Promise<void> {
    this.http.warmUp()
    if (this.#tokens) await tokenOf(this.#tokens)
  }

  send(request: RequestInput, context: SendContext, isExpected?: Expectation): Promise<HttpResponse> {
    const send: Sender = (sent, isFirst) => this.http.send(sent, isFirst ? context : { ...context, onSend: undefined })
    return this.authorizing(request, send, isExpected)
  }

  /** Has the request sent with a fresh OAuth token, if it is to have one. */
  authorizing(request: RequestInput, send: Sender, isExpected?: Expectation): Promise<HttpResponse> {
    if (!this.#tokens) return send(request, true)
    return this.#sendWithToken(this.#tokens, request, send, isExpected)
  }

  async #sendWithToken(
    tokens: TokenSource,
    request: RequestInput,
    send: Sender,
    isExpected: Expectation | undefined,
  ): Promise<HttpResponse> {
    checkRequest(request)
    if (!this.http.usesOwnAuth(request)) return send(request, true)
    const sendWith = ({ value }: Token, isFirst = false): Promise<HttpResponse> =>
      send({ ...request, auth: { bearer: value } }, isFirst)
    const startedAt = now()
    const token = await tokenOf(tokens)
    const response = await sendWith(token, true)
    if (response.status !== 401) return response
    token.renewAt = 0
    // An earlier token may have been revoked. More than that is the service's fault, which a new try would hide.
    if (token.fetchedAt >= startedAt || (await isExpected?.(response)) || (this.#revoked ??= token) !== token)
      return response
    if (!response.header('www-authenticate')?.includes('invalid_token')) {
      if (!isSafeMethod(methodOf(request)) || (await sendWith(token)).status !== 401) return response
    }
    log.info(`Sent again with a new OAuth token, since ${response.toString()}`)
    return sendWith(await tokenOf(tokens))
  }

  #tokensFor(client: OAuthClient): TokenSource {
    // The session's headers are meant for the service, and may hold its keys.
    return new TokenSource(client, new HttpClient({ ...this.#options, auth: undefined, headers: {}, cookies: false }))
  }
}

function tokenOf(tokens: TokenSource): Promise<Token> {
  return within(tokens.token(), Infinity, currentScenario()?.signal) as Promise<Token>
}

export function checkCredentials(credentials: Credentials): void {
  if (credentials === null) return
  if (typeof credentials !== 'object') {
    const given = typeof credentials === 'string' ? 'text' : show(credentials)
    throw badInput(
      `Credentials are { bearer }, { username, password }, an OAuth client or null, but these are ${given}.`,
    )
  }
  if (!isOAuthClient(credentials)) checkOptionNames('Credentials', credentials, ['bearer', 'username', 'password'])
}
