import { ThenwiseError } from '@thenwise/base/support'
import { writeOutputFile } from '@thenwise/base/system'
import { resolve } from 'node:path'
import { coverageLine } from './coverage.ts'
import { readReport, renderHtml } from './html.ts'
import { renderJUnit } from './junit.ts'
import { bareResult, concatenate, type Report } from './stored.ts'

export const DEFAULT_REPORT = 'thenwise-report.html'

/** The report files to write. */
export interface ReportOptions {
  /** An HTML file. */
  readonly report?: string | undefined
  /** A JUnit XML file. */
  readonly junit?: string | undefined
}

/** The same two flags on every command. */
export const REPORT_FLAGS: readonly (readonly [flag: string, description: string])[] = [
  ['--report <file>', 'write an HTML report'],
  ['--junit <file>', 'write JUnit XML'],
]

export function wantsReport({ report, junit }: ReportOptions): boolean {
  return report !== undefined || junit !== undefined
}

/** Writes what was asked for, and says where it is. */
export function writeReports(report: Report, options: ReportOptions): void {
  if (options.junit !== undefined) writeOutputFile(options.junit, renderJUnit(report))
  if (options.report === undefined) return
  writeOutputFile(options.report, renderHtml(report))
  process.stderr.write(`Report: ${resolve(options.report)}\n`)
  for (const contract of report.contracts ?? []) process.stderr.write(`${coverageLine(contract)}\n`)
}

/** A shard that is not among the files becomes a broken result, since its failures would otherwise vanish. */
export function mergeReports(files: readonly string[]): Report {
  const merged = concatenate([...new Set(files.map((file) => resolve(file)))].map(readReport))
  const results = merged.results.filter(
    ({ kind, name }) => kind !== 'test' || !/^Shard \d+\/\d+ is missing$/.test(name),
  )
  for (const count of new Set(merged.shards.map((shard) => shard.count))) {
    for (let index = 1; index <= count; index++) {
      if (merged.shards.some((shard) => shard.count === count && shard.index === index)) continue
      results.push(
        bareResult({
          name: `Shard ${index}/${count} is missing`,
          status: 'broken',
          message: 'Its report was not among those merged.',
        }),
      )
    }
  }
  if (results.length === 0) throw new ThenwiseError('These reports hold no results.')
  return { ...merged, results }
}
