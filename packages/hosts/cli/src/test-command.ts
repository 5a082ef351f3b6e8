import { onSignals } from '@thenwise/base/command-line'
import { COMMAND_LINE_VARIABLE, parseOverrides, takeOverrides } from '@thenwise/base/config'
import { badInput, notInstalled } from '@thenwise/base/support'
import {
  JournalFolder,
  JOURNALS_VARIABLE,
  wantsReport,
  writeReports,
  type ReportOptions,
} from '@thenwise/engine/report'
import { PRINT_STEPS_VARIABLE } from '@thenwise/engine/scenario'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { installed } from './installed.ts'
import { jestVerdicts } from './jest-report.ts'
import { watchingIniFiles } from './jest-settings.ts'

const HELP = `Usage: thenwise test [--jest] [--config section:key=value]... [runner arguments]

Runs Vitest once, or Jest. Arguments that are not listed here go to the runner.

Options:
  --jest                      run Jest
  --config section:key=value  override an ini setting; repeatable. A path goes to the runner
  --strict                    fail on a doubt; short for --config thenwise:strict=true
  --print-steps               print each scenario's steps, also when it passes
  --report FILE               write an HTML report
  --junit FILE                write JUnit XML
`

export async function runTests(words: readonly string[]): Promise<number> {
  if (words.includes('--help') || words.includes('-h')) {
    process.stdout.write(HELP)
    return 0
  }
  const { overrides, rest } = takeOverrides(words)
  parseOverrides(overrides)
  checkConfigPath(rest)
  const env = { ...process.env }
  if (overrides.length > 0) env[COMMAND_LINE_VARIABLE] = JSON.stringify(overrides)
  if (rest.includes('--print-steps')) env[PRINT_STEPS_VARIABLE] = '1'

  const forRunner = rest.filter((word) => word !== '--jest' && word !== '--print-steps')
  const outputs = { report: takeValue(forRunner, '--report'), junit: takeValue(forRunner, '--junit') }
  return (rest.includes('--jest') ? runJest : runVitest)(forRunner, outputs, env)
}

function runVitest(words: readonly string[], outputs: ReportOptions, env: NodeJS.ProcessEnv): Promise<number> {
  const script = runnerScript('vitest')
  const watches = words[0] === 'watch' || words.some((word) => /^(?:-w|--watch(?:=true)?)$/.test(word))
  const all = watches || ['run', 'related', 'list'].includes(words[0] ?? '') ? words : ['run', ...words]
  if (!watches && !wantsReport(outputs)) return runToEnd([script, ...all], env)
  const launcher = fileURLToPath(new URL('vitest-with-report.mjs', import.meta.url))
  const api = pathToFileURL(createRequire(script).resolve('vitest/node')).href
  return runToEnd([launcher, api, JSON.stringify(outputs), ...all], env)
}

async function runJest(words: string[], outputs: ReportOptions, env: NodeJS.ProcessEnv): Promise<number> {
  const script = runnerScript('jest')
  if (words.some((word) => /^--watch(?:All|-all)?(?:=true)?$/.test(word))) words = watchingIniFiles(script, words)
  if (!wantsReport(outputs)) return runToEnd([script, ...words], env)
  const journals = new JournalFolder()
  try {
    const results = takeValue(words, '--outputFile') ?? join(journals.path, 'jest.json')
    const code = await runToEnd([script, '--json', `--outputFile=${results}`, ...words], {
      ...env,
      [JOURNALS_VARIABLE]: journals.path,
    })
    const [index, count] = takeValue(words, '--shard')?.split('/').map(Number) ?? []
    writeReports(journals.report(jestVerdicts(results, code), index && count ? { index, count } : undefined), outputs)
    return code
  } finally {
    journals.remove()
  }
}

/** Removes `flag value` or `flag=value` from the words, and gives the value. */
function takeValue(words: string[], flag: string): string | undefined {
  const index = words.findIndex((word) => word === flag || word.startsWith(`${flag}=`))
  if (index < 0) return undefined
  const value = words[index] === flag ? words.splice(index, 2)[1] : words.splice(index, 1)[0]!.slice(flag.length + 1)
  if (!value || value.startsWith('-')) throw badInput(`${flag} needs a value.`)
  return value
}

function checkConfigPath(words: readonly string[]): void {
  words.forEach((word, index) => {
    const value = word === '--config' ? (words[index + 1] ?? '') : /^--config=(.*)$/s.exec(word)?.[1]
    // Jest also takes JSON here. Anything else is a mistyped override, which this refuses with its own message.
    if (value !== undefined && !value.startsWith('{') && (value === '' || !existsSync(value))) parseOverrides([value])
  })
}

function runnerScript(name: 'vitest' | 'jest'): string {
  const script = installed(name, '.')?.script(name)
  if (script !== undefined) return script
  const other = name === 'vitest' ? ' For Jest, add --jest.' : ''
  throw notInstalled(`${name} is not installed here. Install it: npm install --save-dev ${name}${other}`)
}

async function runToEnd(nodeArguments: readonly string[], env: NodeJS.ProcessEnv): Promise<number> {
  const runner = spawn(process.execPath, nodeArguments, { stdio: 'inherit', env })
  onSignals((signal) => runner.kill(signal))
  const [code] = (await once(runner, 'exit')) as [number | null]
  return code === 0 || code === 1 ? code : 2
}
