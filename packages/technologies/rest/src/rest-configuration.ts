import { BaseConfiguration, type IniParser } from '@thenwise/base/config'
import { messageOf } from '@thenwise/base/support'
import { SectionSettings, TLS_KEYS } from '@thenwise/base/system'
import { HTTP_TOKEN, parseHttpUrl, resolveUrl, type HttpAuth } from '@thenwise/technologies/http'
import { type OAuthClient } from './oauth.ts'
import type { RestSessionOptions } from './rest-session.ts'

const SECTION = 'rest'

// prettier-ignore
const KEYS = [
  'base_url', 'headers', 'basic_username', 'basic_password', 'bearer_token', 'cookies', 'timeout_ms',
  'follow_redirects', 'max_redirects', 'max_response_bytes', ...TLS_KEYS, 'proxy', 'no_proxy', 'http2', 'openapi',
  'oauth_token_url', 'oauth_client_id', 'oauth_client_secret', 'oauth_scope', 'oauth_audience', 'oauth_credentials_in',
]

/** The `[rest]` section: where the service is, and how to talk to it. */
export class RestConfiguration extends BaseConfiguration {
  static override readonly stem: string = 'rest_configuration'

  /** `[rest] base_url`. */
  get baseUrl(): string {
    this.parser.refuseMisspelt(SECTION, KEYS)
    const url = this.parser.get(SECTION, 'base_url')
    try {
      parseHttpUrl(url, '')
    } catch (error) {
      throw this.parser.invalid(SECTION, 'base_url', messageOf(error).trim())
    }
    return url
  }

  /** The URL of a path under the base URL, whose own path is kept. */
  resourceUri(path = ''): string {
    return resolveUrl(new URL(this.baseUrl), path).href
  }

  /** The settings of a new session. Override it to add your own. */
  get restSessionOptions(): RestSessionOptions {
    const ini = this.optional
    ini.refuseMisspelt(SECTION, KEYS)
    const settings = new SectionSettings(ini, SECTION)
    return {
      baseUrl: this.baseUrl,
      headers: readHeaders(ini, settings),
      auth: readAuth(ini, settings),
      oauth: readOAuth(ini, settings),
      cookies: settings.flag('cookies'),
      timeoutMs: settings.amount('timeout_ms'),
      followRedirects: settings.flag('follow_redirects'),
      maxRedirects: settings.amount('max_redirects'),
      maxResponseBytes: settings.amount('max_response_bytes'),
      tls: settings.tls(),
      proxy: settings.text('proxy'),
      noProxy: settings.text('no_proxy'),
      http2: settings.flag('http2'),
      openapi: settings.text('openapi') && ini.getPath(SECTION, 'openapi'),
    }
  }
}

function readHeaders(ini: IniParser, settings: SectionSettings): Record<string, string> {
  const lines = settings.text('headers')?.split('\n') ?? []
  const headers: Record<string, string> = {}
  for (const line of lines.filter((line) => line.trim() !== '')) {
    const colon = line.indexOf(':')
    const name = line.slice(0, Math.max(colon, 0)).trim().toLowerCase()
    if (!HTTP_TOKEN.test(name)) throw ini.invalid(SECTION, 'headers', 'must have one "Name: value" on each line.')
    if (Object.hasOwn(headers, name)) throw ini.invalid(SECTION, 'headers', `has "${name}" twice. Keep one.`)
    headers[name] = line.slice(colon + 1).trim()
  }
  return headers
}

function readAuth(ini: IniParser, settings: SectionSettings): HttpAuth | undefined {
  const bearer = settings.text('bearer_token')
  if (settings.text('basic_username') === undefined && settings.text('basic_password') === undefined) {
    return bearer === undefined ? undefined : { bearer }
  }
  if (bearer !== undefined)
    throw ini.invalid(SECTION, 'bearer_token', 'and basic authentication are both set. Keep one.')
  return { username: ini.get(SECTION, 'basic_username'), password: ini.get(SECTION, 'basic_password') }
}

function readOAuth(ini: IniParser, settings: SectionSettings): OAuthClient | undefined {
  const tokenUrl = settings.text('oauth_token_url')
  if (tokenUrl === undefined) return undefined
  const rival = ['bearer_token', 'basic_username'].find((key) => settings.text(key) !== undefined)
  if (rival) throw ini.invalid(SECTION, 'oauth_token_url', `and ${rival} are both set. Keep one.`)
  const required = (key: string): string => {
    const value = ini.get(SECTION, key)
    if (value === '') throw ini.invalid(SECTION, key, 'is empty, but oauth_token_url is set.')
    return value
  }
  const credentialsIn = settings.text('oauth_credentials_in')?.toLowerCase()
  if (credentialsIn !== undefined && credentialsIn !== 'header' && credentialsIn !== 'body')
    throw ini.invalid(SECTION, 'oauth_credentials_in', 'must be header or body.')
  return {
    tokenUrl,
    clientId: required('oauth_client_id'),
    clientSecret: required('oauth_client_secret'),
    scope: settings.text('oauth_scope'),
    audience: settings.text('oauth_audience'),
    credentialsIn,
  }
}
