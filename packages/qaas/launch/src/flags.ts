import { commandLogger, LOG_LEVELS, parseCommandLine, type CommandLogger } from '@thenwise/base/command-line'
import { STRICT_FLAG } from '@thenwise/base/config'
import { badInput, suggestion } from '@thenwise/base/support'
import { Command, Option } from 'commander'
import { isAbsolute } from 'node:path'

export interface CommonOptions {
  readonly env: boolean
  readonly hooks: string[]
  readonly showSecrets?: boolean
  readonly strict?: boolean
  readonly loggerLevel: string
  readonly loggerConfigurationFile?: string
  readonly sendLogs?: unknown
  readonly processExit: boolean
}

/** The verb that a command line chose, with its file and the values of its flags. */
export type Chosen<TFlags> = CommonOptions & TFlags & { readonly verb: string; readonly file: string }

/** Adds the common flags to each verb, and parses. A first word that is a path means `run`. Undefined after help. */
export function parseVerb<TFlags>(program: Command, words: readonly string[]): Chosen<TFlags> | undefined {
  let chosen: Chosen<TFlags> | undefined
  for (const command of program.commands) {
    addCommonOptions(command).action((file: string) => {
      chosen = { ...command.opts<Chosen<TFlags>>(), verb: command.name(), file }
    })
  }
  const [first = '--help', ...rest] = words
  const isPath = !first.startsWith('-') && (isAbsolute(first) || /[\\/]|\.ya?ml$/i.test(first))
  parseCommandLine(program, [...(isPath ? ['run'] : []), first, ...rest])
  return chosen
}

function addCommonOptions(command: Command): Command {
  const append = (file: string, files: string[]): string[] => [...files, file]
  return command
    .option(...STRICT_FLAG)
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
  throw badInput(`There is no logger level "${text}".${suggestion(text, LOG_LEVELS)}`)
}

export function loggerFor(options: CommonOptions): CommandLogger {
  const logger = commandLogger(options.loggerLevel)
  if (options.loggerConfigurationFile !== undefined)
    logger.warn('--logger-configuration-file has no effect: use --logger-level.')
  if (options.sendLogs !== undefined && options.sendLogs !== 'false')
    logger.warn('--send-logs has no effect: logs go to standard error.')
  return logger
}
