import { codeOf, formatDuration, messageOf, ThenwiseError } from '@thenwise/base/support'
import { DeadlinePassed } from './exchange.ts'
import type { OutgoingRequest } from './request.ts'

const CUT = 'the connection was closed before the response was complete'
const NO_ROUTE = 'the host cannot be reached'

/** What waiting can mend. */
const TRANSIENT: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'the connection was refused. Is the service running?',
  ECONNRESET: CUT,
  EPIPE: CUT,
  UND_ERR_SOCKET: CUT,
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: CUT,
  UND_ERR_PRX_CONN: 'the proxy closed the connection',
  ETIMEDOUT: 'the connection timed out',
  UND_ERR_CONNECT_TIMEOUT: 'connecting timed out',
  EHOSTUNREACH: NO_ROUTE,
  ENETUNREACH: NO_ROUTE,
  EAI_AGAIN: 'the name server did not answer',
}

const UNTRUSTED = "the server's certificate is not trusted. Give its authority as tls.ca (ca_file in an ini file)"

const PERMANENT: Readonly<Record<string, string>> = {
  ENOTFOUND: 'there is no such host',
  DEPTH_ZERO_SELF_SIGNED_CERT: UNTRUSTED,
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNTRUSTED,
  ERR_SSL_TLSV13_ALERT_CERTIFICATE_REQUIRED: 'the server wants a client certificate',
  ERR_HTTP2_ERROR: 'the server does not speak HTTP/2. Turn http2 off',
  ERR_SSL_WRONG_VERSION_NUMBER: 'the server does not speak TLS. Try http://',
}

export function requestFailure(
  error: unknown,
  { method, url }: OutgoingRequest,
  timeoutMs: number,
  proxy: URL | undefined,
): ThenwiseError {
  const request = `${method} ${url.href}${proxy ? ` through the proxy ${proxy.host}` : ''}`
  if (error instanceof DeadlinePassed) {
    return new ThenwiseError(`${request} timed out after ${formatDuration(timeoutMs)}: ${error.message}.`, {
      transient: true,
    })
  }
  const code = codeOf(error) ?? ''
  const detail = messageOf(error).trim()
  const known = TRANSIENT[code] ?? PERMANENT[code]
  // A tunnel that the proxy could not open because the service is not there yet.
  const transient = code in TRANSIENT || /^Proxy response \(50[234]\)/.test(detail)
  // Some servers, Node's among them, refuse a client without an alert. That looks like any other cut.
  const silent = url.protocol === 'https:' && (error as { socket?: { bytesRead?: number } }).socket?.bytesRead === 0
  const hint = silent ? '. Perhaps the server wants a client certificate, or another one.' : ''
  const version = detail.includes('Expected HTTP/') ? '. If the server speaks only HTTP/2, set http2.' : ''
  const reason = known ? `${known} (${detail})` : detail
  return new ThenwiseError(`${request} failed: ${reason}${hint}${version}`, { cause: error, transient })
}
