import {
  checkMilliseconds,
  checkOptionNames,
  isPlainObject,
  messageOf,
  show,
  ThenwiseError,
} from '@thenwise/base/support'
import { stringifyExactJson } from '@thenwise/formats/bodies'
import { randomUUID } from 'node:crypto'
import { types } from 'node:util'
import { HTTP_TOKEN, type HttpHeaders } from './headers.ts'
import type { HttpAuth } from './settings.ts'
import { encodeFields, fieldText, type Fields } from './urls.ts'

/** A file, or another part with its own type, in a multipart body. */
export interface MultipartFile {
  /** The part's bytes, or text that is sent as UTF-8. */
  readonly content: string | Uint8Array
  /** The name that the server is told. */
  readonly filename?: string
  /** Default: `application/octet-stream`. */
  readonly contentType?: string
}

type Part = string | number | boolean | MultipartFile

/** One request. It has at most one of `json`, `form`, `multipart` and `body`. */
export interface HttpRequest {
  /** Default: `GET`. */
  readonly method?: string | undefined
  /** A path under the base URL, or a full URL. Default: the base URL itself. */
  readonly path?: string | undefined
  /** Added to the query. */
  readonly query?: Fields | undefined
  /** Laid over the session's headers. `undefined` removes one. */
  readonly headers?: Readonly<Record<string, string | undefined>> | undefined
  /** Replaces the session's authentication. */
  readonly auth?: HttpAuth | undefined
  /** A value to send as JSON. A `bigint` goes out as a number. */
  readonly json?: unknown
  /** Fields to send URL-encoded. */
  readonly form?: Fields | undefined
  /** Fields and files to send as `multipart/form-data`. */
  readonly multipart?: Readonly<Record<string, Part | readonly Part[] | undefined>> | undefined
  /** Text or bytes to send as they are. */
  readonly body?: string | Uint8Array | undefined
  /** Replaces the session's timeout. */
  readonly timeoutMs?: number | undefined
  /** Replaces the session's setting. */
  readonly followRedirects?: boolean | undefined
  /** Stops this request. */
  readonly signal?: AbortSignal | undefined
}

/** A request as it goes out, but for its cookies. */
export interface OutgoingRequest {
  readonly method: string
  readonly url: URL
  readonly headers: HttpHeaders
  readonly body: Uint8Array | undefined
}

const BODY_NAMES = ['json', 'form', 'multipart', 'body'] as const
const NAMES = ['method', 'path', 'query', 'headers', 'auth', ...BODY_NAMES, 'timeoutMs', 'followRedirects', 'signal']

export function checkRequest(request: HttpRequest): void {
  if (typeof request !== 'object' || request === null) {
    throw new ThenwiseError(`A request is an object such as { path: 'pets' }, but this is ${show(request)}.`)
  }
  checkOptionNames('A request', request, NAMES)
  if (request.timeoutMs !== undefined) checkMilliseconds('timeoutMs', request.timeoutMs)
  const bodies = BODY_NAMES.filter((name) => request[name] !== undefined)
  if (bodies.length > 1) throw new ThenwiseError(`A request has one body, but this has ${bodies.join(' and ')}.`)
  if (bodies.length === 1 && request.method === undefined) {
    throw new ThenwiseError(`A request with "${bodies[0]}" needs a method. Add one, such as method: 'POST'.`)
  }
}

export function methodOf({ method = 'GET' }: HttpRequest): string {
  if (typeof method === 'string' && HTTP_TOKEN.test(method)) return method.toUpperCase()
  throw new ThenwiseError(`${show(method)} is not an HTTP method.`)
}

/** Whether the method only reads (RFC 9110, section 9.2.1), so that a request may be repeated. */
export function isSafeMethod(method: string): boolean {
  return ['GET', 'HEAD', 'OPTIONS', 'TRACE'].includes(method)
}

export interface EncodedBody {
  readonly bytes: Uint8Array
  readonly type: string
}

export function encodeBody({ json, form, multipart, body }: HttpRequest): EncodedBody | undefined {
  if (json !== undefined) return { bytes: Buffer.from(toJson(json)), type: 'application/json' }
  if (form !== undefined) {
    return { bytes: Buffer.from(encodeFields(form, 'form')), type: 'application/x-www-form-urlencoded' }
  }
  if (multipart !== undefined) return encodeMultipart(multipart)
  if (body === undefined) return undefined
  const type = typeof body === 'string' ? 'text/plain; charset=utf-8' : 'application/octet-stream'
  return { bytes: toBytes(body, 'body'), type }
}

function toJson(value: unknown): string {
  try {
    const text = stringifyExactJson(value) as string | undefined
    if (text === undefined) throw new TypeError(`it is ${show(value)}`)
    return text
  } catch (cause) {
    throw new ThenwiseError(`The "json" of a request cannot be written as JSON: ${messageOf(cause)}`, { cause })
  }
}

function toBytes(content: unknown, what: string): Uint8Array {
  if (typeof content === 'string' || types.isUint8Array(content)) return Buffer.from(content)
  throw new ThenwiseError(`"${what}" must be text or a Uint8Array, but is ${show(content)}. For JSON, use "json".`)
}

function encodeMultipart(fields: NonNullable<HttpRequest['multipart']>): EncodedBody {
  if (!isPlainObject(fields)) throw new ThenwiseError('multipart must be a plain object of fields and files.')
  const boundary = `thenwise-${randomUUID()}`
  const chunks: Uint8Array[] = []
  for (const [name, parts] of Object.entries(fields)) {
    for (const part of [parts].flat()) {
      if (part === undefined) continue
      const [head, content] = encodePart(name, part)
      const disposition = `Content-Disposition: form-data; name=${quote(name)}`
      chunks.push(Buffer.from(`--${boundary}\r\n${disposition}${head}\r\n\r\n`), content, Buffer.from('\r\n'))
    }
  }
  chunks.push(Buffer.from(`--${boundary}--\r\n`))
  return { bytes: Buffer.concat(chunks), type: `multipart/form-data; boundary=${boundary}` }
}

function encodePart(name: string, part: Part): [head: string, content: Uint8Array] {
  if (!isPlainObject(part)) return ['', Buffer.from(fieldText(name, part, 'multipart'))]
  checkOptionNames(`The part "${name}"`, part, ['content', 'filename', 'contentType'])
  const { content, filename, contentType = 'application/octet-stream' } = part as MultipartFile
  if (/[\r\n]/.test(contentType)) throw new ThenwiseError(`The contentType of the part "${name}" has a line break.`)
  const file = filename === undefined ? '' : `; filename=${quote(filename)}`
  return [`${file}\r\nContent-Type: ${contentType}`, toBytes(content, `${name}.content`)]
}

// The escapes that browsers use.
function quote(text: string): string {
  return `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`
}
