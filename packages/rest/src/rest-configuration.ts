import { BaseConfiguration, type IniParser } from '@thenwise/config'
import { HTTP_TOKEN, parseHttpUrl, resolveUrl, type ClientTls, type HttpAuth } from '@thenwise/http'
import { messageOf, readBytes, readText } from '@thenwise/support'
import type { RestSessionOptions } from './rest-session.ts'

const SECTION = 'rest'

// prettier-ignore
const KEYS = [
  'base_url', 'headers', 'basic_username', 'basic_password', 'bearer_token', 'cookies', 'timeout_ms',
  'follow_redirects', 'max_redirects', 'max_response_bytes', 'ca_file', 'cert_file', 'key_file', 'pfx_file',
  'passphrase', 'verify_tls', 'proxy', 'no_proxy',
]

/** The `[rest]` section: where the service is, and how to talk to it. */
export class RestConfiguration extends BaseConfiguration {
  static override readonly stem: string = 'rest_configuration'

  /** `[rest] base_url`. */
  get baseUrl(): string {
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
    return {
      baseUrl: this.baseUrl,
      headers: readHeaders(ini),
      auth: readAuth(ini),
      cookies: flag(ini, 'cookies'),
      timeoutMs: amount(ini, 'timeout_ms'),
      followRedirects: flag(ini, 'follow_redirects'),
      maxRedirects: amount(ini, 'max_redirects'),
      maxResponseBytes: amount(ini, 'max_response_bytes'),
      tls: readTls(ini),
      proxy: text(ini, 'proxy'),
      noProxy: text(ini, 'no_proxy'),
    }
  }
}

// An empty value counts as not set, so that `${env:NAME??}` and an override can turn a setting off.
function text(ini: IniParser, key: string): string | undefined {
  return ini.get(SECTION, key, '') || undefined
}

function flag(ini: IniParser, key: string): boolean | undefined {
  return text(ini, key) === undefined ? undefined : ini.getBoolean(SECTION, key)
}

function amount(ini: IniParser, key: string): number | undefined {
  if (text(ini, key) === undefined) return undefined
  const value = ini.getInt(SECTION, key)
  if (value < 0) throw ini.invalid(SECTION, key, `must be 0 or more, but is ${value}.`)
  return value
}

function file<T>(ini: IniParser, key: string, read: (path: string) => T): T | undefined {
  if (text(ini, key) === undefined) return undefined
  try {
    return read(ini.getPath(SECTION, key))
  } catch (error) {
    throw ini.invalid(SECTION, key, `cannot be read: ${messageOf(error)}`)
  }
}

function readHeaders(ini: IniParser): Record<string, string> {
  const lines = text(ini, 'headers')?.split('\n') ?? []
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

function readAuth(ini: IniParser): HttpAuth | undefined {
  const bearer = text(ini, 'bearer_token')
  if (text(ini, 'basic_username') === undefined && text(ini, 'basic_password') === undefined) {
    return bearer === undefined ? undefined : { bearer }
  }
  if (bearer !== undefined)
    throw ini.invalid(SECTION, 'bearer_token', 'and basic authentication are both set. Keep one.')
  return { username: ini.get(SECTION, 'basic_username'), password: ini.get(SECTION, 'basic_password') }
}

function readTls(ini: IniParser): ClientTls {
  return {
    ca: file(ini, 'ca_file', readText),
    cert: file(ini, 'cert_file', readText),
    key: file(ini, 'key_file', readText),
    pfx: file(ini, 'pfx_file', readBytes),
    passphrase: text(ini, 'passphrase'),
    verify: flag(ini, 'verify_tls'),
  }
}
