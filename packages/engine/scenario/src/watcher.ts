import type { Capture } from '@thenwise/base/capture'
import type { Demands } from '@thenwise/engine/traffic'
import type { WaitOptions } from './waiting.ts'

/** How long a check on traffic waits, and how long it keeps looking. */
export interface WatchOptions extends WaitOptions {
  /**
   * How long a match must hold if a later item could undo it. Without it, the output must fall quiet: for
   * `[thenwise] watch_ms`, else 250, or for longer if it has shown longer pauses.
   */
  readonly watchMs?: number
}

export interface WatchTimes extends Required<WatchOptions> {
  /** The step was given `watchMs`. */
  readonly watchIsExplicit: boolean
}

export interface Look extends Demands {
  readonly matched: boolean
  /** No later item can change the answer. */
  readonly final: boolean
}

/** A check on captures that grow. */
export interface Watcher {
  /** Those whose growth can change the answer. */
  readonly captures: readonly Capture[]
  readonly input?: Capture | undefined
  readonly output?: Capture | undefined
  readonly rescans: boolean
  look(): Look | Promise<Look>
  /** Whether its own verdict allows for gaps in listening, and names what may have lost items. */
  weighsGaps?(): boolean
  /** How many items concern it, if not all do. */
  progress?(): number
  /** Whether it would match if the output had only these of its items. */
  matchesAmong?(keep: (index: number) => boolean): boolean | Promise<boolean>
  /** Throws the mismatch of the last look. */
  explain(): unknown
}
