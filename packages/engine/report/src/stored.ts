import type { Capture } from '@thenwise/base/capture'
import { asBuffer, maskSecrets, shorten, showBody } from '@thenwise/base/support'
import {
  doubtLine,
  incidentsOf,
  maskedContent,
  momentsOf,
  type Attachment,
  type ContractOutline,
  type Journal,
  type Link,
  type Status,
  type StepRecord,
} from '@thenwise/engine/scenario'
import { isAbsolute, relative } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { mergeContracts, type StoredContract } from './coverage.ts'
import { rounded, storedDelays, type StoredDelays } from './stored-delays.ts'

/** The version of what a report stores. Raise it, and keep reading the old ones, when a field changes or goes. */
export const FORMAT = 1

const MOST_MESSAGES = 200_000
const LONGEST_MESSAGE = 300
const LONGEST_TEXT = 1_000_000

export interface StoredStep {
  readonly name: string
  readonly status: Status
  readonly durationMs: number
  readonly note?: string | undefined
  readonly steps: readonly StoredStep[]
}

interface StoredCapture {
  readonly name: string
  readonly from: string
  readonly to: string
  /** How many there were. `times` and `lines` may hold fewer. */
  readonly total: number
  readonly times: readonly number[]
  readonly lines: readonly string[]
}

interface StoredAttachment {
  readonly name: string
  readonly contentType: string
  readonly text?: string
  readonly base64?: string
}

/** One test's result. All its text is masked. */
export interface StoredResult {
  readonly kind: Journal['kind'] | 'test'
  readonly name: string
  readonly suite: readonly string[]
  readonly file: string
  readonly status: Status
  readonly message?: string | undefined
  readonly description?: string | undefined
  readonly source?: string | undefined
  /** One line each. Left out where there are none, as in the reports of earlier versions. */
  readonly doubts?: readonly string[] | undefined
  /** Faults and reconnects, oldest first. Left out where there are none. */
  readonly incidents?: readonly { readonly at: number; readonly text: string }[] | undefined
  readonly startedAt: number
  readonly durationMs: number
  readonly steps: readonly StoredStep[]
  readonly links: readonly Link[]
  readonly log: readonly string[]
  readonly delays: readonly StoredDelays[]
  /** Positions in the report's lists, since results can share these. */
  readonly traffic: readonly number[]
  readonly attachments: readonly number[]
}

export interface Shard {
  readonly index: number
  readonly count: number
}

export interface Report {
  readonly format: number
  readonly shards: readonly Shard[]
  readonly results: readonly StoredResult[]
  readonly captures: readonly StoredCapture[]
  readonly attachments: readonly StoredAttachment[]
  /** Left out where there are none, as in the reports of earlier versions. */
  readonly contracts?: readonly StoredContract[] | undefined
}

/** A result that has no journal: a plain test, or an error outside any test. */
export function bareResult(title: Pick<StoredResult, 'name' | 'status'> & Partial<StoredResult>): StoredResult {
  const lists = { suite: [], steps: [], links: [], log: [], delays: [], traffic: [], attachments: [] }
  const result = { kind: 'test' as const, file: '', startedAt: 0, durationMs: 0, ...lists, ...title }
  return {
    ...result,
    name: maskSecrets(result.name),
    suite: result.suite.map(maskSecrets),
    file: shortPath(result.file),
    message: masked(result.message),
  }
}

export function reportOf(journals: readonly Journal[]): Report {
  const outlines = new Set(journals.flatMap(({ reached }) => [...(reached?.keys() ?? [])]))
  return withOutlines(reportWithoutOutlines(journals), [...outlines].map(storedOutline))
}

export function withOutlines(report: Report, outlines: readonly StoredContract[]): Report {
  return { ...report, ...mergeContracts([...outlines, ...(report.contracts ?? [])]) }
}

export function storedOutline({ file, operations }: ContractOutline): StoredContract {
  return { file: shortPath(file), operations }
}

/** Of each contract, it has only what was reached. */
export function reportWithoutOutlines(journals: readonly Journal[]): Report {
  const captures = new Map<Capture, number>()
  const attachments = new Map<Attachment, number>()
  const position = <T>(known: Map<T, number>, item: T): number =>
    known.get(item) ?? known.set(item, known.size).size - 1
  const results = journals.map((journal) => {
    const { kind, name, suite, file, status, message, startedAt, durationMs } = journal
    const incidents = incidentsOf(journal)
    return bareResult({
      ...{ kind, name, suite, file, status, message, startedAt, durationMs },
      description: masked(journal.description),
      source: masked(journal.source?.()),
      doubts: journal.doubts.length > 0 ? journal.doubts.map((doubt) => masked(doubtLine(doubt))!) : undefined,
      incidents: incidents.length > 0 ? momentsOf(incidents) : undefined,
      steps: journal.steps.map(storedStep),
      links: journal.links.map((link) => ({ name: maskSecrets(link.name), url: maskSecrets(link.url) })),
      log: journal.log.map(maskSecrets),
      delays: journal.delays.map((series) => storedDelays(series, incidents)),
      traffic: journal.traffic.filter(({ length }) => length > 0).map((capture) => position(captures, capture)),
      attachments: journal.attachments.map((attachment) => position(attachments, attachment)),
    })
  })
  return {
    format: FORMAT,
    shards: [],
    results,
    captures: [...captures.keys()].map(storedCapture),
    attachments: [...attachments.keys()].map(storedAttachment),
    ...mergeContracts(journals.flatMap(reachedIn)),
  }
}

/** Joins reports, keeping each result's positions right. */
export function concatenate(reports: readonly Report[]): Report {
  let [captures, attachments] = [0, 0]
  const results = reports.flatMap((report) => {
    const moved = report.results.map((result) => ({
      ...result,
      traffic: result.traffic.map((index) => index + captures),
      attachments: result.attachments.map((index) => index + attachments),
    }))
    captures += report.captures.length
    attachments += report.attachments.length
    return moved
  })
  return {
    format: FORMAT,
    results,
    shards: reports.flatMap((report) => report.shards),
    captures: reports.flatMap((report) => report.captures),
    attachments: reports.flatMap((report) => report.attachments),
    ...mergeContracts(reports.flatMap((report) => report.contracts ?? [])),
  }
}

function reachedIn({ reached }: Journal): StoredContract[] {
  return [...(reached ?? [])].map(([{ file }, operations]) => ({
    file: shortPath(file),
    operations: [...operations].map(([name, statuses]) => ({ name, statuses: [], reached: [...statuses] })),
  }))
}

function masked(text: string | undefined): string | undefined {
  return text === undefined ? undefined : shorten(maskSecrets(stripVTControlCharacters(text)), LONGEST_TEXT)
}

function shortPath(file: string): string {
  return maskSecrets(isAbsolute(file) ? relative('.', file) : file).replaceAll('\\', '/')
}

function storedStep({ keyword, name, status, durationMs, note, steps }: StepRecord): StoredStep {
  return {
    name: maskSecrets(keyword ? `${keyword} ${name}` : name),
    status: status === 'running' ? 'broken' : status,
    durationMs: rounded(durationMs),
    note: masked(note),
    steps: steps.map(storedStep),
  }
}

function storedCapture(capture: Capture): StoredCapture {
  const { name, from = 'test', to = name, length: total } = capture
  const items = capture.items.slice(0, MOST_MESSAGES)
  const lines = items.map(({ body }, index) => {
    const summary = capture.summary(index)
    return summary === undefined ? showBody(body, LONGEST_MESSAGE) : shorten(maskSecrets(summary), LONGEST_MESSAGE)
  })
  return {
    name: maskSecrets(name),
    from: maskSecrets(from),
    to: maskSecrets(to),
    total,
    times: items.map(({ timestamp }) => rounded(timestamp)),
    lines,
  }
}

function storedAttachment(attachment: Attachment): StoredAttachment {
  const title = { name: maskSecrets(attachment.name), contentType: attachment.contentType }
  const content = maskedContent(attachment)
  return typeof content === 'string'
    ? { ...title, text: shorten(content, LONGEST_TEXT) }
    : { ...title, base64: asBuffer(content).toString('base64') }
}
