import { firstIndexWhere } from '@thenwise/base/support'
import type { CapturedItem } from './capture.ts'

// A broker's own time may differ from ours by this much.
const CLOCK_TOLERANCE_MS = 100

/** When an item reached its broker, if it waited there for a consumer. Epoch milliseconds. */
export interface Wait {
  /** It was not there yet at this time. Unknown if it was there when we first looked. */
  readonly after?: number | undefined
  /** It was there by this time. */
  readonly before: number
  /** The item carries the broker's own time, and not that of its receipt. */
  readonly timed?: boolean | undefined
}

/** What a transport knows of a message that waited. */
export interface Waited extends Omit<Wait, 'timed'> {
  /** When the broker says that it took the message. */
  readonly brokerTime?: number | undefined
}

/** The items from one index up to, but not including, another. */
export interface Run {
  readonly from: number
  to: number
}

/** Items of a publish that failed. */
export interface Unsent extends Run {
  /** The broker has none of them. Otherwise it may have any. */
  readonly refused: boolean
  readonly reason: string
}

/** A way in which a listener can have missed something. */
export interface BlindSpot {
  readonly reason: string
  /** The doubt that it casts on a pass. Without one, no silence can be trusted at all. */
  readonly doubt?: 'competing-consumer' | 'open-transaction' | undefined
}

/** Something that befell a connection or a server. Epoch milliseconds. */
export interface Incident {
  readonly text: string
  readonly at: number
  /** When it was over. The same as `at` for a moment, and unknown while it lasts. */
  until?: number | undefined
  /** How it ended. */
  outcome?: string | undefined
  /** The listener may have missed items in this time. */
  readonly isGap?: boolean | undefined
}

/** What is known of a capture's items beyond themselves: whose they are, and how far their times can be trusted. */
export class Provenance {
  readonly backlog: (Wait & Run)[] = []
  readonly unsent: Unsent[] = []
  /** No item can have come before this time, except those of the backlog. */
  openedAt = 0
  /** When each item was appended, where the times were given by others and so are not ours to correct. */
  appendedAt: number[] | undefined
  /** Asks the source, after it has caught up. */
  findBlindSpot: (() => Promise<BlindSpot | undefined>) | undefined
  /** That of a finished recording. */
  blindSpot: BlindSpot | undefined
  /** What befell the source's connection, oldest first. */
  incidents: Incident[] = []
  /** Sentences for the message of a check that misses items: what may have lost them. */
  lossHints: string[] = []
  /** Of a capture of confirmed inputs: the inputs that were neither confirmed nor refused, and so may have output. */
  unconfirmed: (() => readonly CapturedItem[]) | undefined
  /** Of a capture of confirmed inputs: how many inputs still wait for their answer. */
  pending: (() => number) | undefined
  /** Why items that the source has may not be here yet, as the end of a sentence. */
  lag: (() => string | undefined) | undefined
  /** Resolves when what has arrived is here. */
  decoding: (() => Promise<void> | undefined) | undefined
  /** How many steps are watching it. They wait for a lag to end before they pass. */
  watchers = 0
  /** A sentence, while the latest publish into it has ended well with nothing confirmed. */
  unheard: string | undefined
  /** The publishes that branches of a test are making into it. Each resolves when it has ended, however it did. */
  writes: Set<Promise<unknown>> = new Set()

  /** Takes over what is known of another recording, whose items stand here from this index on. */
  include({ backlog, blindSpot }: Pick<Provenance, 'backlog' | 'blindSpot'>, offset = 0): void {
    for (const run of backlog) this.backlog.push({ ...run, from: run.from + offset, to: run.to + offset })
    this.blindSpot ??= blindSpot
  }

  /** The first gap that was not over by this time. */
  gapSince(time: number): Incident | undefined {
    return this.incidents.find(({ isGap, until = Infinity }) => isGap && until > time)
  }

  addWaiting(index: number, { after, before, brokerTime }: Waited): void {
    const timed = brokerTime !== undefined || undefined
    const last = this.backlog.at(-1)
    if (last?.to === index && last.after === after && last.before === before && last.timed === timed) last.to++
    else this.backlog.push({ from: index, to: index + 1, after, before, timed })
  }

  waitOf(index: number): Wait | undefined {
    const { backlog } = this
    const run = backlog[firstIndexWhere(backlog.length, (at) => backlog[at]!.to > index)]
    return run && run.from <= index ? run : undefined
  }

  /** Whether it was there when its consumer was opened, and the broker does not say since when. */
  isUndated(index: number): boolean {
    const wait = this.waitOf(index)
    return wait !== undefined && wait.after === undefined && !wait.timed
  }

  /** Whether the item was already waiting at its broker at this time. */
  waitedAt(time: number, index: number, timestamp: number): boolean {
    const wait = this.waitOf(index)
    if (!wait) return false
    return (
      wait.before <= time || (wait.timed === true && wait.after === undefined && timestamp < time - CLOCK_TOLERANCE_MS)
    )
  }
}
