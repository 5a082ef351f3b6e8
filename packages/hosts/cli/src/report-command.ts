import { createCommand, parseCommandLine, EXIT } from '@thenwise/base/command-line'
import {
  DEFAULT_REPORT,
  mergeReports,
  REPORT_FLAGS,
  tally,
  wantsReport,
  writeReports,
  type ReportOptions,
} from '@thenwise/engine/report'

export function report(words: readonly string[]): number {
  const command = createCommand('thenwise report')
    .description(`Merges HTML reports, such as those of shards, into one (default: ${DEFAULT_REPORT}).`)
    .argument('<reports...>', 'files that --report wrote')
  for (const [flag, description] of REPORT_FLAGS) command.option(flag, description)
  if (!parseCommandLine(command, words.length === 0 ? ['--help'] : words)) return EXIT.passed
  const options = command.opts<ReportOptions>()
  const merged = mergeReports(command.args)
  writeReports(merged, wantsReport(options) ? options : { report: DEFAULT_REPORT })
  process.stdout.write(`${tally(merged.results)}\n`)
  return merged.results.some(({ status }) => status === 'failed' || status === 'broken') ? EXIT.failed : EXIT.passed
}
