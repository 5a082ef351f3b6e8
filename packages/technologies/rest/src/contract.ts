import { asBuffer, cannotTell, indent, ThenwiseError } from '@thenwise/base/support'
import { noteReached, type ContractOutline, type Journal } from '@thenwise/engine/scenario'
import { MAX_ITEM_BYTES } from '@thenwise/formats/bodies'
import type { HttpMessage } from '@thenwise/formats/http-message'
import { loadApiSpec, type ApiSpec } from '@thenwise/formats/openapi'
import {
  decompress,
  formatStatus,
  isTransientStatus,
  type HttpHeaders,
  type HttpResponse,
  type OutgoingRequest,
} from '@thenwise/technologies/http'
import { resolve } from 'node:path'

type Answer = HttpMessage & { readonly status: number }

const outlines = new WeakMap<ApiSpec, ContractOutline>()

/** Holds a session's exchanges to an OpenAPI document. */
export class Contract {
  readonly #file: string
  readonly #baseUrl: URL | undefined
  readonly #spec: ApiSpec

  constructor(file: string, baseUrl: URL | undefined) {
    this.#file = resolve(file)
    this.#baseUrl = baseUrl
    this.#spec = orCannotTell('The contract cannot be read', () => loadApiSpec(file))
  }

  /** Throws if the exchange breaks the document. A bad request is no violation if the service refused it. */
  check(request: OutgoingRequest, response: HttpResponse, journal: Journal | undefined): void {
    const { status, bytes: rawBody, setCookies } = response
    const headers = { ...asLists(response.headers), ...(setCookies.length > 0 && { 'set-cookie': setCookies }) }
    this.#check(request, { status, headers, body: null, rawBody }, journal)
  }

  /** The same for the start of a stream, whose body is not checked. */
  checkHead(
    request: OutgoingRequest,
    head: { status: number; headers: HttpHeaders },
    journal: Journal | undefined,
  ): void {
    this.#check(request, { status: head.status, headers: asLists(head.headers), body: null }, journal)
  }

  #check(request: OutgoingRequest, answer: Answer, journal: Journal | undefined): void {
    const { method, url } = request
    if (this.#baseUrl && httpOrigin(url) !== httpOrigin(this.#baseUrl)) return
    if (onlyMendsSlash(url, answer)) return
    const { status } = answer
    const isRefused = status >= 400 && status < 500
    const violation = (path: string, lines: readonly string[]): ThenwiseError =>
      new ThenwiseError(
        `${method} ${path} answered ${formatStatus(status)}, and the exchange breaks the contract:\n${indent(lines.join('\n'))}`,
        { code: 'THENWISE_MISMATCH', transient: isTransientStatus(status) },
      )
    const error = orCannotTell(`Cannot tell whether ${method} ${url.pathname} keeps to the contract`, () => {
      const operation = this.#spec.locate(asMessage(request), this.#baseUrl?.pathname)
      if (journal) noteReached(journal, this.#outline)
      if (typeof operation === 'string')
        return isRefused || isPreflight(request) ? undefined : violation(url.pathname, [operation])
      // A HEAD that is answered in place of a GET shows too little of it to count.
      if (journal && operation.method === method) {
        const documented = operation.statusFor(status)
        noteReached(journal, this.#outline, nameOf(operation), ...(documented === undefined ? [] : [documented]))
      }
      const headOnly = method === 'HEAD' || answer.rawBody === undefined
      const lines = [
        ...(isRefused ? [] : operation.checkRequest().map((line) => `request: ${line}`)),
        ...operation.checkResponse(answer, { headOnly }).map((line) => `response: ${line}`),
      ]
      return lines.length > 0 ? violation(operation.path, lines) : undefined
    })
    if (error) throw error
  }

  get #outline(): ContractOutline {
    let outline = outlines.get(this.#spec)
    if (!outline) {
      const operations = this.#spec.operations.map((found) => ({ name: nameOf(found), statuses: found.statuses }))
      outlines.set(this.#spec, (outline = { file: this.#file, operations }))
    }
    return outline
  }
}

/** Frameworks answer these by themselves, and documents leave them out. */
const isPreflight = ({ method, headers }: OutgoingRequest): boolean =>
  method === 'OPTIONS' && 'access-control-request-method' in headers

function onlyMendsSlash(url: URL, { status, headers }: Answer): boolean {
  const target = [301, 307, 308].includes(status) ? URL.parse(headers.location?.[0] ?? '', url.href) : null
  return target !== null && (target.pathname === `${url.pathname}/` || `${target.pathname}/` === url.pathname)
}

const nameOf = ({ method, path }: { method: string; path: string }): string => `${method} ${path}`

/** A WebSocket's handshake is an HTTP request to the same service. */
const httpOrigin = ({ origin }: URL): string => origin.replace(/^ws/, 'http')

function orCannotTell<T>(what: string, read: () => T): T {
  try {
    return read()
  } catch (error) {
    throw error instanceof ThenwiseError ? cannotTell(`${what}: ${error.message}`) : error
  }
}

function asLists(headers: HttpHeaders): HttpMessage['headers'] {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, [value]]))
}

function asMessage({ method, url, headers, body = new Uint8Array() }: OutgoingRequest): HttpMessage {
  // The connection adds these two.
  const sent = { host: url.host, 'content-length': String(body.length), ...headers }
  const rawBody = unpacked(body, headers['content-encoding'])
  return { method, uri: url.pathname + url.search, path: url.pathname, headers: asLists(sent), body: null, rawBody }
}

function unpacked(body: Uint8Array, encoding: string | undefined): Uint8Array {
  try {
    return decompress(asBuffer(body), encoding, MAX_ITEM_BYTES)
  } catch {
    // A test may send a damaged body on purpose. It is then judged as it is.
    return body
  }
}
