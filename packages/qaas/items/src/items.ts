import type { MessageMetadata } from '@thenwise/technologies/messaging'

/** What travels with a body. The keys are spelt as in plan files. */
export interface ItemMetadata {
  /** The HTTP request or response. */
  Http?: {
    Uri?: string
    Method?: string
    StatusCode?: number
    ReasonPhrase?: string
    Version?: string
    Headers?: Record<string, string>
    RequestHeaders?: Record<string, string>
    ResponseHeaders?: Record<string, string>
    TrailingHeaders?: Record<string, string>
    PathParameters?: Record<string, string>
  }
  /** The RabbitMQ message's properties. */
  RabbitMq?: {
    RoutingKey?: string
    Headers?: Record<string, unknown>
    ContentType?: string
    Type?: string
    Expiration?: string
  }
  /** The Kafka record's properties. */
  Kafka?: { MessageKey?: string | Uint8Array; TopicName?: string; Headers?: Record<string, unknown> }
  /** What a protocol of your own sends or received. */
  Message?: MessageMetadata
  /** The file or object that the item came from. */
  Storage?: { Key?: string }
  /** Pairs a request with its response. */
  IoMatchIndex?: number
}

/** The keys that a hook may give. A request, or an item of another action, may be passed on as it is. */
export const METADATA_KEYS: readonly string[] = [
  'Http',
  'Grpc',
  'RabbitMq',
  'Kafka',
  'Redis',
  'Message',
  'Storage',
  'IoMatchIndex',
]

/** One message, request, response, file or row. */
export interface Item<TBody = unknown> {
  /** Bytes, unless something deserialized or generated it. */
  readonly body: TBody
  /** What travels with the body. */
  readonly metadata: ItemMetadata
  /** When it was sent or received: epoch milliseconds, with a fraction. */
  readonly timestamp?: number
}

/** What one action of a session sent, or what it received. */
export interface Communication {
  /** The action's name. */
  readonly name: string
  /** The format of its bodies on the wire, such as `Json`. */
  readonly serialization?: string
  /** The items, oldest first. */
  readonly items: readonly Item[]
}

/** An action that failed. */
export interface SessionFailure {
  /** The action's name. */
  readonly name: string
  /** The kind of action, such as `Publisher`. */
  readonly actionType: string
  /** Why it failed. */
  readonly message: string
}

/** What a finished session recorded. */
export interface SessionData {
  /** The session's name. */
  readonly name: string
  /** Epoch milliseconds. */
  readonly startedAt: number
  /** Epoch milliseconds. */
  readonly endedAt: number
  /** What it sent. */
  readonly inputs: readonly Communication[]
  /** What it received. */
  readonly outputs: readonly Communication[]
  /** Its actions that failed. */
  readonly failures: readonly SessionFailure[]
}
