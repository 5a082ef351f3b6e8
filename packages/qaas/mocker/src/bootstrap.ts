import { createCommand, parseCommandLine, type Command } from '@thenwise/base/command-line'
import { checkOptionNames } from '@thenwise/base/support'
import { addCommonOptions, loggerFor, withImpliedRun, type CommonOptions } from '@thenwise/qaas/launch'
import { ExecutionBuilder } from './builders.ts'
import { DEFAULT_FILE, loadBuilder, type LoadOptions } from './loading.ts'
import { MockerRunner, type RunnerOptions } from './runner.ts'

type Flags = CommonOptions & Omit<LoadOptions, 'hooks'> & RunnerOptions

/** What a host adds to the command line. */
export interface BootstrapOptions<TRunner extends MockerRunner = MockerRunner> {
  /** Your own subclass of `MockerRunner`. */
  readonly runner?: new (executionBuilder: ExecutionBuilder, options?: RunnerOptions) => TRunner
  /** Processors, generators and configurators by name, beside those of `--hooks`. */
  readonly hooks?: Readonly<Record<string, unknown>>
}

/** Reads the arguments of `thenwise mock` and the files that they name. Nothing runs yet. No arguments print help. */
export async function bootstrap<TRunner extends MockerRunner = MockerRunner>(
  args: readonly string[] = [],
  options: BootstrapOptions<TRunner> = {},
): Promise<TRunner> {
  checkOptionNames('bootstrap', options, ['runner', 'hooks'])
  const Runner = options.runner ?? (MockerRunner as unknown as NonNullable<typeof options.runner>)
  const chosen = parse(args)
  if (!chosen) return new Runner(new ExecutionBuilder(), { mode: 'help' })
  const flags = chosen.opts<Flags>()
  const log = loggerFor(flags)
  const layers = { ...flags, hooks: options.hooks, hookFiles: flags.hooks }
  const builder = await loadBuilder(chosen.args[0] ?? DEFAULT_FILE, layers, log)
  const { host, runLocally, outputFolder, showSecrets } = flags
  const mode = chosen.name() as 'run' | 'template'
  const runner = new Runner(builder, { mode, host, runLocally, outputFolder, showSecrets, log })
  if (!flags.processExit) runner.exitProcessOnCompletion = false
  return runner
}

/** The verb's command with its values, unless help was printed. */
function parse(args: readonly string[]): Command | undefined {
  const program = createCommand('thenwise mock').description('Mock servers for HTTP, gRPC, TCP and UDP.')
  let chosen: Command | undefined
  const verb = (name: string, summary: string): Command => {
    const command = program
      .command(name)
      .description(summary)
      .argument('[file]', `the configuration (default: ${DEFAULT_FILE})`)
      .option('-w, --overwrite-files <files...>', 'files to lay over it')
      .option('-f, --overwrite-folders <folders...>', 'folders of such files')
      .option('-r, --overwrite-arguments <pairs...>', 'values to set, as Path:To:Key=value')
      .option('--host <address>', 'where servers listen whose configuration does not say (default: loopback)')
      .option('--run-locally', 'stop on a key press')
    return addCommonOptions(command).action(() => void (chosen = command))
  }
  verb('run', 'serve until stopped')
  verb('template', 'print the effective configuration').option(
    '-o, --output-folder <folder>',
    'write template.qaas.yaml there',
  )
  parseCommandLine(program, args.length === 0 ? ['--help'] : withImpliedRun(args, ['run', 'template']))
  return chosen
}
