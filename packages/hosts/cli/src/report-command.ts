import { createCommand, parseCommandLine, EXIT } from '@thenwise/base/command-line'
import { isStrict, STRICT_FLAG } from '@thenwise/base/config'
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
    .option(...STRICT_FLAG)
  for (const [flag, description] of REPORT_FLAGS) command.option(flag, description)
  if (!parseCommandLine(command, words.length === 0 ? ['--help'] : words)) return EXIT.passed
  const options = command.opts<ReportOptions & { strict?: boolean }>()
  const merged = mergeReports(command.args)
  writeReports(merged, wantsReport(options) ? options : { report: DEFAULT_REPORT })
  process.stdout.write(`${tally(merged.results)}\n`)
  const strict = options.strict ?? isStrict()
  return merged.results.some(({ status, doubts }) => status === 'failed' || status === 'broken' || (strict && doubts))
    ? EXIT.failed
    : EXIT.passed
}
