import { checkArguments, checkOptionNames } from '@thenwise/base/support'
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
  /** Kafka's record key: text when it is UTF-8, else bytes. */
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
}

export const METADATA_FIELDS = ['key', 'headers', 'routingKey', 'properties', 'partition', 'source', 'offset'] as const

/** A message to publish or to expect. As an expectation, it asks only for the metadata that it names. */
export class Message<V = unknown> {
  /** The decoded body. `null` is a Kafka tombstone. */
  readonly content: V
  /** The key, headers and so on. */
  readonly metadata: MessageMetadata

  constructor(content: V, metadata: MessageMetadata = {}) {
    checkArguments('new Message', arguments, 0, 2)
    checkOptionNames('Message', metadata, METADATA_FIELDS)
    this.content = content
    this.metadata = metadata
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
      if (wanted === undefined) continue
      const own = this.metadata[field]
      // Brokers and tracing add headers and properties of their own.
      compared[field] =
        field === 'headers' || field === 'properties'
          ? pick(own as object, wanted as object, this.metadata.offset !== undefined)
          : own
    }
    return compared
  }
}

/** Matches a message by its content alone. */
export function hasContent<V>(expected: ExpectedOf<V>): Matcher<Message<V>> {
  checkArguments('hasContent', arguments, 1)
  const matcher = adapted<Message<V>, V>('content', (message) => message.content, expected)
  return onlyOf('a message', (value) => 'content' in Object(value), matcher)
}

/** `asText` is for a Kafka record, whose headers turn numbers and booleans into text. */
function pick(source: object | undefined, wanted: object, asText: boolean): object {
  const picked = Object.entries(source ?? {}).filter(([name]) => Object.hasOwn(wanted, name))
  const asSent = ([name, value]: [string, unknown]): [string, unknown] => {
    const sent: unknown = Reflect.get(wanted, name)
    return [name, /^(?:number|bigint|boolean)$/.test(typeof sent) && value === String(sent) ? sent : value]
  }
  return Object.fromEntries(asText ? picked.map(asSent) : picked)
}

const NO_ENTRIES = Object.freeze({})

/** The table, or one that all messages share if it is empty. Each empty object would cost a capture 56 bytes. */
export function sharedIfEmpty<T>(table: Record<string, T> | undefined): Readonly<Record<string, T>> {
  return table && Object.keys(table).length > 0 ? table : NO_ENTRIES
}
