import { Cleanups, closeOnceOpen, count, ThenwiseError, withoutUndefined } from '@thenwise/base/support'
import { milliseconds, text, textMap } from '@thenwise/formats/yaml'
import { defineProtocol, withSpelling, type Transport } from '@thenwise/technologies/messaging'
import { z } from 'zod'
import { openKafkaTransport, type KafkaTransport } from './kafka-transport.ts'
import type { KafkaConnection } from './settings.ts'
import type { TopicOptions } from './topic-options.ts'

const kafka = z
  .object({
    HostNames: z.array(text).min(1).describe('The bootstrap servers, each host:port.'),
    TopicName: text,
    Username: z.string().optional(),
    Password: z.string().optional(),
    SecurityProtocol: z.enum(['Plaintext', 'Ssl', 'SaslPlaintext', 'SaslSsl']).default('SaslPlaintext'),
    SaslMechanism: z.enum(['Plain', 'ScramSha256', 'ScramSha512']).default('ScramSha256'),
    MessageMaxBytes: z.int().min(1).default(1_000_000),
  })
  .superRefine(({ SecurityProtocol, Username, Password }, context) => {
    if (!SecurityProtocol.startsWith('Sasl') || (Username && Password)) return
    const message = `${SecurityProtocol} needs Username and Password. Add them, or set "SecurityProtocol: Plaintext".`
    context.addIssue({ code: 'custom', message })
  })

const publishing = kafka.safeExtend({
  DefaultKafkaKey: z.string().optional(),
  Partition: z.int().min(-1).default(-1),
  Headers: textMap.optional(),
  CompressionType: z.enum(['None', 'Gzip', 'Snappy', 'Lz4', 'Zstd']).default('None'),
  CompressionLevel: z.int().default(-1),
  MessageSendMaxRetries: z.int().min(0).default(10),
  MessageSendRetriesIntervalMs: milliseconds.default(1000),
  QueueBufferingMaxMessages: z.int().min(0).default(100_000),
  QueueBufferingMaxKbytes: z.int().min(0).default(1_048_576),
  QueueBufferingBackpressureThreshold: z.int().min(0).default(1),
})

const consuming = kafka.safeExtend({
  GroupId: text,
  AutoOffsetReset: z.enum(['Latest', 'Earliest']).default('Latest'),
  EnableAutoCommit: z.boolean().default(true),
  SessionTimeOutMs: milliseconds.default(9000),
  HeartbeatIntervalMs: milliseconds.default(1000),
  MaxPollIntervalMs: milliseconds.default(15_000),
  PartitionAssignmentStrategy: z.enum(['Range', 'RoundRobin', 'CooperativeSticky']).default('CooperativeSticky'),
  FetchMinBytes: z.int().min(0).default(1),
  FetchWaitMaxMs: milliseconds.default(2000),
})

/** A record's metadata, as plans spell it. */
interface Recorded {
  MessageKey?: string | Uint8Array
  TopicName?: string
  Headers?: Readonly<Record<string, unknown>>
}

const MECHANISMS = { Plain: 'plain', ScramSha256: 'scram-sha-256', ScramSha512: 'scram-sha-512' } as const

function open(config: z.output<typeof kafka>, options: TopicOptions): Promise<KafkaTransport> {
  const { HostNames, SecurityProtocol, SaslMechanism, Username: username = '', Password: password = '' } = config
  const connection: KafkaConnection = {
    servers: HostNames.flatMap((names) => names.split(',')).map((name) => name.trim()),
    sasl: SecurityProtocol.startsWith('Sasl')
      ? { mechanism: MECHANISMS[SaslMechanism], username, password }
      : undefined,
    tls: SecurityProtocol.endsWith('Ssl') ? {} : undefined,
  }
  return openKafkaTransport(connection, options)
}

/** An item may name another topic, which travels as its routing key. */
async function openForPublishing(settings: z.output<typeof publishing>): Promise<Transport> {
  const options = {
    compression: settings.CompressionType.toLowerCase() as TopicOptions['compression'],
    partition: settings.Partition < 0 ? undefined : settings.Partition,
  }
  const topics = new Map<string, Transport>()
  const opening = new Map<string, Promise<Transport>>()
  const cleanups = new Cleanups()
  const openTopic = async (topic: string): Promise<Transport> => {
    if (!opening.has(topic)) {
      opening.set(topic, open(settings, { ...options, topic }))
      cleanups.add(() => closeOnceOpen(opening.get(topic)!), `the topic "${topic}"`)
    }
    return topics.set(topic, await opening.get(topic)!).get(topic)!
  }
  return {
    ...(await openTopic(settings.TopicName)),
    send(body, { routingKey: topic = settings.TopicName, key, headers }) {
      if (body && body.length > settings.MessageMaxBytes) {
        throw new ThenwiseError(`A message has ${count(body.length, 'byte')}. Raise MessageMaxBytes above that.`)
      }
      const transport = topics.get(topic)
      return transport
        ? transport.send(body, { key, headers })
        : openTopic(topic).then((other) => other.send(body, { key, headers }))
    },
    flush: async () => void (await Promise.all([...topics.values()].map((transport) => transport.flush()))),
    close: () => cleanups.run(),
  }
}

function openForConsuming(settings: z.output<typeof consuming>): Promise<Transport> {
  const { TopicName: topic, GroupId: groupId, EnableAutoCommit: commits } = settings
  const start = settings.AutoOffsetReset === 'Earliest' ? 'earliest' : 'latest'
  return open(settings, { topic, groupId, start, exactGroup: commits, resume: commits })
}

export const kafkaProtocol = {
  publish: withSpelling(
    defineProtocol({ name: 'KafkaTopic', only: 'publish', settings: publishing, open: openForPublishing }),
    {
      key: 'Kafka',
      complete: (own: Recorded = {}, { TopicName, DefaultKafkaKey: MessageKey, Headers }): Recorded => ({
        ...withoutUndefined({ TopicName, MessageKey, Headers }),
        ...withoutUndefined(own),
      }),
      toMessage: (sent) => ({ routingKey: sent.TopicName, key: sent.MessageKey, headers: sent.Headers }),
    },
  ),
  consume: withSpelling(
    defineProtocol({ name: 'KafkaTopic', only: 'consume', settings: consuming, open: openForConsuming }),
    {
      key: 'Kafka',
      // No TopicName: it would send a replayed item back to the topic that it came from.
      fromMessage: ({ key, headers }) => withoutUndefined({ MessageKey: key, Headers: headers }),
    },
  ),
}
