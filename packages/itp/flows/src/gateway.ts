import { formatBytes, maskSecrets, messageOf, registerSecretsIn, ThenwiseError, within } from '@thenwise/base/support'
import {
  decompress,
  DEFAULT_MAX_BODY_BYTES,
  startHttpServer,
  type HttpServer,
  type ServedRequest,
} from '@thenwise/technologies/http'
import { randomUUID } from 'node:crypto'
import type { ServerResponse } from 'node:http'
import { unescape } from 'node:querystring'
import { finished } from 'node:stream/promises'
import type { FlowCase } from './flow-case.ts'
import type { Arrival } from './matching.ts'
import { encodeMessage, parseBody, type FlowRequest, type FlowResponse, type HeaderLists } from './messages.ts'
import type { PairUrls, Settings } from './options.ts'

// What templates get as our address when nothing listens.
const NOWHERE = 'http://localhost'

/** A real component that waits for an answer. */
export interface Caller {
  readonly arrival: Arrival
  readonly request: Omit<FlowRequest, 'path'>
  readonly secure: boolean
  /** Whether it has closed its connection. */
  isGone(): boolean
  /** Resolves when the answer has left, or the caller has gone. */
  respond(response: FlowResponse): Promise<void>
  refuse(status: number, reason: string): void
}

export interface Endpoints {
  readonly sessionId: string
  readonly appUrl: string
  /** With TLS if that is set up. */
  readonly urls: PairUrls
  urlsOf(source: string, target: string): string[]
  close(): Promise<void>
}

/** Listens for real senders, if any case has one. Each ordered pair of components has the path `/<from>/<to>`. */
export async function openGateway(
  cases: readonly FlowCase[],
  settings: Settings,
  onRequest: (caller: Caller) => void,
  onRefusal: (line: string) => void,
): Promise<Endpoints> {
  const { host, port, tls } = settings
  const servers: HttpServer[] = []
  const answers = new Set<Promise<void>>()
  const close = async (): Promise<void> => {
    await within(Promise.all(answers), settings.timeoutMs)
    await Promise.all(servers.map((server) => server.close()))
  }
  const listen = async (options: object, secure: boolean): Promise<void> => {
    const onError = (error: unknown): void => onRefusal(`A request was refused: ${messageOf(error)}`)
    const onHandshakeError = (reason: string): void =>
      onRefusal(
        `A client's TLS handshake failed (${reason}). It must use https, trust --tls-cert, and show a certificate that --tls-ca signed.`,
      )
    servers.unshift(
      await startHttpServer({ host, onError, onHandshakeError, ...options }, (request, response) =>
        onRequest(callerOf(request, response, secure, answers)),
      ),
    )
  }
  try {
    if (cases.some(({ steps }) => steps.some(({ source }) => settings.real.has(source)))) {
      await listen({ port }, false)
      if (tls)
        await listen({ port: tls.port, tls: { cert: tls.cert, key: tls.key, ca: tls.ca, requestCert: true } }, true)
    }
  } catch (error) {
    await close()
    throw error
  }
  const origins = servers.length > 0 ? servers.map(({ url }) => url) : [NOWHERE]
  const urlsOf = (source: string, target: string): string[] =>
    origins.map((origin) => `${origin}/${encodeURIComponent(source)}/${encodeURIComponent(target)}`)
  const slugs = [...new Set(cases.flatMap(({ components }) => components.map(({ slug }) => slug)))]
  const urls = Object.fromEntries(
    slugs.map((from) => [from, Object.fromEntries(slugs.map((to) => [to, urlsOf(from, to)[0]!]))]),
  )
  return { sessionId: randomUUID(), appUrl: origins[0]!, urls, urlsOf, close }
}

function decoded(bytes: Buffer, encoding: string | undefined): Buffer {
  try {
    return decompress(bytes, encoding, DEFAULT_MAX_BODY_BYTES)
  } catch (cause) {
    throw new ThenwiseError(
      `its body is not valid ${encoding}, or unpacks to over ${formatBytes(DEFAULT_MAX_BODY_BYTES)}.`,
      { cause },
    )
  }
}

function callerOf(
  { method, url, body: received, raw }: ServedRequest,
  response: ServerResponse,
  secure: boolean,
  answers: Set<Promise<void>>,
): Caller {
  const [, source = '', target = '', rest = ''] = /^\/([^/?]*)\/?([^/?]*)(.*)$/s.exec(url) ?? []
  // One leading slash, so that no request can name another host for us to forward it to.
  const uri = `/${rest.replace(/^[\\/]+/, '')}`
  const headers = { ...raw.headersDistinct } as HeaderLists
  for (const [name, values] of Object.entries(headers)) for (const value of values) registerSecretsIn(name, value)
  const rawBody = decoded(received, raw.headers['content-encoding'])
  const body = parseBody(rawBody)
  const write = (status: number, head: HeaderLists, bytes: Uint8Array | string | undefined): Promise<void> => {
    if (!response.headersSent) response.writeHead(status, head).end(bytes)
    const left: Promise<void> = finished(response)
      .catch(() => {})
      .then(() => void answers.delete(left))
    answers.add(left)
    return left
  }
  return {
    arrival: { source: unescape(source), target: unescape(target), method, uri, body },
    request: { method, uri, headers, body, rawBody },
    secure,
    isGone: () => raw.socket.destroyed,
    respond(answer) {
      const { headers: head, bytes } = encodeMessage(answer)
      return write(answer.status, head, bytes)
    },
    refuse: (status, reason) =>
      void write(status, { 'content-type': ['application/json'] }, JSON.stringify({ message: maskSecrets(reason) })),
  }
}
