import { asBuffer, checkOptionNames, isPlainObject, show, ThenwiseError } from '@thenwise/base/support'
import { setHeaders } from '@thenwise/technologies/http'
import { STATUS_CODES } from 'node:http'
import { isUint8Array } from 'node:util/types'
import { cookieLines, type MockCookies } from './cookies.ts'
import { NO_BODY, type MockRequest } from './request.ts'

/** What a body callback may change for this one response. */
export interface ResponseContext {
  /** From 200 to 599. */
  statusCode: number
  /** The status text. Default: the usual one. */
  reason: string | undefined
  /** A list repeats the header. */
  headers: Record<string, string | readonly string[]>
  /** Each becomes a `Set-Cookie` header. */
  cookies: MockCookies
}

/** A body, or a function that makes one for each request. */
export type MockBody<T> = T | null | ((request: MockRequest, context: ResponseContext) => T | null | Promise<T | null>)

/** Turns a `json` body into text. */
export type JsonEncoder = (value: unknown) => string

/** One response, with at most one of `json`, `text`, `content`, `body` and `raw`. */
export interface MockResponse extends Partial<ResponseContext> {
  /** Sent as `application/json`, unless `headers` names another type. */
  json?: MockBody<object | string | number | bigint | boolean>
  /** Encoded in the charset of the content type, else UTF-8. */
  text?: MockBody<string>
  /** Bytes. */
  content?: MockBody<Uint8Array>
  /** A stream, which is read once. */
  body?: MockBody<AsyncIterable<Uint8Array | string>>
  /** A whole response, with its own status and headers. */
  raw?: MockBody<Response>
  /** The request fails with this error. */
  exc?: Error | (new () => Error)
  /** Overrides the mocker's. */
  jsonEncoder?: JsonEncoder
}

/** A response that is ready for any client. */
export interface Reply {
  readonly status: number
  readonly reason: string
  readonly headers: [string, string][]
  readonly body: Buffer | AsyncIterable<Uint8Array | string>
}

const BODIES = {
  json: ['a JSON value', () => true],
  text: ['a string', (value) => typeof value === 'string'],
  content: ['a Uint8Array', isUint8Array],
  body: ['a readable stream', (value) => Symbol.asyncIterator in Object(value)],
  raw: ['a Response', (value) => typeof (value as Response).clone === 'function'],
} satisfies Record<string, [string, (value: unknown) => boolean]>
type Kind = keyof typeof BODIES
const KINDS = Object.keys(BODIES) as Kind[]

export const RESPONSE_OPTIONS: readonly string[] = [
  ...KINDS,
  ...['statusCode', 'reason', 'headers', 'cookies', 'exc', 'jsonEncoder'],
]

export function givenOptions(response: MockResponse): string[] {
  return Object.entries(response).flatMap(([name, value]) => (value == null || name === 'jsonEncoder' ? [] : name))
}

export function checkResponse(response: MockResponse): MockResponse {
  if (!isPlainObject(response as unknown)) {
    throw new ThenwiseError(`A response must be an object such as { text: 'hi' }, but is ${show(response)}.`)
  }
  checkOptionNames('A response', response, RESPONSE_OPTIONS)
  const given = givenOptions(response)
  const kinds = KINDS.filter((kind) => given.includes(kind))
  if (kinds.length > 1) throw new ThenwiseError(`A response has one body at most, but has ${kinds.join(' and ')}.`)
  for (const alone of ['exc', 'raw']) {
    if (given.includes(alone) && given.length > 1) {
      throw new ThenwiseError(`${alone} goes with no other response option, but there are ${given.join(' and ')}.`)
    }
  }
  for (const kind of kinds) if (typeof response[kind] !== 'function') checkBody(kind, response[kind])
  headOf(contextOf(response))
  return response
}

export async function replyTo(request: MockRequest, response: MockResponse, encoder: JsonEncoder): Promise<Reply> {
  const { exc } = response
  if (exc) throw typeof exc === 'function' ? new exc() : exc
  const context = contextOf(response)
  const kind = KINDS.find((name) => response[name] != null)
  const given = kind && response[kind]
  const value: unknown = typeof given === 'function' ? await given(request, context) : given
  const head = headOf(context)
  if (!kind || value == null) return { ...head, body: NO_BODY }
  checkBody(kind, value)
  if (kind === 'raw') {
    const { status, statusText, headers, body } = (value as Response).clone()
    return { status, reason: statusText || usualReason(status), headers: [...headers], body: body ?? NO_BODY }
  }
  if (kind === 'body') return { ...head, body: value as AsyncIterable<Uint8Array> }
  if (kind === 'content') return { ...head, body: asBuffer(value as Uint8Array) }
  const type = head.headers.find(([name]) => name === 'content-type')?.[1]
  if (kind === 'text') return { ...head, body: encodeText(value as string, type) }
  if (type === undefined) head.headers.push(['content-type', 'application/json'])
  return { ...head, body: encodeText((response.jsonEncoder ?? encoder)(value), type) }
}

function contextOf({ statusCode, reason, headers = {}, cookies }: MockResponse): ResponseContext {
  if (headers !== null && !isPlainObject(headers)) throw new ThenwiseError('headers must be a plain object.')
  return { statusCode: statusCode ?? 200, reason, headers: { ...headers }, cookies: { ...cookies } }
}

function headOf({ statusCode: status, reason, headers, cookies }: ResponseContext): Omit<Reply, 'body'> {
  if (!Number.isInteger(status) || status < 200 || status > 599) {
    throw new ThenwiseError(`statusCode must be a whole number from 200 to 599, but is ${show(status)}.`)
  }
  const pairs: [string, string][] = []
  for (const [name, values] of [...Object.entries(headers), ['set-cookie', cookieLines(cookies)] as const]) {
    for (const value of [values].flat()) pairs.push(...Object.entries(setHeaders({}, { [name]: value })))
  }
  if (reason) setHeaders({}, { reason })
  return { status, reason: reason ?? usualReason(status), headers: pairs }
}

const usualReason = (status: number): string => STATUS_CODES[status] ?? ''

function checkBody(kind: Kind, value: unknown): void {
  const [expected, fits] = BODIES[kind]
  if (!fits(value)) throw new ThenwiseError(`${kind} must be ${expected}, but is ${show(value)}.`)
}

function encodeText(text: string, contentType = ''): Buffer {
  const charset = /charset="?([\w-]+)/i.exec(contentType)?.[1]?.toLowerCase() ?? 'utf-8'
  if (/^utf-?8$/.test(charset)) return Buffer.from(text)
  if (/^utf-?16(?:le)?$/.test(charset)) return Buffer.from(text, 'utf16le')
  const beyond = /^(?:iso-8859-1|latin-?1)$/.test(charset) ? /[\u0100-\uffff]/ : /[\u0080-\uffff]/
  if (!beyond.test(text) && !charset.startsWith('utf')) return Buffer.from(text, 'latin1')
  throw new ThenwiseError(`The text cannot be encoded as ${charset}. Give its bytes as content.`)
}
