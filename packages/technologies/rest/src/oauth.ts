import {
  badInput,
  checkOptionNames,
  isPlainObject,
  messageOf,
  now,
  registerSecret,
  show,
  ThenwiseError,
} from '@thenwise/base/support'
import { responseError, type HttpClient, type RequestInput, type HttpResponse } from '@thenwise/technologies/http'

/** A client of OAuth 2's client credentials grant. */
export interface OAuthClient {
  /** The token endpoint: a full URL, or a path under the base URL. */
  readonly tokenUrl: string
  /** The client's name at that endpoint. */
  readonly clientId: string
  /** Its secret. */
  readonly clientSecret: string
  /** Scopes, with spaces between them. */
  readonly scope?: string | undefined
  /** The API that the token is for, where the provider asks for it. */
  readonly audience?: string | undefined
  /** Where the id and the secret are sent. Default: `header`, as basic authentication. */
  readonly credentialsIn?: 'header' | 'body' | undefined
}

export interface Token {
  readonly value: string
  readonly fetchedAt: number
  /** Set it to 0 to have the next request get another. */
  renewAt: number
}

const REQUIRED = ['tokenUrl', 'clientId', 'clientSecret'] as const
const LONGEST_MARGIN_MS = 30_000
const MARGIN_SHARE = 0.25

// The tests of a file share a token, since providers limit how often one may be asked for.
const tokens = new Map<string, Promise<Token>>()

export function isOAuthClient(value: object): value is OAuthClient {
  return REQUIRED.some((name) => name in value)
}

/** Gets a client's access token, and a new one shortly before it expires. */
export class TokenSource {
  readonly #client: OAuthClient
  readonly #http: HttpClient
  readonly #key: string

  /** `http` must have no credentials of its own. */
  constructor(client: OAuthClient, http: HttpClient) {
    checkOptionNames('OAuth', client, [...REQUIRED, 'scope', 'audience', 'credentialsIn'])
    const lacking = REQUIRED.find((name) => typeof client[name] !== 'string' || client[name] === '')
    if (lacking) throw badInput(`OAuth needs a ${lacking} that is text and not empty.`)
    const { credentialsIn = 'header' } = client
    if (credentialsIn !== 'header' && credentialsIn !== 'body')
      throw badInput(`credentialsIn must be 'header' or 'body', but is ${show(credentialsIn)}.`)
    registerSecret(client.clientSecret)
    this.#client = client
    this.#http = http
    this.#key = JSON.stringify([http.baseUrl?.href, client])
  }

  /** A token that is not about to expire, and has not been refused. */
  async token(): Promise<Token> {
    const askedAt = now()
    for (;;) {
      const known = tokens.get(this.#key)
      const token = await (known ?? this.#startFetching())
      if (token.fetchedAt >= askedAt || now() < token.renewAt) return token
      // Another request may have renewed it meanwhile.
      if (tokens.get(this.#key) === known) tokens.delete(this.#key)
    }
  }

  #startFetching(): Promise<Token> {
    const fetching = this.#fetch()
    tokens.set(this.#key, fetching)
    fetching.catch(() => tokens.delete(this.#key))
    return fetching
  }

  async #fetch(): Promise<Token> {
    const lead = `There is no OAuth token for the client ${show(this.#client.clientId)}: `
    const sentAt = now()
    const response = await this.#http.send(tokenRequest(this.#client)).catch((cause: unknown) => {
      const transient = cause instanceof ThenwiseError && cause.transient
      throw new ThenwiseError(lead + messageOf(cause), { cause, transient })
    })
    if (!response.ok) throw responseError(response, lead)
    const { access_token: value, token_type: type = 'bearer', expires_in: seconds } = fieldsOf(response)
    if (typeof value !== 'string' || value === '') throw responseError(response, `${lead}it has no access_token. `)
    registerSecret(value)
    if (String(type).toLowerCase() !== 'bearer')
      throw new ThenwiseError(`${lead}its token_type is ${show(type)}, and only Bearer is supported.`)
    // Some providers send the number as text.
    const lifeMs = Number(seconds ?? NaN) >= 0 ? Number(seconds) * 1000 : Infinity
    const renewAt = sentAt + lifeMs - Math.min(LONGEST_MARGIN_MS, lifeMs * MARGIN_SHARE)
    return { value, fetchedAt: now(), renewAt }
  }
}

function tokenRequest({ tokenUrl, clientId, clientSecret, scope, audience, credentialsIn }: OAuthClient): RequestInput {
  const form = { grant_type: 'client_credentials', scope, audience }
  const request = { method: 'POST', path: tokenUrl, headers: { accept: 'application/json' }, followRedirects: false }
  if (credentialsIn === 'body')
    return { ...request, form: { ...form, client_id: clientId, client_secret: clientSecret } }
  // RFC 6749, section 2.3.1, has both encoded as in a form.
  const encoded = (text: string): string => new URLSearchParams({ v: text }).toString().slice(2)
  return { ...request, form, auth: { username: encoded(clientId), password: encoded(clientSecret) } }
}

function fieldsOf(response: HttpResponse): Record<string, unknown> {
  try {
    const fields = response.json()
    return isPlainObject(fields) ? fields : {}
  } catch {
    return {}
  }
}
