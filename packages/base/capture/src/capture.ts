import {
  checkOptionNames,
  count,
  endStall,
  formatBytes,
  measureStalls,
  now,
  ThenwiseError,
  TIMED_OUT,
  within,
} from '@thenwise/base/support'
import { growingWith } from './identity.ts'
import { Provenance } from './provenance.ts'
import { BaseCapture } from './view.ts'

/** One thing that was sent or received. */
export interface CapturedItem<TBody = unknown, TMetadata = unknown> {
  /** The content: decoded, if the source decodes. */
  readonly body: TBody
  /** Epoch milliseconds, with a fraction. */
  readonly timestamp: number
  /** What came with it, such as headers. */
  readonly metadata: TMetadata
}

/** How a capture is labelled, and how much it holds. */
export interface CaptureOptions<TBody = unknown, TMetadata = unknown> {
  /** What failures and reports call it, such as `orders (received)`. */
  readonly name: string
  /** The sending party. `test` marks an input that the test sends: append each item before you send it. */
  readonly from?: string
  /** The receiving party in a sequence diagram. */
  readonly to?: string
  /** One line about an item, such as `POST /pets`. By default, the body. */
  readonly summarize?: (item: CapturedItem<TBody, TMetadata>) => string
  /** The most items it holds. Default: 5,000,000. */
  readonly maxItems?: number
  /** The most body bytes it holds. Default: 1 GiB. */
  readonly maxBytes?: number
}

/** An append-only list of traffic that wakes those who wait on it. */
export interface Capture<TBody = unknown, TMetadata = unknown> extends Iterable<CapturedItem<TBody, TMetadata>> {
  /** What failures and reports call it. */
  readonly name: string
  /** The sending party. */
  readonly from: string | undefined
  /** The receiving party. */
  readonly to: string | undefined
  /** Everything so far, oldest first. The same array grows. */
  readonly items: readonly CapturedItem<TBody, TMetadata>[]
  /** The number of items so far. */
  readonly length: number
  /** Why the capture is incomplete: its source died, or it is full. Checks on it must then fail. */
  readonly failure: Error | undefined
  /** What arrived and could not be decoded. While it has items, a check that needs to see everything fails. */
  readonly rejects?: Capture | undefined
  /** Resolves when the source has handed over all that it had, or has set `failure`. A watch ends with it. */
  readonly catchUp?: (() => Promise<void>) | undefined
  /** One line about the item at this index. */
  summary(index: number): string | undefined
  /** Calls back after each new item and on failure. Returns what ends the subscription. */
  subscribe(listener: () => void): () => void
}

/** A capture that Thenwise has made, or a view of one. */
export interface LiveCapture<TBody = unknown, TMetadata = unknown> extends Capture<TBody, TMetadata> {
  /** A view of the items that pass the test, now and later. Each item is tested once, and an error fails the view. */
  where(test: (item: CapturedItem<TBody, TMetadata>) => unknown): LiveCapture<TBody, TMetadata>
}

/** A capture of your own, for a new technology or for moments such as a click. */
export interface WritableCapture<TBody = unknown, TMetadata = unknown> extends Capture<TBody, TMetadata> {
  /** Adds an item, stamped now unless you give epoch milliseconds. */
  append(body: TBody, metadata: TMetadata, timestamp?: number): void
  /** Says that its source has died, which fails the checks that wait on it. */
  fail(reason: Error): void
}

/** Makes an empty capture. Every traffic assertion works on it. */
export function createCapture<TBody = unknown, TMetadata = unknown>(
  options: CaptureOptions<TBody, TMetadata>,
): WritableCapture<TBody, TMetadata> & LiveCapture<TBody, TMetadata> {
  checkOptionNames('createCapture', options, ['name', 'from', 'to', 'summarize', 'maxItems', 'maxBytes'])
  return new OwnCapture(options)
}

/** The writing side of a capture. */
export class CaptureWriter<TBody = unknown, TMetadata = unknown>
  extends BaseCapture<TBody, TMetadata>
  implements LiveCapture<TBody, TMetadata>
{
  readonly name: string
  readonly from: string | undefined
  readonly to: string | undefined
  readonly items: CapturedItem<TBody, TMetadata>[]
  failure: Error | undefined
  rejects: Capture | undefined
  catchUp: (() => Promise<void>) | undefined
  readonly #provenance = new Provenance()
  readonly #summarize: CaptureOptions<TBody, TMetadata>['summarize']
  readonly #maxItems: number
  readonly #maxBytes: number
  #bytes = 0

  /** `items` are those of a finished recording. They are not copied. */
  constructor(options: CaptureOptions<TBody, TMetadata>, items: readonly CapturedItem<TBody, TMetadata>[] = []) {
    super()
    this.items = items as CapturedItem<TBody, TMetadata>[]
    this.name = options.name
    this.from = options.from
    this.to = options.to
    this.#summarize = options.summarize
    this.#maxItems = options.maxItems ?? 5_000_000
    this.#maxBytes = options.maxBytes ?? 1024 ** 3
    growingWith(this, items)
    measureStalls()
    // A stall that is under way is none of this capture's.
    endStall()
    if (items.length === 0) this.provenance.openedAt = now()
  }

  get provenance(): Provenance {
    return this.#provenance
  }

  get length(): number {
    return this.items.length
  }

  /** Adds an item. Give `bytes` when the body is decoded, so that it counts towards the limit. */
  append(body: TBody, metadata: TMetadata, timestamp: number = now(), bytes: number = sizeOf(body)): void {
    measureStalls()
    this.#bytes += bytes
    if (this.items.length >= this.#maxItems || this.#bytes > this.#maxBytes) return this.#overflow()
    this.items.push({ body, timestamp, metadata })
    this.notify()
  }

  /** Marks the capture as incomplete. What it holds is kept, and so is the first reason. */
  fail(reason: Error): void {
    if (this.failure) return
    this.failure = reason
    this.notify()
  }

  summary(index: number): string | undefined {
    const item = this.items[index]
    return item && this.#summarize?.(item)
  }

  #overflow(): void {
    if (this.failure) return
    const limit = `${count(this.#maxItems, 'item')} or ${formatBytes(this.#maxBytes)}`
    this.fail(new ThenwiseError(`The capture "${this.name}" is full: it holds at most ${limit}. Capture less.`))
  }
}

class OwnCapture<TBody, TMetadata> extends CaptureWriter<TBody, TMetadata> {
  override append(body: TBody, metadata: TMetadata, timestamp?: number): void {
    const { provenance, items } = this
    if (timestamp !== undefined) provenance.appendedAt ??= items.map((item) => item.timestamp)
    provenance.appendedAt?.push(now())
    super.append(body, metadata, timestamp)
  }
}

/** Makes the items of a finished recording known to `captureOf`, and gives their provenance to fill in. */
export function describeRecording(items: readonly { readonly body: unknown }[], options: CaptureOptions): Provenance {
  return new CaptureWriter(options, items as readonly CapturedItem[]).provenance
}

function sizeOf(body: unknown): number {
  if (typeof body === 'string') return body.length
  return ArrayBuffer.isView(body) ? body.byteLength : 0
}

/** Waits until one of the captures grows or fails. False if `timeoutMs` passes first. */
export async function nextChange(
  captures: readonly Capture[],
  timeoutMs: number,
  signal?: AbortSignal,
): Promise<boolean> {
  let subscriptions: (() => void)[] = []
  const changed = new Promise<void>((resolve) => {
    subscriptions = captures.map((capture) => capture.subscribe(resolve))
  })
  try {
    return (await within(changed, timeoutMs, signal)) !== TIMED_OUT
  } finally {
    for (const unsubscribe of subscriptions) unsubscribe()
  }
}
