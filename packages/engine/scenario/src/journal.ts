import type { Capture } from '@thenwise/base/capture'
import type { Doubt } from './doubts.ts'

export type Keyword = 'Given' | 'When' | 'Then' | 'And' | 'With'

/** The keyword that a step stands under, which `and` and `with` continue. A chain may begin with none. */
export type Part = 'Given' | 'When' | 'Then' | undefined

/** `broken` means that nothing could be judged. */
export type Status = 'passed' | 'failed' | 'broken' | 'skipped'

export interface StepRecord {
  readonly keyword?: Keyword | undefined
  readonly name: string
  status: Status | 'running'
  startedAt: number
  durationMs: number
  /** Why it failed, or a remark such as the number of attempts. */
  note?: string | undefined
  readonly steps: StepRecord[]
}

/** A file for the report. */
export interface Attachment {
  /** Its title. */
  readonly name: string
  /** Its media type, such as `text/plain`. */
  readonly contentType: string
  /** Text is masked before it is shown. */
  readonly content: string | Uint8Array
}

export interface Link {
  readonly name: string
  readonly url: string
}

/** Measured delays and their bound, for a plot. */
interface DelaySeries {
  readonly name: string
  readonly delaysMs: ArrayLike<number>
  readonly boundMs: number
}

/** What happened in one scenario, plan assertion or flow. Reports are made from this alone. */
export interface Journal {
  readonly kind: 'scenario' | 'plan' | 'flow'
  readonly name: string
  readonly suite: readonly string[]
  readonly file: string
  status: Status
  message?: string | undefined
  /** Prose about the test, or a plan assertion's configuration. */
  description?: string | undefined
  /** Allure's labels, such as `feature` and `severity`. */
  labels?: readonly { readonly name: string; readonly value: string }[] | undefined
  startedAt: number
  durationMs: number
  /** The test's own text. A function, since only a report needs it. */
  source?: (() => string | undefined) | undefined
  readonly steps: StepRecord[]
  /** Why its pass is not to be trusted. In strict mode there are none, since each is a failure. */
  readonly doubts: Doubt[]
  readonly attachments: Attachment[]
  readonly links: Link[]
  readonly traffic: Capture[]
  readonly delays: DelaySeries[]
  readonly log: string[]
}

export function createJournal(title: Pick<Journal, 'kind' | 'name' | 'suite' | 'file' | 'startedAt'>): Journal {
  // The spread comes last: V8 is slow to add members after one.
  return {
    status: 'broken',
    durationMs: 0,
    steps: [],
    doubts: [],
    attachments: [],
    links: [],
    traffic: [],
    delays: [],
    log: [],
    ...title,
  }
}
