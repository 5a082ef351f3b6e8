import type { Waited } from '@thenwise/base/capture'
import { Cleanups, messageOf, ThenwiseError } from '@thenwise/base/support'
import type { Transport } from '@thenwise/technologies/messaging'
import { randomBytes } from 'node:crypto'
import { Cluster } from './cluster.ts'
import { COMPRESSIONS } from './codecs.ts'
import { Group } from './group.ts'
import { noteOpening, sight, type Opening } from './opening.ts'
import { Reader } from './reader.ts'
import { checkTopicName, type KafkaConnection } from './settings.ts'
import { checkTopicOptions, type TopicOptions } from './topic-options.ts'
import { Topic, type Offsets } from './topic.ts'
import { Writer } from './writer.ts'

const DEFAULT_NAME = 'thenwise'

export interface KafkaTransport extends Transport {
  /** The consumer group, with its suffix. It exists once `consume` has resolved. */
  readonly groupId: string
}

/** Opens a topic and pins its offsets. Idle connections stay until `closeShared`, without holding the process. */
export async function openKafkaTransport(connection: KafkaConnection, options: TopicOptions): Promise<KafkaTransport> {
  checkTopicOptions(options)
  const suffix = `-${randomBytes(6).toString('hex')}`
  const name = options.temporary ? (options.topic ?? DEFAULT_NAME) + suffix : (options.topic ?? '')
  const topic = new Topic(new Cluster(connection), checkTopicName(name))
  const group = new Group(topic, (options.groupId ?? DEFAULT_NAME) + (options.exactGroup ? '' : suffix))
  const cleanups = new Cleanups()
  try {
    if (options.create || options.temporary) {
      await topic.create(options.partitions ?? 1)
      if (options.temporary) cleanups.add(() => topic.remove(), `the topic "${name}"`)
      await topic.awaitLeaders()
    } else await topic.locate()
    const opening = await noteOpening(topic)
    const offsets = options.start === 'earliest' ? await topic.offsets('earliest') : new Map(opening.sightings[0]!.ends)
    for (const entry of options.resume ? await group.committed() : []) offsets.set(...entry)
    return transportOver(topic, group, { offsets, opening }, options, cleanups)
  } catch (error) {
    await cleanups.run().catch(() => {})
    throw error
  }
}

function transportOver(
  topic: Topic,
  group: Group,
  { offsets, opening }: { offsets: Offsets; opening: Opening },
  options: TopicOptions,
  cleanups: Cleanups,
): KafkaTransport {
  const writer = new Writer(topic, COMPRESSIONS[options.compression ?? 'none'], options)
  let closing: Promise<void> | undefined
  let consumer: Reader | undefined
  let dead = false
  const checkOpen = (): void => {
    if (closing) throw new ThenwiseError(`The handler of the topic "${topic.name}" is closed.`)
  }
  return {
    name: topic.name,
    groupId: group.id,
    send(body, metadata) {
      checkOpen()
      return writer.send(body, metadata)
    },
    flush: () => writer.flush(),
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
      const registered = group.commit(offsets)
      const leave = (): Promise<void> => (options.exactGroup ? group.commit(offsets) : group.remove())
      cleanups.add(() => {
        reader.stop()
        return registered.then(leave, () => {})
      }, `the group "${group.id}"`)
      await Promise.all([registered, reader.start()]).catch((error: unknown) => {
        dead = true
        reader.stop()
        throw error
      })
    },
    async catchUp() {
      await consumer?.catchUp().catch((cause: unknown) => {
        dead = true
        const problem = `Could not confirm that nothing more is on its way from "${topic.name}".`
        throw new ThenwiseError(`${problem} ${messageOf(cause)}`, { cause })
      })
    },
    noteBacklog: async () => void opening.sightings.push(await sight(topic)),
    findBlindSpot: async () => consumer?.findBlindSpot(),
    close() {
      writer.stop()
      // A dead consumer has named the cause; that its broker cannot tidy up either adds nothing.
      return (closing ??= cleanups.run().catch((error: unknown) => {
        if (!dead) throw error
      }))
    },
  }
}
