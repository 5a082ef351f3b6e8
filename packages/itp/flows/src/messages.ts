import { readJson, stringifyJson } from '@thenwise/formats/bodies'
import { EMPTY_BODY } from '@thenwise/formats/http-message'

// They describe one connection or one encoding, and the next hop sets its own.
const PER_HOP =
  /^(?:host|connection|keep-alive|transfer-encoding|content-length|content-encoding|accept-encoding|expect|upgrade|te|proxy-.*)$/i

export type HeaderLists = Record<string, string[]>

interface Message {
  readonly headers: HeaderLists
  readonly body: unknown
  /** The bytes, if a real component sent them. */
  readonly rawBody?: Uint8Array | undefined
}

export interface FlowRequest extends Message {
  readonly method: string
  readonly uri: string
  readonly path: string
}

export interface FlowResponse extends Message {
  readonly status: number
}

export function parseBody(bytes: Uint8Array): unknown {
  try {
    return bytes.length === 0 ? null : readJson(bytes, 'the body')
  } catch {
    return null
  }
}

/** Such a body is recorded as null. */
export function isNotJson({ body, rawBody }: Message): boolean {
  return body === null && rawBody !== undefined && !/^\s*(?:null\s*)?$/.test(Buffer.from(rawBody).toString())
}

/** What goes over the wire. */
export function encodeMessage({ headers, body, rawBody }: Message): {
  headers: HeaderLists
  bytes: Uint8Array | undefined
} {
  const bytes = rawBody ?? (body === EMPTY_BODY ? undefined : Buffer.from(stringifyJson(body)))
  const kept = Object.fromEntries(Object.entries(headers).filter(([name]) => !PER_HOP.test(name)))
  const untyped = bytes && !rawBody && !Object.keys(kept).some((name) => name.toLowerCase() === 'content-type')
  return {
    headers: untyped ? { ...kept, 'content-type': ['application/json'] } : kept,
    bytes: bytes?.length ? bytes : undefined,
  }
}

export function withHeader<T extends Message>(message: T, name: string, value: string): T {
  const others = Object.entries(message.headers).filter(([other]) => other.toLowerCase() !== name.toLowerCase())
  return { ...message, headers: { ...Object.fromEntries(others), [name]: [value] } }
}

/** A simulated GET goes out without its body, though scripts and templates still see it. */
export function asSent(request: FlowRequest): FlowRequest {
  return request.method === 'GET' && !request.rawBody ? { ...request, body: EMPTY_BODY } : request
}
