import type { Waited } from '@thenwise/base/capture'
import { count, messageOf, now, ThenwiseError } from '@thenwise/base/support'
import type { MessageMetadata, Receiver } from '@thenwise/technologies/messaging'
import { codecOf } from './driver.ts'
import { batchesOf, readRecords, type FetchedBatch } from './fetched-batch.ts'
import { waitOf, type Opening } from './opening.ts'
import { NO_EPOCH, type FetchedPartition } from './requests.ts'

/** How far one partition has been read. */
export class Cursor {
  /** The next to read. */
  offset: number
  /** The epoch of the last batch that was read, or else the leader's at the opening. */
  epoch: number
  /** Its current leader has the log that was read so far, and has answered. */
  isLive = false
  readonly #source: string
  readonly #partition: number
  readonly #opening: Opening
  #hasRead = false
  /** Where the partition ended when it was first read. */
  #backlog: { end: number; at: number } | undefined

  constructor(source: string, partition: number, offset: number, opening: Opening) {
    this.#source = source
    this.#partition = partition
    this.#opening = opening
    this.offset = offset
    this.epoch = opening.placements[partition]?.epoch ?? NO_EPOCH
  }

  /** Takes where a leader's log ends for our epoch. After an unclean election, other records may have our offsets. */
  requireSameLog({ epoch, end }: { epoch: number; end: number }): void {
    if (end >= this.offset && !(this.#hasRead && epoch < this.epoch)) return
    const loss = end < this.offset ? `${count(this.offset - end, 'record')} from offset ${end} on` : 'records'
    throw new ThenwiseError(
      `${this.#name} was truncated, as after an unclean election: Kafka has lost ${loss} that it had committed, ` +
        `and gives their offsets to others. The consumer was at offset ${this.offset}.`,
    )
  }

  outOfRange(cause: unknown): ThenwiseError {
    const reasons = 'Records were deleted before they were read, or the log was truncated.'
    return new ThenwiseError(`${this.#name} has no offset ${this.offset}. ${reasons} ${messageOf(cause)}`, { cause })
  }

  /** Hands over what is new in an answer, unless another poll has taken the partition over meanwhile. */
  async read(fetched: FetchedPartition, receiver: Pick<Receiver, 'receive'>, signal: AbortSignal): Promise<void> {
    this.#backlog ??= { end: fetched.highWatermark, at: now() }
    try {
      for (const batch of batchesOf(fetched)) {
        const isWanted = !batch.isHidden && batch.count > 0 && batch.end > this.offset
        const { compression } = batch
        const records = isWanted && compression ? await codecOf(compression).decompress(batch.records) : batch.records
        if (signal.aborted) return
        if (isWanted) this.#hand(batch, records, receiver)
        if (batch.end <= this.offset) continue
        this.offset = batch.end
        this.epoch = batch.epoch
        this.#hasRead = true
      }
    } catch (cause) {
      const problem = `${this.#name} has a batch at offset ${this.offset} that cannot be read`
      throw new ThenwiseError(`${problem}: ${messageOf(cause)}`, { cause })
    }
  }

  get #name(): string {
    return `Partition ${this.#partition} of "${this.#source}"`
  }

  #hand(batch: FetchedBatch, records: Buffer, receiver: Pick<Receiver, 'receive'>): void {
    const partition = this.#partition
    const { end, at } = this.#backlog!
    const receive = (value: Buffer | null, metadata: MessageMetadata, offset: number): void => {
      const waited: Waited | undefined =
        offset < end ? waitOf(this.#opening, { partition, offset, batch }, at) : undefined
      receiver.receive(value, metadata, waited)
    }
    readRecords(batch, records, { source: this.#source, partition, from: this.offset }, receive)
  }
}
