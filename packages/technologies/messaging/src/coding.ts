import { asBuffer, badInput, checkOptionNames, isPlainObject, isThenable, show } from '@thenwise/base/support'
import { asText, toBytes } from './codecs.ts'
import type { MessageMetadata } from './message.ts'

/** A codec that may be asynchronous, and may look at the message's metadata. Every `Codec` is one. */
export interface MessageCodec<V> {
  /** Decodes received bytes. If it throws or rejects, the message is kept as undecodable. */
  consumingBy(bytes: Buffer, metadata: MessageMetadata): V | PromiseLike<V>
  /** Encodes a value for publishing. Text goes out as UTF-8. */
  publishingBy(content: V, metadata: MessageMetadata): Uint8Array | string | PromiseLike<Uint8Array | string>
}

/** How a handler turns bytes into values, and back. A direction that is left out is UTF-8 text. */
export interface CodingOptions<V> {
  /** Decodes a received body. If it throws or rejects, the message is kept as undecodable. */
  readonly consumingBy?: (bytes: Buffer, metadata: MessageMetadata) => V | PromiseLike<V>
  /** Encodes content for publishing. Text goes out as UTF-8. */
  readonly publishingBy?: (
    content: V,
    metadata: MessageMetadata,
  ) => Uint8Array | string | PromiseLike<Uint8Array | string>
  /** For Kafka's record key. */
  readonly keyCodec?: Partial<MessageCodec<unknown>>
  /** For headers, by their names. */
  readonly headerCodecs?: Readonly<Record<string, Partial<MessageCodec<unknown>>>>
}

export const CODING_OPTION_NAMES = ['consumingBy', 'publishingBy', 'keyCodec', 'headerCodecs'] as const

export interface Coded<TBody> {
  readonly body: TBody
  readonly metadata: MessageMetadata
}

type Maybe<T> = T | PromiseLike<T>
type Convert = (value: unknown, metadata: MessageMetadata) => unknown
type Direction = keyof MessageCodec<unknown>

/** A handler's codecs. It gives a promise only when one of them does. */
export class Coding<V> {
  readonly #body: Record<Direction, Convert>
  readonly #key: Record<Direction, Convert> | undefined
  readonly #headers: (readonly [string, Record<Direction, Convert>])[]

  constructor(
    { consumingBy, publishingBy, keyCodec, headerCodecs = {} }: CodingOptions<V>,
    bytesOf?: (text: string) => Uint8Array,
  ) {
    if (!isPlainObject(headerCodecs)) {
      throw badInput(`headerCodecs must map the names of headers to codecs, but is ${show(headerCodecs, 100)}.`)
    }
    this.#body = converters('', { consumingBy, publishingBy }, bytesOf)
    this.#key = keyCodec && converters('keyCodec', keyCodec)
    this.#headers = Object.entries(headerCodecs).map(([name, codec]) => [
      name,
      converters(`headerCodecs.${name}`, codec as object),
    ])
  }

  /** The key and the headers first, so that the body's codec sees their values. */
  decode(bytes: Uint8Array | null, raw: MessageMetadata): Maybe<Coded<V>> {
    const metadata = this.#convertMetadata('consumingBy', raw)
    if (isThenable(metadata)) return metadata.then((known) => this.#withBody('consumingBy', bytes, known, known))
    return this.#withBody('consumingBy', bytes, metadata, metadata)
  }

  encode(content: V, own: MessageMetadata): Maybe<Coded<Uint8Array | null>> {
    const metadata = this.#convertMetadata('publishingBy', own)
    if (isThenable(metadata)) return metadata.then((known) => this.#withBody('publishingBy', content, own, known))
    return this.#withBody('publishingBy', content, own, metadata)
  }

  #withBody<T>(
    direction: Direction,
    value: unknown,
    seen: MessageMetadata,
    metadata: MessageMetadata,
  ): Maybe<Coded<T>> {
    // A tombstone passes no codec.
    const body = value === null ? null : this.#body[direction](value, seen)
    return isThenable(body) ? body.then((known) => ({ body: known as T, metadata })) : { body: body as T, metadata }
  }

  #convertMetadata(direction: Direction, metadata: MessageMetadata): Maybe<MessageMetadata> {
    if (!this.#key && this.#headers.length === 0) return metadata
    const converted: { key?: unknown; headers?: Record<string, unknown> } = { ...metadata }
    const waits: PromiseLike<unknown>[] = []
    const convert = (codec: Record<Direction, Convert>, value: unknown, keep: (result: unknown) => void): void => {
      if (value === undefined || value === null) return
      const result = codec[direction](value, metadata)
      if (!isThenable(result)) return keep(result)
      const wait = Promise.resolve(result).then(keep)
      // A later codec may throw before this one is awaited.
      wait.catch(() => {})
      waits.push(wait)
    }
    if (this.#key) convert(this.#key, metadata.key, (key) => (converted.key = key))
    for (const [name, codec] of this.#headers) {
      if (!metadata.headers || !Object.hasOwn(metadata.headers, name)) continue
      const value = metadata.headers[name]
      const keep = (result: unknown): void => void (converted.headers = { ...converted.headers, [name]: result })
      if (direction === 'publishingBy' || !Array.isArray(value)) convert(codec, value, keep)
      else {
        const repeats = [...(value as unknown[])]
        keep(repeats)
        repeats.forEach((one, index) => convert(codec, one, (result) => (repeats[index] = result)))
      }
    }
    const result = converted as MessageMetadata
    return waits.length === 0 ? result : Promise.all(waits).then(() => result)
  }
}

function converters(owner: string, codec: object, bytesOf?: (text: string) => Uint8Array): Record<Direction, Convert> {
  if (typeof codec !== 'object')
    throw badInput(`${owner} must be a codec such as asJson(), but is ${show(codec, 100)}.`)
  checkOptionNames(owner, codec, ['consumingBy', 'publishingBy'])
  const functionFor = (direction: Direction): Convert => {
    const own: unknown = Reflect.get(codec, direction) ?? asText()[direction]
    if (typeof own !== 'function') {
      throw badInput(`${owner && `${owner}.`}${direction} must be a function, but is ${show(own, 100)}.`)
    }
    const convert = (own as (...values: unknown[]) => unknown).bind(codec)
    return takesMetadata(own as Convert) ? convert : (value) => convert(value)
  }
  const finish = (encoded: unknown): Uint8Array =>
    bytesOf && typeof encoded === 'string' ? bytesOf(encoded) : toBytes(encoded)
  const [decode, encode] = [functionFor('consumingBy'), functionFor('publishingBy')]
  return {
    consumingBy: (value, metadata) =>
      decode(ArrayBuffer.isView(value) ? asBuffer(value as Uint8Array) : Buffer.from(String(value)), metadata),
    publishingBy(value, metadata) {
      const encoded = encode(value, metadata)
      return isThenable(encoded) && encoded !== value ? encoded.then(finish) : finish(encoded)
    },
  }
}

// prettier-ignore
const OTHER_PARAMETERS = new Set([
  'l', 'len', 'length', 'offset', 'start', 'radix', 'enc', 'encoding', 'charset', 'format', 'opts', 'options', 'config',
  'resolver', 'reviver', 'replacer', 'schema', 'w', 'writer',
])

/** A library's function is often given as it is, and its second parameter means something else: `decode(bytes, length)`. */
function takesMetadata(convert: Convert): boolean {
  const source = Function.prototype.toString.call(convert)
  const [, second = ''] = /^[^(]*\([^,()]*,\s*_?([\w$]+)/.exec(source) ?? []
  return convert.length !== 1 && !/\{\s*\[native code\]\s*\}$/.test(source) && !OTHER_PARAMETERS.has(second)
}
