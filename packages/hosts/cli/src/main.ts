import { couldNotRun } from '@thenwise/base/command-line'
import { badInput, suggestion } from '@thenwise/base/support'
import { COMMANDS, runPlan } from './commands.ts'
import { ownManifest } from './manifest.ts'

/** Runs a command line and gives its exit code: 0 passed, 1 failed, 2 could not run. */
export async function main(words: readonly string[]): Promise<number> {
  const [name = '--help', ...rest] = words
  try {
    if (['--help', '-h', 'help'].includes(name)) return print(help())
    if (['--version', '-v', 'version'].includes(name)) return print(ownManifest().version)
    const command = COMMANDS.find((candidate) => candidate.name === name)
    if (command) return await command.run(rest)
    if (/[\\/]|\.ya?ml$/i.test(name)) return await runPlan(words)
    const names = COMMANDS.map((candidate) => candidate.name)
    throw badInput(`There is no command "${name}".${suggestion(name, names)} See thenwise --help.`)
  } catch (error) {
    return couldNotRun(error)
  }
}

function print(text: string): number {
  process.stdout.write(`${text}\n`)
  return 0
}

function help(): string {
  const rows = COMMANDS.map(({ name, summary }) => `  ${name.padEnd(10)}${summary}`)
  return [
    'Usage: thenwise <command> [options]',
    `Commands:\n${rows.join('\n')}`,
    'Each command has its own --help. Exit codes: 0 passed, 1 failed, 2 could not run.',
  ].join('\n\n')
}
