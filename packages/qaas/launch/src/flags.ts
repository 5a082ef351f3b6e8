import { commandLogger, LOG_LEVELS, type CommandLogger } from '@thenwise/base/command-line'
import { suggestion, ThenwiseError } from '@thenwise/base/support'
import { Command, Option } from 'commander'
import { isAbsolute } from 'node:path'

export interface CommonOptions {
  readonly env: boolean
  readonly hooks: string[]
  readonly showSecrets?: boolean
  readonly loggerLevel: string
  readonly loggerConfigurationFile?: string
  readonly sendLogs?: unknown
  readonly processExit: boolean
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
    .option('-l, --logger-level <level>', LOG_LEVELS.join(', '), parseLevel, 'Information')
    .addOption(new Option('-g, --logger-configuration-file <file>').hideHelp())
    .addOption(new Option('--send-logs [boolean]').hideHelp())
    .option('--no-process-exit', 'in your own host: let run() return')
}

function parseLevel(text: string): string {
  const level = LOG_LEVELS.find((name) =>
    [text, `${text}rmation`, `${text}ing`].some((form) => form.toLowerCase() === name.toLowerCase()),
  )
  if (level !== undefined) return level
  throw new ThenwiseError(`There is no logger level "${text}".${suggestion(text, LOG_LEVELS)}`)
}

export function loggerFor(options: CommonOptions): CommandLogger {
  const logger = commandLogger(options.loggerLevel)
  if (options.loggerConfigurationFile !== undefined)
    logger.warn('--logger-configuration-file has no effect: use --logger-level.')
  if (options.sendLogs !== undefined && options.sendLogs !== 'false')
    logger.warn('--send-logs has no effect: logs go to standard error.')
  return logger
}
