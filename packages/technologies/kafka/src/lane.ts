import { messageOf, now, ThenwiseError } from '@thenwise/base/support'
import { OutgoingBatch } from './outgoing-batch.ts'
import type { Patience } from './patience.ts'
import type { OutgoingRecord } from './records.ts'
import type { Producer } from './requests.ts'

const SPARE_BUFFERS = 4
const SEQUENCES = 2 ** 31
// A broker forgets a producer whose last record seems old: by default, older than a day.
const REMEMBERED_MS = 60 * 60 * 1000

/**
 * The batches that wait for one partition. Only the first is ever on its way, so a resend cannot overtake another, and
 * it goes with the same producer and sequence number each time.
 */
export class Lane {
  readonly partition: number
  readonly batches: OutgoingBatch[] = []
  /** A request or a pause is under way for the first batch. */
  isBusy = false
  /** A broker may have written the first batch. */
  isInDoubt = false
  /** While the first batch is being retried. */
  patience: Patience | undefined
  #sealed: Buffer | undefined
  #producer: Producer | undefined
  #sequence = 0
  readonly #spent: OutgoingBatch[] = []

  constructor(partition: number) {
    this.partition = partition
  }

  /** Gives the bytes that the record took. */
  add(record: OutgoingRecord, ticket: number | undefined): number {
    const last = this.batches.at(-1)
    const bytes = last?.add(record, ticket)
    if (bytes) return bytes
    if (last) last.isClosed = true
    const batch = new OutgoingBatch(this.#spent.pop())
    this.batches.push(batch)
    return batch.add(record, ticket)
  }

  async seal(compression: number, producer: Producer | undefined): Promise<{ partition: number; bytes: Buffer }> {
    if (!this.#sealed) {
      const batch = this.batches[0]!
      batch.isClosed = true
      if (producer !== this.#producer) [this.#producer, this.#sequence] = [producer, 0]
      this.#sealed = await batch.seal(compression, producer, this.#sequence)
    }
    return { partition: this.partition, bytes: this.#sealed }
  }

  /** For a batch that no broker has, and that is to go under a new producer. */
  unseal(): void {
    this.#sealed = undefined
  }

  /** Takes the first batch off, when the broker has it. */
  shift(): OutgoingBatch {
    const batch = this.batches.shift()!
    this.#sequence = (this.#sequence + batch.count) % SEQUENCES
    // The socket of an earlier attempt may still be writing from its buffer.
    if (!this.patience && this.#spent.length < SPARE_BUFFERS) this.#spent.push(batch)
    this.#sealed = this.patience = undefined
    this.isInDoubt = false
    return batch
  }

  /** Throws unless a broker would know the first batch if it has it. */
  requireSafeResend(cause: unknown): void {
    if (!this.isInDoubt) return
    const isOld = this.batches[0]!.lastTime < now() - REMEMBERED_MS
    if (this.#producer && !isOld) return
    const reason = this.#producer ? 'a broker forgets a producer whose timestamps are old' : 'Kafka gave no producer id'
    const verdict = `The messages are not sent again: ${reason}, so that could duplicate them.`
    throw new ThenwiseError(`${messageOf(cause)} ${verdict}`, { cause })
  }
}
