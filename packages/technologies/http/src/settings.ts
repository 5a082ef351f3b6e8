import { checkMilliseconds, checkOptionNames, show, ThenwiseError } from '@thenwise/base/support'
import { type ClientTls, checkTls } from '@thenwise/base/system'

/** Basic authentication, or a bearer token. */
export type HttpAuth = { readonly username: string; readonly password: string } | { readonly bearer: string }

/** What holds for every request of a session. */
export interface HttpClientOptions {
  /** What relative paths are appended to. */
  readonly baseUrl?: string | undefined
  /** Sent with every request. */
  readonly headers?: Readonly<Record<string, string>> | undefined
  /** Sent with every request to the origin of `baseUrl`. */
  readonly auth?: HttpAuth | undefined
  /** Whether cookies are kept and sent back. Default: true. */
  readonly cookies?: boolean | undefined
  /** The time for a request, with its redirects and its body. Default: 30,000. */
  readonly timeoutMs?: number | undefined
  /** Default: true. */
  readonly followRedirects?: boolean | undefined
  /** Default: 20. */
  readonly maxRedirects?: number | undefined
  /** The largest response body, before and after decompression. Default: 64 MiB. */
  readonly maxResponseBytes?: number | undefined
  /** An own authority, or a client certificate. */
  readonly tls?: ClientTls | undefined
  /** The URL of an HTTP or HTTPS proxy, with its credentials if it needs any. */
  readonly proxy?: string | undefined
  /** Hosts that are reached directly, such as `localhost, .corp.test, api.test:8443`, or `*`. */
  readonly noProxy?: string | undefined
  /** Speaks HTTP/2 to the origin of `baseUrl`, and fails if it cannot. Default: false. */
  readonly http2?: boolean | undefined
  /** Stops every request, running or later. */
  readonly signal?: AbortSignal | undefined
}

// prettier-ignore
export const CLIENT_OPTION_NAMES: readonly string[] = [
  'baseUrl', 'headers', 'auth', 'cookies', 'timeoutMs', 'followRedirects', 'maxRedirects', 'maxResponseBytes',
  'tls', 'proxy', 'noProxy', 'http2', 'signal',
]

export function checkClientOptions(options: HttpClientOptions): void {
  checkOptionNames('An HTTP session', options, CLIENT_OPTION_NAMES)
  if (options.timeoutMs !== undefined) checkMilliseconds('timeoutMs', options.timeoutMs)
  checkCount('maxRedirects', options.maxRedirects)
  checkCount('maxResponseBytes', options.maxResponseBytes)
  if (options.tls) checkTls(options.tls, 'verify')
}

export function checkCount(name: string, value: number | undefined): void {
  if (value === undefined || (Number.isSafeInteger(value) && value >= 0)) return
  throw new ThenwiseError(`${name} must be a whole number, 0 or more, but is ${show(value)}.`)
}
