import { badInput, checkOptionNames, now, show, within } from '@thenwise/base/support'
import { createLogger, currentScenario } from '@thenwise/engine/scenario'
import {
  checkRequest,
  HttpClient,
  isSafeMethod,
  methodOf,
  type HttpAuth,
  type HttpClientOptions,
  type HttpRequest,
  type HttpResponse,
  type SendContext,
} from '@thenwise/technologies/http'
import { isOAuthClient, TokenSource, type OAuthClient, type Token } from './oauth.ts'

const log = createLogger('rest')

/** Basic authentication, a bearer token, or an OAuth 2 client. `null` stands for none. */
export type Credentials = HttpAuth | OAuthClient | null

/** An HTTP client whose credentials can change, and whose OAuth token is kept fresh. */
export class AuthorizedClient {
  readonly http: HttpClient
  readonly #options: HttpClientOptions
  #tokens: TokenSource | undefined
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

  /** The request with a fresh OAuth token, if it is to have one. */
  async authorize(request: HttpRequest, refused?: Token): Promise<[HttpRequest, Token?]> {
    const tokens = this.#tokens
    if (!tokens) return [request]
    checkRequest(request)
    if (!this.http.usesOwnAuth(request)) return [request]
    const token = (await within(tokens.token(refused), Infinity, currentScenario()?.signal)) as Token
    return [{ ...request, auth: { bearer: token.value } }, token]
  }

  /** Does now what the first request would wait for. */
  async warmUp(): Promise<void> {
    this.http.warmUp()
    if (this.http.baseUrl) await this.authorize({})
  }

  send(request: HttpRequest, context: SendContext): Promise<HttpResponse> {
    return this.#tokens ? this.#sendWithToken(request, context) : this.http.send(request, context)
  }

  async #sendWithToken(request: HttpRequest, context: SendContext): Promise<HttpResponse> {
    const startedAt = now()
    const [authorized, token] = await this.authorize(request)
    const response = await this.http.send(authorized, context)
    if (response.status !== 401 || !token || token.fetchedAt >= startedAt) return response
    // The token is from earlier, and may have been revoked. An action goes again only if the service blames the token.
    const [renewed] = await this.authorize(request, token)
    const blamesToken = response.header('www-authenticate')?.includes('invalid_token')
    if (!isSafeMethod(methodOf(request)) && !blamesToken) return response
    log.info(`Sent again with a new OAuth token, since ${response.toString()}`)
    return this.http.send(renewed, { ...context, onSend: undefined })
  }

  #tokensFor(client: OAuthClient): TokenSource {
    // The session's headers are meant for the service, and may hold its keys.
    return new TokenSource(client, new HttpClient({ ...this.#options, auth: undefined, headers: {}, cookies: false }))
  }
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
