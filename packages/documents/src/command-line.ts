import { maskSecrets, suggestion, ThenwiseError } from '@thenwise/support'
import { Command, CommanderError, Option } from 'commander'
import { isAbsolute } from 'node:path'

export type { Command }

// The original's names, from the most talkative.
const LEVELS = ['Verbose', 'Debug', 'Information', 'Warning', 'Error', 'Fatal']

export interface CommonOptions {
  readonly env: boolean
  readonly hooks: string[]
  readonly showSecrets?: boolean
  readonly loggerLevel: string
  readonly loggerConfigurationFile?: string
  readonly sendLogs?: unknown
  readonly processExit: boolean
}

/** Writes progress and warnings to standard error, which leaves standard output to results. */
export type CommandLogger = Readonly<Record<'debug' | 'info' | 'warn' | 'error', (line: string) => void>>

/** A command that throws instead of ending the process. */
export function createCommand(name: string): Command {
  return new Command(name).exitOverride().configureOutput({ outputError: () => {} })
}

/** False if it only printed help. */
export function parseCommandLine(command: Command, words: readonly string[]): boolean {
  try {
    command.parse(words, { from: 'user' })
    return true
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error
    if (error.exitCode === 0 || error.code === 'commander.help') return false
    throw new ThenwiseError(`${error.message.replace(/^error: /, '').replace('\n', ' ')} See --help.`)
  }
}

/** Puts `run` before a first word that is a path. */
export function withImpliedRun(words: readonly string[], verbs: readonly string[]): string[] {
  const [first = ''] = words
  const isPath =
    !verbs.includes(first) && !first.startsWith('-') && (isAbsolute(first) || /[\\/]|\.ya?ml$/i.test(first))
  return isPath ? ['run', ...words] : [...words]
}

export function addCommonOptions(command: Command): Command {
  const append = (file: string, files: string[]): string[] => [...files, file]
  return command
    .option('--no-env', 'ignore environment variables')
    .option('--hooks <file>', 'a TypeScript or JavaScript file of your own hooks; repeatable', append, [])
    .option('--show-secrets', 'do not mask secrets in a template')
    .option('-l, --logger-level <level>', LEVELS.join(', '), parseLevel, 'Information')
    .addOption(new Option('-g, --logger-configuration-file <file>').hideHelp())
    .addOption(new Option('--send-logs [boolean]').hideHelp())
    .option('--no-process-exit', 'in your own host: let run() return')
}

function parseLevel(text: string): string {
  const level = LEVELS.find((name) =>
    [text, `${text}rmation`, `${text}ing`].some((form) => form.toLowerCase() === name.toLowerCase()),
  )
  if (level !== undefined) return level
  throw new ThenwiseError(`There is no logger level "${text}".${suggestion(text, LEVELS)}`)
}

export function commandLogger(options: Partial<CommonOptions> = {}): CommandLogger {
  const threshold = LEVELS.indexOf(options.loggerLevel ?? 'Information')
  const writer =
    (level: string, prefix = '') =>
    (line: string): void => {
      if (LEVELS.indexOf(level) >= threshold) process.stderr.write(`${prefix}${maskSecrets(line)}\n`)
    }
  const logger = {
    debug: writer('Debug'),
    info: writer('Information'),
    warn: writer('Warning', 'warning: '),
    error: writer('Error', 'error: '),
  }
  if (options.loggerConfigurationFile !== undefined)
    logger.warn('--logger-configuration-file has no effect: use --logger-level.')
  if (options.sendLogs !== undefined && options.sendLogs !== 'false')
    logger.warn('--send-logs has no effect: logs go to standard error.')
  return logger
}
