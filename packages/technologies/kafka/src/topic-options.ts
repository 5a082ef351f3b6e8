import { checkMilliseconds, checkOptionNames, isPlainObject, show, ThenwiseError } from '@thenwise/base/support'
import { isDate } from 'node:util/types'
import { COMPRESSIONS } from './codecs.ts'
import { LAST_TIME } from './records.ts'

/** Which topic to use, and how. */
export interface TopicOptions {
  /** The topic. By default the one in `[kafka] url`. */
  readonly topic?: string | undefined
  /** Creates the topic if it is missing, and leaves it. Otherwise a missing topic is an error. */
  readonly create?: boolean | undefined
  /** Uses a new topic, named `topic` plus a unique suffix, and deletes it afterwards. */
  readonly temporary?: boolean | undefined
  /** How many partitions a created or temporary topic gets. 1 by default. */
  readonly partitions?: number | undefined
  /** How many brokers hold each partition of a created or temporary topic. By default the cluster's own setting. */
  readonly replicas?: number | undefined
  /** Kafka's settings for a created or temporary topic, such as `{ 'cleanup.policy': 'compact' }`. */
  readonly settings?: Readonly<Record<string, string | number | boolean>> | undefined
  /** How long to wait for a missing topic that the system creates. One that appears meanwhile is read whole. */
  readonly awaitMs?: number | undefined
  /** Read from the end as it is when the handler opens (the default), the oldest record, or a record time. */
  readonly start?: 'latest' | 'earliest' | Date | number | undefined
  /** Rides out a time in which no broker serves the topic. A new leader is followed without it. */
  readonly reconnect?: boolean | undefined
  /** The consumer group for `exactGroup`. By default the one in `[kafka] url`. */
  readonly groupId?: string | undefined
  /** Commits what was read to the group. Without it, no group is used. */
  readonly exactGroup?: boolean | undefined
  /** With `exactGroup`: starts at the group's committed offsets, and at `start` where it has none. */
  readonly resume?: boolean | undefined
  /** How published batches are compressed. All of these are always read. */
  readonly compression?: 'none' | 'gzip' | 'snappy' | 'lz4' | 'zstd' | undefined
  /** The key of a published message that has none. */
  readonly key?: string | Uint8Array | undefined
  /** The partition of a published message that names none. Otherwise the key decides, as in Java clients. */
  readonly partition?: number | undefined
  /** Headers for every published message. A message's own win. */
  readonly headers?: Readonly<Record<string, unknown>> | undefined
}

// prettier-ignore
export const TOPIC_OPTION_NAMES: readonly (keyof TopicOptions)[] = [
  'topic', 'create', 'temporary', 'partitions', 'start', 'groupId', 'exactGroup', 'resume', 'compression', 'key',
  'partition', 'headers', 'replicas', 'settings', 'awaitMs', 'reconnect',
]

export function checkTopicOptions(options: TopicOptions): void {
  checkOptionNames('A Kafka topic', options, TOPIC_OPTION_NAMES)
  checkStart(options.start)
  checkChoice('compression', options.compression, Object.keys(COMPRESSIONS))
  for (const flag of ['create', 'temporary', 'exactGroup', 'resume', 'reconnect'] as const)
    checkChoice(flag, options[flag], [true, false])
  checkNewTopic(options)
  if (options.resume && !options.exactGroup) throw new ThenwiseError('resume needs `exactGroup: true`.')
  if (options.exactGroup && !options.groupId) throw new ThenwiseError('exactGroup needs a groupId.')
}

function checkNewTopic(options: TopicOptions): void {
  const { settings = {}, awaitMs } = options
  const isNew = options.create || options.temporary
  for (const name of ['partitions', 'replicas'] as const) {
    const amount = options[name] ?? 1
    if (Number.isInteger(amount) && amount > 0) continue
    throw new ThenwiseError(`${name} must be a whole number, 1 or more, but is ${show(amount)}.`)
  }
  if (
    !isPlainObject(settings) ||
    Object.values(settings).some((value) => !/^(?:string|number|boolean)$/.test(typeof value))
  ) {
    throw new ThenwiseError(
      `settings must map Kafka's settings to text, numbers or booleans, but is ${show(settings)}.`,
    )
  }
  const misplaced = (['partitions', 'replicas', 'settings'] as const).find((name) => options[name] !== undefined)
  if (misplaced && !isNew) {
    throw new ThenwiseError(`${misplaced} is for a new topic. Add \`create: true\` or \`temporary: true\`.`)
  }
  if (awaitMs === undefined) return
  checkMilliseconds('awaitMs', awaitMs)
  if (isNew) throw new ThenwiseError('awaitMs is for a topic that the system creates. Leave out create and temporary.')
}

function checkStart(start: TopicOptions['start']): void {
  const isTime = (typeof start === 'number' || isDate(start)) && Number(start) >= 0 && Number(start) <= LAST_TIME
  if (isTime || start === undefined || start === 'latest' || start === 'earliest') return
  throw new ThenwiseError(`start must be one of latest, earliest, a Date or epoch milliseconds, but is ${show(start)}.`)
}

function checkChoice(name: string, value: unknown, choices: readonly unknown[]): void {
  if (value === undefined || choices.includes(value)) return
  throw new ThenwiseError(`${name} must be one of ${choices.join(', ')}, but is ${show(value)}.`)
}
