import { asBuffer, closeOnceOpen, show, ThenwiseError } from '@thenwise/base/support'
import type { ReplyConvention, ReplySink, Transport } from '@thenwise/technologies/messaging'
import { openKafkaTransport } from './kafka-transport.ts'
import type { KafkaConnection } from './settings.ts'

const CORRELATION_ID = 'kafka_correlationId'
const REPLY_TOPIC = 'kafka_replyTopic'
const REPLY_PARTITION = 'kafka_replyPartition'
// A NestJS caller waits for more replies until one has this header.
const NEST_LAST_REPLY = { 'kafka_nest-is-disposed': Buffer.alloc(1) }

/** Request and reply by the headers that NestJS and Spring share. */
export function kafkaReplies(
  connection: KafkaConnection,
  requestTopic: string,
  reconnect: boolean | undefined,
): ReplyConvention {
  return {
    idOf({ headers }) {
      const id = headers?.[CORRELATION_ID] ?? undefined
      // Spring's ids are bytes.
      return id === undefined ? undefined : bytesOf(id).toString('latin1')
    },
    isRequest: ({ source, headers }) => source === requestTopic && headers?.[REPLY_TOPIC] !== undefined,
    async openSource(replyTo) {
      const place = replyTo === undefined ? { topic: 'thenwise-replies', temporary: true } : { topic: replyTo }
      const transport = await openKafkaTransport(connection, { ...place, reconnect })
      return { transport, address: () => transport.name }
    },
    asRequest(own, id, topic) {
      if (own.headers?.[REPLY_TOPIC] === undefined) {
        const correlationId = own.headers?.[CORRELATION_ID] ?? id
        return { ...own, headers: { ...own.headers, [CORRELATION_ID]: correlationId, [REPLY_TOPIC]: topic } }
      }
      throw new ThenwiseError(`A request must not have its own ${REPLY_TOPIC}. Say requesting(message, { replyTo }).`)
    },
    openSink: async () => sinkOver((topic) => openKafkaTransport(connection, { topic, reconnect })),
    asReply({ headers: given, ...own }, { headers: request = {} }) {
      const topic = request[REPLY_TOPIC]
      if (typeof topic !== 'string' || topic === '') throw new ThenwiseError(`it has no header ${REPLY_TOPIC}`)
      const wanted = request[REPLY_PARTITION] ?? undefined
      // NestJS writes the partition in digits, and Spring in four bytes.
      const isNest = typeof wanted === 'string' && /^\d+$/.test(wanted)
      const partition = isNest ? Number(wanted) : wanted === undefined ? undefined : springPartition(wanted)
      const headers = {
        [CORRELATION_ID]: request[CORRELATION_ID] ?? undefined,
        ...(isNest && NEST_LAST_REPLY),
        ...given,
      }
      // A reply that is made from its request must not read as one.
      const plain = Object.entries(headers).filter(([name]) => name !== REPLY_TOPIC && name !== REPLY_PARTITION)
      return { ...own, source: topic, partition, headers: Object.fromEntries(plain) }
    },
  }
}

function bytesOf(header: unknown): Buffer {
  return ArrayBuffer.isView(header) ? asBuffer(header as Uint8Array) : Buffer.from(String(header))
}

function springPartition(header: unknown): number {
  const bytes = bytesOf(header)
  if (bytes.length === 4) return bytes.readInt32BE()
  throw new ThenwiseError(`its header ${REPLY_PARTITION} is ${show(header, 40)}, which is no partition`)
}

/** Sends each message to the topic in its `source`, and ends each send when the broker has it. */
function sinkOver(open: (topic: string) => Promise<Transport>): ReplySink {
  const topics = new Map<string, Promise<Transport>>()
  return {
    async send(body, metadata) {
      const topic = metadata.source!
      if (!topics.has(topic)) topics.set(topic, open(topic))
      const transport = await topics.get(topic)!
      await transport.send(body, metadata)
      await transport.flush()
    },
    flush: async () => {},
    close: async () => void (await Promise.all([...topics.values()].map(closeOnceOpen))),
  }
}
