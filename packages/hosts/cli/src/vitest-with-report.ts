// Vitest's command line can only replace a project's reporters. This runs it with ours added to them:
// the writer of reports, and the watcher of ini files.
import { couldNotRun } from '@thenwise/base/command-line'
import type { ReportOptions } from '@thenwise/engine/report'
import { observing } from '@thenwise/hosts/vitest-plugin'
import type * as Vitest from 'vitest/node'

const [vitestUrl = '', outputs = '{}', ...words] = process.argv.slice(2)
try {
  const { parseCLI, startVitest } = (await import(vitestUrl)) as typeof Vitest
  const { filter, options } = parseCLI(['vitest', ...words])
  const { exclude, ...others } = options
  const plugins = [observing(JSON.parse(outputs) as ReportOptions)]
  const vitest = await startVitest(
    'test',
    filter,
    { ...others, ...(exclude && { cliExclude: [exclude].flat() }) },
    { plugins },
  )
  if (!vitest.shouldKeepServer()) await vitest.exit()
} catch (error) {
  process.exit(couldNotRun(error))
}
