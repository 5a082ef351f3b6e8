import { asChoice, CaptureWriter, type BlindSpot, type Waited } from '@thenwise/base/capture'
import { asBuffer, count, formatDuration, isThenable, messageOf, now, show } from '@thenwise/base/support'
import { createLogger } from '@thenwise/engine/scenario'
import type { Coded, Coding } from './coding.ts'
import type { MessageMetadata } from './message.ts'

const log = createLogger('messaging')
const WARNINGS_PER_HANDLER = 3
// A decoder that has taken longer is named when a check gives up.
const SLOW_DECODING_MS = 1000
const NO_BYTES = Buffer.alloc(0)

export type Filter = (bytes: Buffer, metadata: MessageMetadata) => unknown

interface Arrival {
  readonly bytes: Uint8Array | null
  readonly metadata: MessageMetadata
  readonly waited: Waited | undefined
  readonly timestamp: number
}

/** Filters and decodes what a consumer is handed, and captures it in the order of arrival. */
export class Inbox<V> {
  readonly received: CaptureWriter<V, MessageMetadata>
  readonly undecodable: CaptureWriter<Uint8Array, MessageMetadata & { readonly error: string }>
  readonly #name: string
  readonly #coding: Coding<V>
  readonly #filter: Filter | undefined
  /** Resolves when all that has arrived is captured. */
  #decoding: Promise<void> | undefined
  #undecided = 0
  #waitingSince = 0
  #hasFiltered = false

  constructor(name: string, coding: Coding<V>, filter: Filter | undefined) {
    this.#name = name
    this.#coding = coding
    this.#filter = filter
    this.received = new CaptureWriter({ name: `${name} (received)`, from: name, to: 'test' })
    this.received.provenance.decoding = () => this.#decoding
    this.received.provenance.lag = () => this.#lag
    this.received.rejects = this.undecodable = new CaptureWriter({
      name: `${name} (undecodable)`,
      from: name,
      to: 'test',
      summarize: ({ body, metadata }) => `${show(asBuffer(body).toString('utf8', 0, 2000), 100)}: ${metadata.error}`,
    })
  }

  get decoding(): Promise<void> | undefined {
    return this.#decoding
  }

  get blindSpot(): BlindSpot | undefined {
    return this.#undecided > 0 && now() - this.#waitingSince >= SLOW_DECODING_MS ? { reason: this.#lag! } : undefined
  }

  get #lag(): string | undefined {
    if (this.#undecided > 0) {
      const held = count(this.#undecided, 'message')
      return `the decoder of ${this.#name} has held ${held} back for ${formatDuration(now() - this.#waitingSince)}.`
    }
    const outage = this.received.provenance.incidents.find(({ until }) => until === undefined)
    return outage && `an outage has not ended. ${outage.text}`
  }

  receive(bytes: Uint8Array | null, metadata: MessageMetadata, waited: Waited | undefined): void {
    const arrival = { bytes, metadata, waited, timestamp: waited?.brokerTime ?? now() }
    let decoded: Coded<V> | PromiseLike<Coded<V>>
    try {
      if (this.#filter && !this.#passes(this.#filter, arrival)) return
      // A copy, or it would keep alive the buffer that it shares with the messages that are dropped.
      decoded = this.#coding.decode(this.#filter && bytes ? Buffer.from(bytes) : bytes, metadata)
    } catch (error) {
      return this.#reject(arrival, error)
    }
    if (!this.#decoding && !isThenable(decoded)) return this.#accept(arrival, decoded)
    // Decoders run side by side, and their results wait for their turn.
    const outcome = Promise.resolve(decoded).then(
      (known) => () => this.#accept(arrival, known),
      (error: unknown) => () => this.#reject(arrival, error),
    )
    this.#undecided++
    if (!this.#decoding) this.#waitingSince = now()
    this.#decoding = Promise.all([outcome, this.#decoding]).then(([capture]) => {
      this.#waitingSince = now()
      if (--this.#undecided === 0) this.#decoding = undefined
      capture()
    })
  }

  #passes(filter: Filter, { bytes, metadata }: Arrival): boolean {
    try {
      if (asChoice(filter(bytes ? asBuffer(bytes) : NO_BYTES, metadata))) return true
    } catch (cause) {
      throw new Error(`the filter failed: ${messageOf(cause)}`, { cause })
    }
    if (!this.#hasFiltered) this.received.provenance.lossHints.push(`The filter of ${this.#name} left messages out.`)
    this.#hasFiltered = true
    return false
  }

  #accept({ bytes, waited, timestamp }: Arrival, { body, metadata }: Coded<V>): void {
    if (waited) this.received.provenance.addWaiting(this.received.length, waited)
    this.received.append(body, metadata, timestamp, bytes?.byteLength ?? 0)
  }

  #reject({ bytes, metadata, timestamp }: Arrival, error: unknown): void {
    this.undecodable.append(bytes ?? NO_BYTES, { ...metadata, error: messageOf(error) }, timestamp)
    const { length } = this.undecodable
    if (length <= WARNINGS_PER_HANDLER)
      log.warn(`Undecodable on ${this.#name}: ${this.undecodable.summary(length - 1)}`)
  }
}
