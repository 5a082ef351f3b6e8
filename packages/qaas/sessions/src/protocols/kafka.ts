import { count, ThenwiseError } from '@thenwise/base/support'
import {
  openKafkaTransport,
  type KafkaConnection,
  type KafkaTransport,
  type TopicOptions,
} from '@thenwise/technologies/kafka'
import type { z } from 'zod'
import type { ActionContext } from '../action.ts'
import type { KafkaCluster, kafkaConsumer, kafkaPublisher } from '../schemas/protocols.ts'
import { defined, owned, type ConfirmSilence, type Listener, type Outlet } from './ends.ts'

const MECHANISMS = { Plain: 'plain', ScramSha256: 'scram-sha-256', ScramSha512: 'scram-sha-512' } as const

function open(config: KafkaCluster, options: TopicOptions, context: ActionContext): Promise<KafkaTransport> {
  const { HostNames, SecurityProtocol, SaslMechanism, Username: username = '', Password: password = '' } = config
  const connection: KafkaConnection = {
    servers: HostNames.flatMap((names) => names.split(',')).map((name) => name.trim()),
    sasl: SecurityProtocol.startsWith('Sasl')
      ? { mechanism: MECHANISMS[SaslMechanism], username, password }
      : undefined,
    tls: SecurityProtocol.endsWith('Ssl') ? {} : undefined,
  }
  return owned(openKafkaTransport(connection, options), context)
}

export async function openKafkaOutlet(
  config: z.output<typeof kafkaPublisher>,
  context: ActionContext,
): Promise<Outlet> {
  const { TopicName, DefaultKafkaKey: MessageKey, Headers, MessageMaxBytes } = config
  const configured = defined({ TopicName, MessageKey, Headers })
  const options = {
    compression: config.CompressionType.toLowerCase() as TopicOptions['compression'],
    partition: config.Partition < 0 ? undefined : config.Partition,
  }
  const topics = new Map([[TopicName, await open(config, { ...options, topic: TopicName }, context)]])
  const opening = new Map<string, Promise<KafkaTransport>>()
  const openAnother = async (topic: string): Promise<KafkaTransport> => {
    if (!opening.has(topic)) opening.set(topic, open(config, { ...options, topic }, context))
    return topics.set(topic, await opening.get(topic)!).get(topic)!
  }
  return {
    complete: (own) => ({ ...own, Kafka: { ...configured, ...(own.Kafka && defined(own.Kafka)) } }),
    send(body, { Kafka: sent = {} }) {
      if (body.length > MessageMaxBytes) {
        throw new ThenwiseError(`A message has ${count(body.length, 'byte')}. Raise MessageMaxBytes above that.`)
      }
      const topic = sent.TopicName ?? TopicName
      const metadata = { key: sent.MessageKey, headers: sent.Headers }
      const transport = topics.get(topic)
      return transport ? transport.send(body, metadata) : openAnother(topic).then((other) => other.send(body, metadata))
    },
    flush: async () => void (await Promise.all([...topics.values()].map((transport) => transport.flush()))),
  }
}

export async function listenToKafka(
  config: z.output<typeof kafkaConsumer>,
  listener: Listener,
  context: ActionContext,
): Promise<ConfirmSilence> {
  const { TopicName: topic, GroupId: groupId, EnableAutoCommit: commits } = config
  const start = config.AutoOffsetReset === 'Earliest' ? 'earliest' : 'latest'
  const transport = await open(config, { topic, groupId, start, exactGroup: commits, resume: commits }, context)
  await transport.consume({
    fail: listener.fail,
    // No TopicName: it would send a replayed item back to the topic that it came from.
    receive: (body, { key, headers }) =>
      listener.receive(body, { Kafka: defined({ MessageKey: key, Headers: headers }) }),
  })
  return () => transport.catchUp()
}
