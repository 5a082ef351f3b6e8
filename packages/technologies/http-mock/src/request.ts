import { showBody, ThenwiseError } from '@thenwise/base/support'
import { CARGO, ENVELOPE, type Cargo } from '@thenwise/engine/matchers'
import { parseExactJson } from '@thenwise/formats/bodies'
import type { HttpHeaders } from '@thenwise/technologies/http'
import type { MockRoute } from './route.ts'

/** A request as a client handed it over. */
export interface Sent {
  readonly method: string
  readonly url: URL
  readonly headers: HttpHeaders
  readonly body: Buffer
}

export const NO_BODY: Buffer = Buffer.alloc(0)
const DEFAULT_PORTS: Readonly<Record<string, number>> = { http: 80, https: 443 }

/** One request in a history. Unless the mocker is case-sensitive, `path`, `query` and `qs` are in lower case. */
export class MockRequest {
  /** In upper case. */
  readonly method: string
  /** The whole URL, in its own letter case. */
  readonly url: string
  /** By lower-case name. */
  readonly headers: HttpHeaders
  /** The bytes that were sent. */
  readonly body: Uint8Array
  /** Percent-encoded. */
  readonly path: string
  /** Without the question mark. */
  readonly query: string
  /** The route that matched, if any. */
  matcher: MockRoute | null = null
  readonly #url: URL
  readonly #caseSensitive: boolean

  /** @internal */
  constructor({ method, url, headers, body }: Sent, caseSensitive: boolean) {
    this.method = method
    this.url = url.href
    this.headers = headers
    this.body = body
    this.path = caseSensitive ? url.pathname : url.pathname.toLowerCase()
    this.query = (caseSensitive ? url.search : url.search.toLowerCase()).slice(1)
    this.#url = url
    this.#caseSensitive = caseSensitive
  }

  /** @internal */
  get [ENVELOPE](): string {
    return 'This is a request. Check what its json() or text gives.'
  }

  /** @internal */
  get [CARGO](): Cargo {
    const read = (): unknown => {
      try {
        return this.json()
      } catch {
        // The parser's error quotes a piece of the body, which could be half a secret.
        throw new ThenwiseError(`The body of ${this.toString()} is not JSON: ${showBody(this.body)}`)
      }
    }
    return { name: 'the JSON', read }
  }

  /** `http` or `https`. */
  get scheme(): string {
    return this.#url.protocol.slice(0, -1)
  }

  /** The host, with the port unless it is the default one. */
  get netloc(): string {
    return this.#url.host
  }

  /** The host alone. */
  get hostname(): string {
    return this.#url.hostname
  }

  /** The port, also if it is the default one. */
  get port(): number {
    return Number(this.#url.port) || (DEFAULT_PORTS[this.scheme] ?? 0)
  }

  /** The decoded query values by name. */
  get qs(): Record<string, string[]> {
    const values = new Map<string, string[]>()
    for (const [name, value] of queryPairs(this.query, this.#caseSensitive)) {
      if (!values.get(name)?.push(value)) values.set(name, [value])
    }
    return Object.fromEntries(values)
  }

  /** The body as UTF-8. */
  get text(): string {
    return new TextDecoder().decode(this.body)
  }

  /** The body, parsed. An integer that a `number` cannot keep is a `bigint`. */
  json<T = unknown>(): T {
    return parseExactJson(this.text) as T
  }

  /** The method and the URL. */
  toString(): string {
    return `${this.method} ${this.url}`
  }
}

export function queryPairs(query: string, caseSensitive: boolean): [string, string][] {
  const pairs = [...new URLSearchParams(query)]
  return caseSensitive ? pairs : pairs.map(([name, value]) => [name.toLowerCase(), value.toLowerCase()])
}
