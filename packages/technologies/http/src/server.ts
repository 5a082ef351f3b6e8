import {
  checkOptionNames,
  formatBytes,
  isThenable,
  maskSecrets,
  messageOf,
  now,
  registerSecret,
  ThenwiseError,
} from '@thenwise/base/support'
import { checkTls, nodeTlsIdentity, type TlsIdentity } from '@thenwise/base/system'
import http, { type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http'
import https from 'node:https'
import type { TLSSocket } from 'node:tls'
import { listen } from './listening.ts'
import { checkCount } from './settings.ts'

interface ServerTls extends TlsIdentity {
  /** Accepts only clients with a certificate that `ca` signed. */
  readonly requestCert?: boolean | undefined
}

export interface HttpServerOptions {
  /** Default: 127.0.0.1. */
  readonly host?: string | undefined
  /** Default: 0, a free one. */
  readonly port?: number | undefined
  readonly tls?: ServerTls | undefined
  /** A larger request gets 413 and does not reach the handler. Default: 16 MiB. */
  readonly maxBodyBytes?: number | undefined
  /** Told of each request that is answered with 413, or with 500 because the handler threw. */
  readonly onError?: ((error: unknown) => void) | undefined
  /** Told why a client's TLS handshake failed. */
  readonly onHandshakeError?: ((reason: string) => void) | undefined
}

/** A request that has been read to its end. */
export interface ServedRequest {
  readonly method: string
  /** The path and query, as sent. */
  readonly url: string
  readonly headers: IncomingHttpHeaders
  readonly body: Buffer
  /** When the last byte arrived. */
  readonly timestamp: number
  readonly raw: IncomingMessage
}

/** Answers through Node's own response. If it throws or rejects, the answer is 500. */
export type HttpHandler = (request: ServedRequest, response: ServerResponse) => unknown

export interface HttpServer {
  /** Such as `http://127.0.0.1:40123`, with no slash at the end. */
  readonly url: string
  readonly port: number
  /** Stops listening and cuts every connection. It may be called again. */
  close(): Promise<void>
}

export const DEFAULT_MAX_BODY_BYTES = 16 * 1024 ** 2
const NO_BODY = Buffer.alloc(0)

export async function startHttpServer(options: HttpServerOptions, handler: HttpHandler): Promise<HttpServer> {
  checkOptionNames('An HTTP server', options, ['host', 'port', 'tls', 'maxBodyBytes', 'onError', 'onHandshakeError'])
  checkCount('maxBodyBytes', options.maxBodyBytes)
  const { port = 0, tls } = options
  // An empty host would listen on every interface.
  const host = options.host || '127.0.0.1'
  const server = tls ? createSecureServer(tls) : http.createServer()
  server.on('request', (request, response) => serve(request, response, handler, options))
  // A certificate that is not trusted shows in the error only as a closed socket.
  server.on('tlsClientError', (error: Error & { reason?: string }, socket: TLSSocket) =>
    options.onHandshakeError?.(String(socket.authorizationError ?? error.reason ?? error.message)),
  )

  const { address, ...listener } = await listen(server, host, port)
  return { url: `${tls ? 'https' : 'http'}://${address}`, ...listener }
}

function createSecureServer(tls: ServerTls): http.Server {
  checkTls(tls, 'requestCert')
  registerSecret(tls.passphrase)
  if (!tls.cert && !tls.pfx) throw new ThenwiseError('An HTTPS server needs "cert" and "key", or "pfx".')
  try {
    return https.createServer({ ...nodeTlsIdentity(tls), requestCert: tls.requestCert ?? false })
  } catch (cause) {
    throw new ThenwiseError(`The server's certificate cannot be used: ${messageOf(cause)}.`, { cause })
  }
}

function serve(raw: IncomingMessage, response: ServerResponse, handler: HttpHandler, options: HttpServerOptions): void {
  const { maxBodyBytes = DEFAULT_MAX_BODY_BYTES, onError } = options
  const { method = 'GET', url = '/', headers } = raw
  const refuse = (status: number, error: unknown): void => {
    onError?.(error)
    if (response.writableEnded) return
    if (response.headersSent) return void response.destroy()
    for (const name of response.getHeaderNames()) response.removeHeader(name)
    response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8' }).end(maskSecrets(messageOf(error)))
  }
  const handle = (body: Buffer): void => {
    try {
      const result = handler({ method, url, headers, body, timestamp: now(), raw }, response)
      if (isThenable(result)) result.then(undefined, (error) => refuse(500, error))
    } catch (error) {
      refuse(500, error)
    }
  }
  if (headers['content-length'] === undefined && headers['transfer-encoding'] === undefined) return handle(NO_BODY)

  const chunks: Buffer[] = []
  let size = 0
  raw.on('data', (chunk: Buffer) => {
    size += chunk.length
    if (size <= maxBodyBytes) return void chunks.push(chunk)
    // The rest is read and dropped: closing now could reset the connection before the client sees the answer.
    raw.removeAllListeners('data').removeAllListeners('end').resume()
    chunks.length = 0
    refuse(413, new ThenwiseError(`${method} ${url}: the body is over the limit of ${formatBytes(maxBodyBytes)}.`))
  })
  raw.on('end', () => handle(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)))
}
