import { ThenwiseError } from '@thenwise/base/support'

export const UNKNOWN_TOPIC = 'UNKNOWN_TOPIC_OR_PARTITION'

// Those that our own requests can get. The driver names the others.
const REFUSALS: Readonly<Record<number, readonly [type: string, meaning: string]>> = {
  [-1]: ['UNKNOWN_SERVER_ERROR', "See the broker's log."],
  1: ['OFFSET_OUT_OF_RANGE', 'The log does not have that offset.'],
  2: ['CORRUPT_MESSAGE', 'The records are damaged, or lack the key that a compacted topic needs.'],
  3: [UNKNOWN_TOPIC, 'It does not know the topic or the partition.'],
  5: ['LEADER_NOT_AVAILABLE', 'The partition has no leader that is ready.'],
  6: ['NOT_LEADER_OR_FOLLOWER', 'It does not lead the partition.'],
  7: ['REQUEST_TIMED_OUT', 'The other replicas or the controller did not answer it in time.'],
  9: ['REPLICA_NOT_AVAILABLE', 'It has no replica of the partition.'],
  10: ['MESSAGE_TOO_LARGE', "A batch is larger than the topic's max.message.bytes."],
  14: ['COORDINATOR_LOAD_IN_PROGRESS', 'It is still starting.'],
  15: ['COORDINATOR_NOT_AVAILABLE', 'It is still starting.'],
  17: ['INVALID_TOPIC_EXCEPTION', 'The topic cannot be used in this way.'],
  18: ['RECORD_LIST_TOO_LARGE', "A batch is larger than the topic's segment.bytes."],
  19: ['NOT_ENOUGH_REPLICAS', 'Fewer replicas are in sync than min.insync.replicas asks for.'],
  20: ['NOT_ENOUGH_REPLICAS_AFTER_APPEND', 'It wrote the records to fewer replicas than min.insync.replicas asks for.'],
  29: ['TOPIC_AUTHORIZATION_FAILED', 'Consuming needs the right to Read the topic, and publishing to Write it.'],
  31: ['CLUSTER_AUTHORIZATION_FAILED', 'This login lacks a right on the cluster.'],
  32: ['INVALID_TIMESTAMP', "A timestamp is beyond the topic's message.timestamp.before.max.ms or after.max.ms."],
  35: ['UNSUPPORTED_VERSION', 'It does not support this request.'],
  42: ['INVALID_REQUEST', "See the broker's log."],
  43: ['UNSUPPORTED_FOR_MESSAGE_FORMAT', "The topic's message format is from before Kafka 0.11."],
  44: ['POLICY_VIOLATION', 'A policy of the cluster forbids it.'],
  45: ['OUT_OF_ORDER_SEQUENCE_NUMBER', 'It lacks records that this producer wrote before.'],
  46: ['DUPLICATE_SEQUENCE_NUMBER', 'It has these records already.'],
  47: ['INVALID_PRODUCER_EPOCH', 'It takes this producer for an outdated one.'],
  56: ['KAFKA_STORAGE_ERROR', 'Its disk has failed.'],
  59: ['UNKNOWN_PRODUCER_ID', 'It has forgotten this producer.'],
  74: ['FENCED_LEADER_EPOCH', 'The partition has had an election.'],
  75: ['UNKNOWN_LEADER_EPOCH', 'It has not heard of the last election yet.'],
  76: ['UNSUPPORTED_COMPRESSION_TYPE', 'It does not support this compression.'],
  78: ['OFFSET_NOT_AVAILABLE', 'It has only just become the leader.'],
  87: ['INVALID_RECORD', 'A record is not valid for this topic. A compacted topic needs keys.'],
}

// What a healthy cluster answers while it elects a leader or loads a coordinator.
const SETTLING =
  /^(?:(?:LEADER|OFFSET|REPLICA)_NOT_AVAILABLE|NOT_LEADER_|\w+_LEADER_EPOCH|REQUEST_TIMED_OUT|KAFKA_STORAGE|NOT_CONTROLLER)|COORDINATOR|LOAD_IN_PROGRESS/

/** A broker that cannot be reached, or has stopped answering. Unlike a refused login, that may pass. */
export class LinkLost extends ThenwiseError {
  readonly #address: string | undefined

  constructor(message: string, address: string | undefined, options: { cause?: unknown } = {}) {
    super(message, options)
    this.#address = address
  }

  /** As the cluster advertises it. Undefined if no broker at all answers. */
  get address(): string | undefined {
    return this.#address
  }
}

/** An error code in an answer, in the shape that the driver gives to its own. */
export function refusalFor(code: number): Error & { readonly type: string } {
  const [type, meaning] = REFUSALS[code] ?? [`ERROR_${code}`, "Kafka's protocol guide lists the error codes."]
  return Object.assign(new Error(meaning), { type })
}

/** Kafka's name for a refusal, such as `UNKNOWN_TOPIC_OR_PARTITION`, from anywhere among an error's causes. */
export function refusalOf(error: unknown): string | undefined {
  if (!error) return undefined
  const { type, cause, errors } = error as { type?: string; cause?: unknown; errors?: unknown[] }
  return type ?? refusalOf(errors?.[0] ?? cause)
}

export function isSettling(error: unknown): boolean {
  return SETTLING.test(refusalOf(error) ?? '')
}

/** Whether the cause is a broker that is away, or an election. */
export function isOutage(error: unknown): boolean {
  return error instanceof LinkLost || isSettling(error)
}
