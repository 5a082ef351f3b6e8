import { checkMilliseconds, checkOptionNames, show, ThenwiseError } from '@thenwise/support'

/** Basic authentication, or a bearer token. */
export type HttpAuth = { readonly username: string; readonly password: string } | { readonly bearer: string }

/** Certificates and keys: their contents, not their paths. */
export interface TlsIdentity {
  /** The authorities to trust instead of Node's own, as PEM. */
  readonly ca?: string | Uint8Array | undefined
  /** Our own certificate chain, as PEM. */
  readonly cert?: string | Uint8Array | undefined
  /** The key of `cert`, as PEM. */
  readonly key?: string | Uint8Array | undefined
  /** Our own certificate and key, as PKCS #12. */
  readonly pfx?: Uint8Array | undefined
  /** Unlocks `key` or `pfx`. */
  readonly passphrase?: string | undefined
}

/** How a client secures its connections. */
export interface ClientTls extends TlsIdentity {
  /** `false` accepts any server certificate. */
  readonly verify?: boolean | undefined
}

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
  /** Stops every request, running or later. */
  readonly signal?: AbortSignal | undefined
}

export const TLS_IDENTITY_NAMES: readonly string[] = ['ca', 'cert', 'key', 'pfx', 'passphrase']

// prettier-ignore
const OPTION_NAMES = [
  'baseUrl', 'headers', 'auth', 'cookies', 'timeoutMs', 'followRedirects', 'maxRedirects', 'maxResponseBytes',
  'tls', 'proxy', 'noProxy', 'signal',
]

export function checkClientOptions(options: HttpClientOptions): void {
  checkOptionNames('An HTTP session', options, OPTION_NAMES)
  if (options.timeoutMs !== undefined) checkMilliseconds('timeoutMs', options.timeoutMs)
  checkCount('maxRedirects', options.maxRedirects)
  checkCount('maxResponseBytes', options.maxResponseBytes)
  if (options.tls) checkTls(options.tls, 'verify')
}

export function checkCount(name: string, value: number | undefined): void {
  if (value === undefined || (Number.isSafeInteger(value) && value >= 0)) return
  throw new ThenwiseError(`${name} must be a whole number, 0 or more, but is ${show(value)}.`)
}

/** Node takes a path in place of an authority, or a certificate without its key, in silence. */
export function checkTls(tls: TlsIdentity, ...otherNames: string[]): void {
  checkOptionNames('tls', tls, [...TLS_IDENTITY_NAMES, ...otherNames])
  if ((tls.cert === undefined) !== (tls.key === undefined)) {
    throw new ThenwiseError('A TLS certificate and its key go together. Give both.')
  }
  for (const name of ['ca', 'cert', 'key'] as const) {
    const content = tls[name]
    if (content !== undefined && !Buffer.from(content).includes('-----BEGIN ')) {
      throw new ThenwiseError(`The TLS "${name}" is not PEM. Give the content of a PEM file, with its BEGIN line.`)
    }
  }
}

/** The identity as `node:tls` types it. */
export interface NodeTlsIdentity {
  ca?: Buffer
  cert?: Buffer
  key?: Buffer
  pfx?: Buffer
  passphrase?: string
}

export function nodeTlsIdentity(tls: TlsIdentity): NodeTlsIdentity {
  const identity: NodeTlsIdentity = tls.passphrase === undefined ? {} : { passphrase: tls.passphrase }
  for (const name of ['ca', 'cert', 'key', 'pfx'] as const) {
    const content = tls[name]
    if (content !== undefined) identity[name] = Buffer.from(content)
  }
  return identity
}
