import type { MockMetadata } from './messages.ts'
import type { Direction } from './wire.ts'

/** The metadata of a recorded request or response. */
export interface RecordedMetadata extends MockMetadata {
  /** The action's name. Absent if it has none, or if nothing matched. */
  readonly Action?: string
}

export interface TrafficItem {
  readonly direction: Direction
  readonly bytes: Buffer
  /** The decoded gRPC message. */
  readonly message?: unknown
  readonly metadata: RecordedMetadata
  readonly timestamp: number
}

/** The most that one recording holds in each direction. */
export const RECORDING_LIMITS = { maxItems: 100_000, maxBytes: 256 * 1024 ** 2 } as const

/** Hands traffic to whoever records it now. It keeps nothing, so an unwatched server does not grow. */
export class TrafficTap {
  readonly #listeners = new Set<(item: TrafficItem) => void>()

  get watched(): boolean {
    return this.#listeners.size > 0
  }

  emit(item: TrafficItem): void {
    for (const listener of this.#listeners) listener(item)
  }

  watch(listener: (item: TrafficItem) => void): () => void {
    this.#listeners.add(listener)
    return () => void this.#listeners.delete(listener)
  }
}
