import { asBuffer, isThenable } from '@thenwise/base/support'
import { stringifyJson } from '@thenwise/formats/bodies'

/** What travels beside a body. Its keys are spelt as in the files. */
export interface MockMetadata {
  /** Of an HTTP request or response. */
  readonly Http?: {
    /** The request's method, in capitals. */
    readonly Method?: string
    /** The request's whole URL. */
    readonly Uri?: string
    /** By lower-case name. */
    readonly RequestHeaders?: Readonly<Record<string, string>>
    /** The decoded values of the path's `{names}`. */
    readonly PathParameters?: Readonly<Record<string, string>>
    /** The response's status. Default: 200. */
    readonly StatusCode?: number
    /** The response's headers. */
    readonly ResponseHeaders?: Readonly<Record<string, string>>
    /** More headers of the response, which win over `ResponseHeaders`. */
    readonly Headers?: Readonly<Record<string, string>>
  }
  /** Of a gRPC call or its answer. */
  readonly Grpc?: {
    /** Such as `/shop.Stock/Read`. */
    readonly Rpc?: string
    /** The call's metadata, by lower-case name. */
    readonly RequestHeaders?: Readonly<Record<string, string>>
    /** The answer's gRPC status. Default: 0, or the counterpart of an HTTP error status. */
    readonly StatusCode?: number
    /** The text of an error status. */
    readonly Message?: string
  }
}

/** What a processor is given. */
export interface ProcessorRequest {
  /** A Buffer, unless the stub decodes it. For gRPC, the decoded message. */
  readonly body: unknown
  /** Headers, path parameters and the like. */
  readonly metadata: MockMetadata
}

/** What a processor gives back. */
export interface ProcessorResponse {
  /** Bytes go out as they are, text as UTF-8, and anything else as JSON or as the gRPC message. */
  readonly body?: unknown
  /** The status and headers. */
  readonly metadata?: MockMetadata
}

export const NO_BYTES: Buffer = Buffer.alloc(0)

export function isBytes(body: unknown): body is Uint8Array {
  return ArrayBuffer.isView(body)
}

export function bytesOf(body: unknown): Buffer {
  if (body === undefined || body === null) return NO_BYTES
  if (isBytes(body)) return asBuffer(body)
  return Buffer.from(typeof body === 'string' ? body : stringifyJson(body))
}

export function textOf(body: unknown): string {
  return typeof body === 'string' ? body : bytesOf(body).toString()
}

/** Goes on with a value at once, or when it has come: a synchronous processor costs no promise. */
export function andThen<T, R>(value: T | PromiseLike<T>, next: (value: T) => R): R | Promise<R> {
  return isThenable(value) ? Promise.resolve(value as PromiseLike<T>).then(next) : next(value)
}
