import { createCommand, type Command } from '@thenwise/base/command-line'
import { badInput } from '@thenwise/base/support'
import { ALLURE_FOLDER, REPORT_FLAGS, type ReportOptions } from '@thenwise/engine/report'
import { parseVerb, type CommonOptions } from '@thenwise/qaas/launch'
import type { Filters } from './filters.ts'

export type Mode = 'run' | 'act' | 'assert' | 'template'

const SUMMARIES = {
  run: 'run the sessions, then the assertions',
  act: 'run the sessions, and save what they captured',
  assert: 'run the assertions on saved sessions',
  template: 'print the effective plan',
  execute: 'run the commands that a file lists',
}

export const DEFAULT_FILE = 'test.qaas.yaml'

export interface Invocation extends CommonOptions, Filters, ReportOptions {
  readonly verb: Mode | 'execute'
  readonly file: string
  readonly withFiles?: string[]
  readonly withFolders?: string[]
  readonly overwriteArguments?: string[]
  readonly pushReferences?: string[]
  readonly cases?: string
  readonly resolveCasesLast?: boolean
  readonly casesNames?: string[]
  readonly casesNamesIgnore?: string[]
  readonly casesNamePatternsIgnore?: string[]
  readonly commandIdsToRun?: string[]
  readonly emptyResultsDirectory?: boolean
  readonly emptyAllureDirectory?: boolean
  readonly serveResults?: string
  readonly json?: boolean
}

/** Undefined if it only printed help. */
export function parseInvocation(args: readonly string[]): Invocation | undefined {
  const program = createCommand('thenwise').description('Test plans.')
  for (const [verb, summary] of Object.entries(SUMMARIES)) {
    const command = program.command(verb).description(summary)
    command.argument('[file]', 'a path or a URL', verb === 'execute' ? 'executable.yaml' : DEFAULT_FILE)
    if (verb === 'execute') {
      command.option('-c, --command-ids-to-run <ids...>', 'only these commands')
      command.option('-e, --empty-allure-directory', 'clear earlier Allure results')
    } else addPlanOptions(command)
    if (verb === 'run' || verb === 'assert')
      command.option('-e, --empty-results-directory', 'clear earlier Allure results')
    if (verb !== 'act' && verb !== 'template') addOutputOptions(command)
    if (verb !== 'template') command.option('--json', 'print the results as JSON, and nothing else')
  }
  return parseVerb<Invocation>(program, settleServeFlag(args))
}

function addPlanOptions(command: Command): void {
  command
    .option('-w, --with-files <files...>', 'files to lay over the plan')
    .option('-f, --with-folders <folders...>', 'folders of such files')
    .option('-r, --overwrite-arguments <pairs...>', 'values to set, as Path:To:Key=value')
    .option('-p, --push-references <words...>', 'a keyword, then the YAML files that take its place')
    .option('-c, --cases <folder>', 'run once for each file in it')
    .option('--resolve-cases-last', 'lay a case over the references too')
    .option('-n, --cases-names <names...>', 'only these cases')
    .option('--cases-names-ignore <names...>', 'not these cases')
    .option('--cases-name-patterns-ignore <patterns...>', 'not the cases that match')
    .option('-i, --session-names <names...>', 'only these sessions')
    .option('--session-categories <categories...>', 'only the sessions of these categories')
    .option('-a, --assertion-names <names...>', 'only these assertions, and their sessions')
    .option('--assertion-categories <categories...>', 'only the assertions of these categories')
}

function addOutputOptions(command: Command): void {
  for (const [flag, description] of REPORT_FLAGS) command.option(flag, description)
  command.option('-s, --serve-results [folder]', 'open Allure afterwards; with no terminal, say where the report is')
}

/** `-s` takes `true`, `false` or a folder's name, but not a next word that looks like a path. */
function settleServeFlag(words: readonly string[]): string[] {
  const settled: string[] = []
  for (let index = 0; index < words.length; index++) {
    const [word, next = '-'] = [words[index]!, words[index + 1]]
    const flag = /^(?:-s|--serve-results)(?:=(.*))?$/.exec(word)
    if (!flag) {
      settled.push(word)
      continue
    }
    const takesNext = flag[1] === undefined && !/^-|[\\/]|\.ya?ml$/i.test(next)
    const value = flag[1] ?? (takesNext ? words[++index]! : 'true')
    if (value.toLowerCase() !== 'false')
      settled.push(`--serve-results=${value.toLowerCase() === 'true' ? ALLURE_FOLDER : value}`)
  }
  return settled
}

/** `Keyword a.yaml b.yaml Keyword2 c.yaml`. */
export function groupReferences(words: readonly string[] = []): { keyword: string; files: string[] }[] {
  const references: { keyword: string; files: string[] }[] = []
  for (const word of words) {
    if (!/\.ya?ml$/i.test(word)) references.push({ keyword: word, files: [] })
    else if (!references.at(-1)?.files.push(word)) throw badInput(`-p needs a keyword before ${word}.`)
  }
  const bare = references.find(({ files }) => files.length === 0)
  if (bare) throw badInput(`-p needs a .yaml file after the keyword "${bare.keyword}".`)
  return references
}

/** Splits a command at white space outside quotes. No shell is involved, and a backslash is an ordinary character. */
export function splitWords(command: string): string[] {
  const words = command.match(/(?:"[^"]*"|(?<![^\s=])'[^']*'|\S)+/g) ?? []
  return words.map((word) => word.replace(/"([^"]*)"|(?<![^=])'([^']*)'/g, '$1$2'))
}
