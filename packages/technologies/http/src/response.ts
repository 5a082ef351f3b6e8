import { count, maskSecrets, shorten, ThenwiseError } from '@thenwise/base/support'
import { CARGO, ENVELOPE, type Cargo } from '@thenwise/engine/matchers'
import { parseExactJson } from '@thenwise/formats/bodies'
import { decodeBody } from '@thenwise/formats/http-message'
import { STATUS_CODES } from 'node:http'
import type { HttpHeaders } from './headers.ts'

const EXCERPT_LENGTH = 500
// Far more than is shown, so that a secret is masked whole before the cut.
const EXCERPT_SOURCE_BYTES = 32 * 1024

/** A response that has been read to its end. */
export class HttpResponse {
  /** The method of the request that was answered, after any redirects. */
  readonly method: string
  /** The URL that answered, after any redirects. */
  readonly url: string
  /** The status code. */
  readonly status: number
  /** The headers, by lower-case name. */
  readonly headers: HttpHeaders
  /** Each `Set-Cookie` header on its own. */
  readonly setCookies: readonly string[]
  /** The body, decompressed. */
  readonly bytes: Uint8Array
  /** When the last byte arrived, in epoch milliseconds. */
  readonly timestamp: number
  /** From sending the request to the last byte of the body, with any redirects. */
  readonly durationMs: number
  /** @internal The `Set-Cookie` headers of the redirects that led here. */
  readonly earlierCookies: readonly string[]

  /** @internal */
  constructor(
    parts: Pick<HttpResponse, 'method' | 'url' | 'status' | 'headers' | 'setCookies' | 'bytes' | 'timestamp'> & {
      durationMs?: number | undefined
      earlierCookies?: readonly string[] | undefined
    },
  ) {
    this.method = parts.method
    this.url = parts.url
    this.status = parts.status
    this.headers = parts.headers
    this.setCookies = parts.setCookies
    this.bytes = parts.bytes
    this.timestamp = parts.timestamp
    this.durationMs = parts.durationMs ?? NaN
    this.earlierCookies = parts.earlierCookies ?? []
  }

  /** @internal */
  get [ENVELOPE](): string {
    return 'This is a response. Reach into it with hasJson(), hasBodyText(), hasHeader() or hasStatus().'
  }

  /** @internal */
  get [CARGO](): Cargo {
    return { name: 'the JSON', read: () => this.json(), remark: this.ok ? undefined : () => this.toString() }
  }

  /** Whether the status is 2xx. */
  get ok(): boolean {
    return this.status >= 200 && this.status < 300
  }

  /** A header, whatever its letter case. */
  header(name: string): string | undefined {
    const key = name.toLowerCase()
    return Object.hasOwn(this.headers, key) ? this.headers[key] : undefined
  }

  /** The body in the charset that its BOM or `Content-Type` names, else as UTF-8. */
  text(): string {
    return decodeBody(this.bytes, this.headers['content-type'])
  }

  /** The body as JSON, whatever the status. An integer that a `number` cannot keep is a `bigint`. The type is not checked. */
  json<T = unknown>(): T {
    try {
      return parseExactJson(this.text()) as T
    } catch {
      // The parser's error quotes a piece of the body, which could be half a secret.
      throw responseError(this, 'The body is not JSON: ')
    }
  }

  /** Method, URL, status and the start of the body, with secrets masked. */
  toString(): string {
    const body = bodyExcerpt(this.bytes, this.headers['content-type'])
    const answer = `${maskSecrets(`${this.method} ${this.url}`)} answered ${formatStatus(this.status)}`
    return body === '' ? `${answer} with no body` : `${answer}: ${body}`
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString()
  }
}

/** Whether waiting may change this answer. */
export function isTransientStatus(status: number): boolean {
  return status >= 500 || [404, 408, 409, 425, 429].includes(status)
}

export function responseError(response: HttpResponse, prefix = ''): ThenwiseError {
  return new ThenwiseError(`${prefix}${response.toString()}`, { transient: isTransientStatus(response.status) })
}

/** `404 Not Found`. */
export function formatStatus(status: number): string {
  return `${status} ${STATUS_CODES[status] ?? ''}`.trim()
}

/** The start of a body on one line, masked. Binary content is only counted. */
export function bodyExcerpt(bytes: Uint8Array, contentType?: string, maxLength: number = EXCERPT_LENGTH): string {
  const text = decodeBody(bytes.subarray(0, EXCERPT_SOURCE_BYTES), contentType)
  const size = count(bytes.length, 'byte')
  if (/[^\P{Cc}\s]/u.test(text.slice(0, maxLength))) return `(${size} of binary data)`
  const line = maskSecrets(text)
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
  return bytes.length > EXCERPT_SOURCE_BYTES ? `${line.slice(0, maxLength)}… (${size})` : shorten(line, maxLength)
}
