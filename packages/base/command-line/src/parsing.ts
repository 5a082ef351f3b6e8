import { badInput } from '@thenwise/base/support'
import { Command, CommanderError } from 'commander'

export type { Command }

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
    throw badInput(`${error.message.replace(/^error: /, '').replace('\n', ' ')} See --help.`)
  }
}
