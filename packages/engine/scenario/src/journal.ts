import type { Capture, Incident } from '@thenwise/base/capture'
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
  /** When the input of each delay was sent. */
  readonly inputTimes?: ArrayLike<number> | undefined
}

/** What an API's document offers. Journals share one, so it costs them nothing. */
export interface ContractOutline {
  readonly file: string
  /** Each is named as in `GET /pets/{id}`, and has its documented statuses. */
  readonly operations: readonly { readonly name: string; readonly statuses: readonly string[] }[]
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
  /** The faults that the test has brought about. `incidentsOf` adds those that its handlers met. */
  incidents?: Incident[] | undefined
  /** For each document in use, the operations that were reached, with their documented statuses that were. */
  reached?: Map<ContractOutline, Map<string, Set<string>>> | undefined
}

/** Notes that a document is in use, and what of it was reached. */
export function noteReached(
  journal: Journal,
  contract: ContractOutline,
  operation?: string,
  ...statuses: string[]
): void {
  const contracts = (journal.reached ??= new Map<ContractOutline, Map<string, Set<string>>>())
  const operations = contracts.get(contract) ?? new Map<string, Set<string>>()
  contracts.set(contract, operations)
  if (operation !== undefined) operations.set(operation, new Set([...(operations.get(operation) ?? []), ...statuses]))
}

/** Credits one journal with what another, such as a hook's, has reached. */
export function copyReached(from: Journal, to: Journal): void {
  for (const [contract, operations] of from.reached ?? []) {
    noteReached(to, contract)
    for (const [operation, statuses] of operations) noteReached(to, contract, operation, ...statuses)
  }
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
