import {
  checkMilliseconds,
  checkOptionNames,
  isPlainObject,
  isThenable,
  messageOf,
  show,
  tagOf,
  ThenwiseError,
} from '@thenwise/base/support'
import { stringifyExactJson } from '@thenwise/formats/bodies'
import { isBlob, isFormData, readBlob, toBytes } from './contents.ts'
import { HTTP_TOKEN, type HttpHeaders } from './headers.ts'
import { encodeMultipart, loadParts, type MultipartFile, type Part } from './multipart.ts'
import type { HttpAuth } from './settings.ts'
import { encodeFields, type Fields } from './urls.ts'

export type { MultipartFile }

/** What a step or a session sends. It has at most one of `json`, `form`, `multipart` and `body`. */
export interface RequestInput {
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
  readonly multipart?: Readonly<Record<string, Part | readonly Part[] | undefined>> | FormData | undefined
  /** Text, bytes or a file to send as they are. `FormData` goes as `multipart` does. */
  readonly body?: string | Uint8Array | Blob | FormData | undefined
  /** Replaces the session's timeout. */
  readonly timeoutMs?: number | undefined
  /** Replaces the session's setting. */
  readonly followRedirects?: boolean | undefined
  /** Stops this request. */
  readonly signal?: AbortSignal | undefined
}

type ReadyPart = string | number | boolean | MultipartFile

/** A request with no `Blob` or `FormData`, so that code can read its body at once, as to sign it. */
export interface HttpRequest extends RequestInput {
  /** Fields and files to send as `multipart/form-data`. */
  readonly multipart?: Readonly<Record<string, ReadyPart | readonly ReadyPart[] | undefined>> | undefined
  /** Text or bytes to send as they are. */
  readonly body?: string | Uint8Array | undefined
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

export function checkRequest(request: RequestInput): void {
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

export function methodOf({ method = 'GET' }: RequestInput): string {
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

export function encodeBody({ json, form, multipart, body }: RequestInput): EncodedBody | undefined {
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
    // Each would go out as {}, and a test that expects a refusal would pass for the wrong reason.
    if (isThenable(value)) throw new TypeError('it is a promise. Await it.')
    if (tagOf(value) === 'FormData') throw new TypeError('it is a FormData. Give it as "multipart".')
    const text = stringifyExactJson(value) as string | undefined
    if (text === undefined) throw new TypeError(`it is ${show(value)}`)
    return text
  } catch (cause) {
    throw new ThenwiseError(`The "json" of a request cannot be written as JSON: ${messageOf(cause)}`, { cause })
  }
}

/**
 * The same request with its blobs read and its `FormData` as parts, which `encodeBody` needs.
 * Gives nothing if there is none, so that an ordinary request does not wait.
 */
export function loadBlobs(request: RequestInput): Promise<RequestInput> | undefined {
  const { body, multipart = isFormData(body) ? body : undefined } = request
  if (isBlob(body)) return withBlobBody(request, body)
  const loading = multipart === undefined ? undefined : loadParts(multipart)
  return loading?.then((parts) => ({ ...request, body: undefined, multipart: parts }))
}

async function withBlobBody(request: RequestInput, blob: Blob): Promise<RequestInput> {
  const { headers = {} } = request
  // The blob's type is more exact than the session's, and less than the request's own.
  const typed = blob.type !== '' && isPlainObject(headers) ? { 'content-type': blob.type, ...headers } : headers
  return { ...request, headers: typed, body: await readBlob(blob, 'body') }
}
