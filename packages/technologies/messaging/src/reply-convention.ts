import { ThenwiseError } from '@thenwise/base/support'
import type { MessageMetadata } from './message.ts'
import type { Transport } from './transport.ts'

/** How a broker's clients pair a request with its reply. */
export interface ReplyConvention {
  /** The correlation id of a request or a reply, as text that is equal for equal ids. */
  idOf(metadata: MessageMetadata): string | undefined
  /** Opens the place that replies come to. Without `replyTo`, it is a temporary one. */
  openSource(replyTo: string | undefined): Promise<ReplySource>
  /** A message's own metadata, with what makes it a request. An id that it has stays. */
  asRequest(own: MessageMetadata, id: string, address: string): MessageMetadata
  /** Whether a message at the place for replies is a request of ours, which was sent or routed there. */
  isRequest(metadata: MessageMetadata): boolean
  /** Opens what sends each reply to the place that `asReply` has given it. */
  openSink(): Promise<ReplySink>
  /** A reply's own metadata, with its address and id. Throws the end of a sentence if the request has no address. */
  asReply(own: MessageMetadata, request: MessageMetadata): MessageMetadata
}

export type ReplySink = Pick<Transport, 'observe' | 'send' | 'flush' | 'close'>

/** A place that replies come to. */
export interface ReplySource {
  readonly transport: Pick<Transport, 'observe' | 'consume' | 'catchUp' | 'findBlindSpot' | 'close'>
  /** What a request calls it. */
  address(): string
}

export function unsupported(name: string): ThenwiseError {
  const fix = 'Publish the one and consume the other with handlers of their own.'
  return new ThenwiseError(`Request and reply are not supported on ${name}, only on RabbitMQ and Kafka. ${fix}`)
}
