import { checkOptionNames, show, ThenwiseError } from '@thenwise/base/support'
import { COMPRESSIONS } from './codecs.ts'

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
  /** Read from the end as it is when the handler opens (the default), or from the oldest record. */
  readonly start?: 'latest' | 'earliest' | undefined
  /** The consumer group, before its unique suffix. By default the one in `[kafka] url`. */
  readonly groupId?: string | undefined
  /** Uses the group with no suffix, commits what was read to it, and leaves it. */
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
  'partition', 'headers',
]

export function checkTopicOptions(options: TopicOptions): void {
  checkOptionNames('A Kafka topic', options, TOPIC_OPTION_NAMES)
  checkChoice('start', options.start, ['latest', 'earliest'])
  checkChoice('compression', options.compression, Object.keys(COMPRESSIONS))
  for (const flag of ['create', 'temporary', 'exactGroup', 'resume'] as const)
    checkChoice(flag, options[flag], [true, false])
  const { partitions } = options
  if (partitions !== undefined && !(Number.isInteger(partitions) && partitions > 0)) {
    throw new ThenwiseError(`partitions must be a whole number, 1 or more, but is ${show(partitions)}.`)
  }
  if (partitions !== undefined && !options.create && !options.temporary) {
    throw new ThenwiseError('partitions is for a new topic. Add `create: true` or `temporary: true`.')
  }
  if (options.resume && !options.exactGroup) throw new ThenwiseError('resume needs `exactGroup: true`.')
  if (options.exactGroup && !options.groupId) throw new ThenwiseError('exactGroup needs a groupId.')
}

function checkChoice(name: string, value: unknown, choices: readonly unknown[]): void {
  if (value === undefined || choices.includes(value)) return
  throw new ThenwiseError(`${name} must be one of ${choices.join(', ')}, but is ${show(value)}.`)
}
