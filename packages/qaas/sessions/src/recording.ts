import { CaptureWriter, describeRecording, type Provenance } from '@thenwise/base/capture'
import { count, messageOf, ThenwiseError } from '@thenwise/base/support'
import type { Communication, Deserializer, ItemMetadata } from '@thenwise/qaas/items'
import { bodyExcerpt } from '@thenwise/technologies/http'
import type { DataFilter } from './schemas/session.ts'

/** How one side of an action is recorded. */
export interface Recorded {
  readonly filter?: DataFilter | undefined
  readonly serialization?: string | undefined
}

/** What an action sent, or what it received. */
export class Recording {
  readonly #capture: CaptureWriter<unknown, ItemMetadata>
  readonly #filter: DataFilter
  readonly #serialization: string | undefined
  #listened = false
  #undecodable = 0
  #firstUndecodable = ''

  constructor(name: string, { filter, serialization }: Recorded = {}) {
    this.#capture = new CaptureWriter({ name })
    this.#filter = filter ?? { Body: true, Timestamp: true, MetaData: true }
    this.#serialization = serialization
  }

  get length(): number {
    return this.#capture.length
  }

  /** For a consumer to fill in. Its items are then known to be stamped on receipt. */
  listening(): Provenance {
    this.#listened = true
    return this.#capture.provenance
  }

  /** Why some of the bodies are still bytes. */
  get decodingFailure(): string | undefined {
    if (this.#undecodable === 0) return undefined
    return `${this.#undecodable} of ${count(this.length, 'message')} could not be decoded. ${this.#firstUndecodable}`
  }

  /** Throws when the capture is full. `bytes` is the size on the wire. */
  add(body: unknown, metadata: ItemMetadata, timestamp: number | undefined, bytes: number): void {
    const { Body, MetaData, Timestamp } = this.#filter
    const stamp = Timestamp ? (timestamp ?? NaN) : NaN
    this.#capture.append(Body ? body : null, MetaData ? metadata : {}, stamp, Body ? bytes : 0)
    const { failure } = this.#capture
    if (failure) throw new ThenwiseError(failure.message)
  }

  /** A body that cannot be decoded is kept as it came. */
  addEncoded(bytes: Uint8Array | null, decode: Deserializer, metadata: ItemMetadata, timestamp?: number): void {
    let body: unknown = bytes
    try {
      if (bytes) body = decode(bytes, `Message ${this.length + 1}`)
    } catch (error) {
      if (this.#undecodable++ === 0)
        this.#firstUndecodable = `${messageOf(error)} It is: ${bodyExcerpt(bytes!, '', 200)}`
    }
    this.add(body, metadata, timestamp, bytes?.length ?? 0)
  }

  toCommunication(): Communication {
    const { name, items: captured } = this.#capture
    const items = captured.map((item) =>
      Number.isNaN(item.timestamp) ? { body: item.body, metadata: item.metadata } : item,
    )
    if (this.#listened) describeRecording(items, { name }).include(this.#capture.provenance)
    return { name, ...(this.#serialization && { serialization: this.#serialization }), items }
  }
}
