import type { ContractOutline, Journal } from '@thenwise/engine/scenario'
import { createHash, randomUUID } from 'node:crypto'
import {
  appendFileSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { StoredContract } from './coverage.ts'
import {
  bareResult,
  concatenate,
  reportOf,
  reportWithoutOutlines,
  storedOutline,
  withOutlines,
  type Report,
  type Shard,
  type StoredResult,
} from './stored.ts'

/** Names the folder in which workers leave their journals. It is set only when a report is wanted. */
export const JOURNALS_VARIABLE = 'THENWISE_JOURNALS'

let ownFile: string | undefined
const outlineFiles = new WeakMap<ContractOutline, string>()

/** In a worker: keeps a scenario's journal for the report. `key` is what the runner's verdict will have too. */
export function keepJournal(key: string, journal: Journal): void {
  const folder = process.env[JOURNALS_VARIABLE]
  if (!folder) return
  const outlines = [...(journal.reached?.keys() ?? [])].map((outline) => keepOutline(folder, outline))
  const line = JSON.stringify([key, reportWithoutOutlines([journal]), outlines])
  appendFileSync(join(folder, (ownFile ??= `${randomUUID()}.jsonl`)), `${line}\n`)
}

/** A document's operations are kept once for all tests and workers, in a file that is named after them. */
function keepOutline(folder: string, outline: ContractOutline): string {
  const text = (): string => JSON.stringify(storedOutline(outline))
  const name = outlineFiles.get(outline) ?? `${createHash('sha256').update(text()).digest('hex')}.outline`
  outlineFiles.set(outline, name)
  if (existsSync(join(folder, name))) return name
  // A worker that is killed must not leave half a file under that name.
  const draft = join(folder, randomUUID())
  writeFileSync(draft, text())
  renameSync(draft, join(folder, name))
  return name
}

/** Jest gives a test no id that both its worker and its results know. */
export function jestKey({ file, suite, name }: Pick<Journal, 'file' | 'suite' | 'name'>): string {
  return [file, ...suite, name].join(' ')
}

/** What the runner says of a test, or of an error outside any. It has the last word: only it knows of retries and hooks. */
export interface Verdict extends Pick<StoredResult, 'name' | 'suite' | 'file' | 'status' | 'message' | 'durationMs'> {
  readonly key?: string
  /** How many journals the test left: one for each try. */
  readonly tries?: number
}

/** In the runner's process: joins the workers' journals to the verdicts. */
export class JournalFolder {
  readonly path: string = mkdtempSync(join(tmpdir(), 'thenwise-journals-'))

  /** Uses up the journals so far. */
  report(verdicts: readonly Verdict[], shard: Shard | undefined): Report {
    const journals = new Map<string, Report[]>()
    const outlines = new Set<string>()
    for (const file of readdirSync(this.path)
      .filter((name) => name.endsWith('.jsonl'))
      .map((name) => join(this.path, name))) {
      // What follows the last line break is empty, or half a line from a worker that was killed.
      for (const line of readFileSync(file, 'utf8').split('\n').slice(0, -1)) {
        const [key, report, used] = JSON.parse(line) as [string, Report, string[]]
        for (const name of used) outlines.add(name)
        if (!journals.get(key)?.push(report)) journals.set(key, [report])
      }
      rmSync(file)
    }
    const reports = verdicts.map(({ key = '', tries = Infinity, ...verdict }) => {
      const bare = bareResult(verdict)
      const kept = journals.get(key)?.splice(0, tries).at(-1)
      const [result] = kept?.results ?? []
      const status = bare.status === 'failed' && result?.status === 'broken' ? 'broken' : bare.status
      // The journal's message was masked where the secrets are known, so it is preferred.
      const message = result?.status === status ? (result.message ?? bare.message) : bare.message
      return { ...(kept ?? reportOf([])), results: [{ ...bare, ...result, status, message }] }
    })
    const read = (name: string): StoredContract =>
      JSON.parse(readFileSync(join(this.path, name), 'utf8')) as StoredContract
    return withOutlines({ ...concatenate(reports), shards: shard ? [shard] : [] }, [...outlines].map(read))
  }

  remove(): void {
    rmSync(this.path, { recursive: true, force: true })
  }
}
