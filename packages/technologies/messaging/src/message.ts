import { asBuffer, checkArguments, checkOptionNames } from '@thenwise/base/support'
import {
  adapted,
  CARGO,
  COMPARED_AS,
  ENVELOPE,
  onlyOf,
  type Cargo,
  type ExpectedOf,
  type Matcher,
} from '@thenwise/engine/matchers'

/** What travels with a message's content. A broker refuses to publish a field that it has no place for. */
export interface MessageMetadata {
  /** Kafka's record key: text when it is UTF-8, else bytes. With a `keyCodec` it is that codec's value: cast it. */
  readonly key?: string | Uint8Array | undefined
  /** Headers, on both brokers. */
  readonly headers?: Readonly<Record<string, unknown>> | undefined
  /** RabbitMQ's routing key. */
  readonly routingKey?: string | undefined
  /** RabbitMQ's properties, such as `contentType` and `correlationId`. */
  readonly properties?: Readonly<Record<string, string | number | boolean | undefined>> | undefined
  /** Kafka's partition. */
  readonly partition?: number | undefined
  /** Where a received message came from: RabbitMQ's exchange, or Kafka's topic. Ignored when publishing. */
  readonly source?: string | undefined
  /** The offset of a received Kafka record. Ignored when publishing. */
  readonly offset?: string | undefined
  /** A Kafka record's own time, in epoch milliseconds. Beside a `source`, as in a received message, it is only read. */
  readonly timestamp?: number | undefined
}

/** The metadata of a message that you make. Its key may be any value that the handler's `keyCodec` encodes. */
export interface MessageInputMetadata extends Omit<MessageMetadata, 'key'> {
  /** Kafka's record key. */
  readonly key?: unknown
}

export const METADATA_FIELDS = [
  'key',
  'headers',
  'routingKey',
  'properties',
  'partition',
  'source',
  'offset',
  'timestamp',
] as const

/** A message to publish or to expect. As an expectation, it asks only for the metadata that it names. */
export class Message<V = unknown> {
  /** The decoded body. `null` is a Kafka tombstone. */
  readonly content: V
  /** The key, headers and so on. */
  readonly metadata: MessageMetadata

  constructor(content: V, metadata: MessageInputMetadata = {}) {
    checkArguments('new Message', arguments, 0, 2)
    checkOptionNames('Message', metadata, METADATA_FIELDS)
    this.content = content
    this.metadata = metadata as MessageMetadata
  }

  /** @internal */
  get [ENVELOPE](): string {
    return 'This is a message. Reach into it with hasContent(), or expect a new Message(…).'
  }

  /** @internal */
  get [CARGO](): Cargo {
    return { name: 'the content', read: () => this.content }
  }

  /** @internal */
  [COMPARED_AS](expected: Message): object {
    const compared: Record<string, unknown> = { content: this.content }
    for (const field of METADATA_FIELDS) {
      const wanted = expected.metadata[field]
      // An expectation that is made from a received message does not ask for its time.
      if (wanted === undefined || (field === 'timestamp' && isReceived(expected.metadata))) continue
      const own = this.metadata[field]
      // Brokers and tracing add headers and properties of their own.
      if (field === 'headers' || field === 'properties') {
        compared[field] = pick(own as object, wanted as object, this.metadata.offset !== undefined)
      } else compared[field] = field === 'key' ? asWanted(own, wanted) : own
    }
    return compared
  }
}

export function isReceived({ source }: MessageMetadata): boolean {
  return source !== undefined
}

/** Matches a message by its content alone. */
export function hasContent<V>(expected: ExpectedOf<V>): Matcher<Message<V>> {
  checkArguments('hasContent', arguments, 1)
  const matcher = adapted<Message<V>, V>('content', (message) => message.content, expected)
  return onlyOf('a message', (value) => 'content' in Object(value), matcher)
}

/** `asBytes` is for a Kafka record, whose headers keep no types. */
function pick(source: object | undefined, wanted: object, asBytes: boolean): object {
  const picked = Object.entries(source ?? {}).filter(([name]) => Object.hasOwn(wanted, name))
  const asSent = ([name, value]: [string, unknown]): [string, unknown] => {
    const sent: unknown = Reflect.get(wanted, name)
    if (!Array.isArray(sent)) return [name, asWantedHeader(value, sent)]
    const repeats = Array.isArray(value) || sent.length === 1 ? [value].flat() : undefined
    return [name, repeats?.map((one, index) => asWantedHeader(one, sent[index])) ?? value]
  }
  return Object.fromEntries(asBytes ? picked.map(asSent) : picked)
}

function asWantedHeader(own: unknown, wanted: unknown): unknown {
  return /^(?:number|bigint|boolean)$/.test(typeof wanted) && own === String(wanted) ? wanted : asWanted(own, wanted)
}

/** Gives `wanted` if it has the same bytes, whether either is written as text or as bytes. */
function asWanted(own: unknown, wanted: unknown): unknown {
  const [ownBytes, wantedBytes] = [own, wanted].map((value) =>
    typeof value === 'string' ? Buffer.from(value) : ArrayBuffer.isView(value) && asBuffer(value as Uint8Array),
  )
  return ownBytes && wantedBytes && ownBytes.equals(wantedBytes) ? wanted : own
}

const NO_ENTRIES = Object.freeze({})

/** The table, or one that all messages share if it is empty. Each empty object would cost a capture 56 bytes. */
export function sharedIfEmpty<T>(table: Record<string, T> | undefined): Readonly<Record<string, T>> {
  return table && Object.keys(table).length > 0 ? table : NO_ENTRIES
}
