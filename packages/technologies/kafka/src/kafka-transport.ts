import type { Waited } from '@thenwise/base/capture'
import { Cleanups, messageOf, ThenwiseError } from '@thenwise/base/support'
import { currentScenario } from '@thenwise/engine/scenario'
import type { Transport } from '@thenwise/technologies/messaging'
import { randomBytes } from 'node:crypto'
import { Cluster } from './cluster.ts'
import { COMPRESSIONS } from './codecs.ts'
import { Group } from './group.ts'
import { noteOpening, sight, type Opening } from './opening.ts'
import { Reader } from './reader.ts'
import { checkTopicName, type KafkaConnection } from './settings.ts'
import { tidyUp } from './tidying.ts'
import { provideTopic } from './topic-admin.ts'
import { checkTopicOptions, type TopicOptions } from './topic-options.ts'
import { Topic, type Offsets } from './topic.ts'
import { Writer } from './writer.ts'

const DEFAULT_NAME = 'thenwise'

export interface KafkaTransport extends Transport {
  /** The exact group. Otherwise a unique name that no broker is told. */
  readonly groupId: string
}

/** Opens a topic and pins its offsets. Idle connections stay until `closeShared`, without holding the process. */
export async function openKafkaTransport(connection: KafkaConnection, options: TopicOptions): Promise<KafkaTransport> {
  checkTopicOptions(options)
  const suffix = `-${randomBytes(6).toString('hex')}`
  const name = options.temporary ? (options.topic ?? DEFAULT_NAME) + suffix : (options.topic ?? '')
  const topic = new Topic(new Cluster(connection, options), checkTopicName(name))
  const groupId = (options.groupId ?? DEFAULT_NAME) + (options.exactGroup ? '' : suffix)
  const group = options.exactGroup ? new Group(topic, groupId) : undefined
  const cleanups = new Cleanups()
  const signal = currentScenario()?.signal
  const interrupt = (): void => topic.cluster.interrupt(signal?.reason)
  signal?.addEventListener('abort', interrupt)
  try {
    const missingAt = await provideTopic(topic, options, cleanups)
    const opening = await noteOpening(topic)
    // All that an awaited topic holds was written after it was seen to be missing.
    if (missingAt !== undefined)
      opening.sightings.unshift({ askedAt: missingAt, answeredAt: missingAt, ends: new Map() })
    const offsets = await startingOffsets(topic, opening, options.start)
    for (const entry of options.resume ? await group!.committed() : []) offsets.set(...entry)
    return { ...transportOver(topic, group, { offsets, opening }, options, cleanups), groupId }
  } catch (error) {
    topic.cluster.interrupt(error)
    await tidyUp(topic, cleanups).catch(() => {})
    throw error
  } finally {
    signal?.removeEventListener('abort', interrupt)
  }
}

async function startingOffsets(topic: Topic, { sightings }: Opening, start: TopicOptions['start']): Promise<Offsets> {
  const offsets = new Map(sightings[0]!.ends)
  if (start === undefined || start === 'latest') return offsets
  for (const [partition, offset] of await topic.offsets(start === 'earliest' ? start : Math.floor(Number(start)))) {
    // Where no record is that late, the partition is read from its end.
    if (offset >= 0) offsets.set(partition, offset)
  }
  return offsets
}

function transportOver(
  topic: Topic,
  group: Group | undefined,
  { offsets, opening }: { offsets: Offsets; opening: Opening },
  options: TopicOptions,
  cleanups: Cleanups,
): Omit<KafkaTransport, 'groupId'> {
  const newWriter = (): Writer => new Writer(topic, COMPRESSIONS[options.compression ?? 'none'], options)
  let writer = newWriter()
  let closing: Promise<void> | undefined
  let consumer: Reader | undefined
  let dead = false
  const closed = (): Error => new ThenwiseError(`The handler of the topic "${topic.name}" is closed.`)
  const checkOpen = (): void => {
    if (closing) throw closed()
  }
  return {
    name: topic.name,
    observe: (observer) => void (topic.cluster.observer = observer),
    send(body, metadata, ticket?: number) {
      checkOpen()
      return writer.send(body, metadata, ticket)
    },
    async flush() {
      await writer.flush()
      await consumer?.expect(writer.ends)
    },
    forgetFailure() {
      if (writer.hasFailed) writer = newWriter()
    },
    async consume(receiver) {
      checkOpen()
      const reader = new Reader(topic, offsets, opening, {
        receive: (body, metadata, waited?: Waited) => receiver.receive(body, metadata, waited),
        fail(reason) {
          dead = true
          receiver.fail(reason)
        },
      })
      consumer = reader
      const registered = group?.commit(offsets)
      const commit = (): unknown =>
        registered?.then(
          () => group?.commit(reader.offsets),
          () => {},
        )
      cleanups.add(commit, `the consumer of "${topic.name}"`)
      await Promise.all([registered, reader.start()]).catch((error: unknown) => {
        dead = true
        reader.stop()
        throw error
      })
    },
    async catchUp() {
      await consumer?.catchUp().catch((cause: unknown) => {
        if (closing) return
        dead = true
        const problem = `Could not confirm that nothing more is on its way from "${topic.name}".`
        throw new ThenwiseError(`${problem} ${messageOf(cause)}`, { cause })
      })
    },
    noteBacklog: async () => void opening.sightings.push(await sight(topic)),
    findBlindSpot: async () => consumer?.findBlindSpot(),
    close() {
      if (closing) return closing
      writer.stop()
      consumer?.stop()
      topic.cluster.interrupt(closed())
      // A dead consumer has named the cause; that its broker cannot tidy up either adds nothing.
      return (closing = tidyUp(topic, cleanups).catch((error: unknown) => {
        if (!dead) throw error
      }))
    },
  }
}
