import { createCommand, type Command } from '@thenwise/base/command-line'
import { bootstrapRunner, parseVerb, type Chosen } from '@thenwise/qaas/launch'
import { ExecutionBuilder } from './builders.ts'
import { DEFAULT_FILE, loadBuilder, type LoadOptions } from './loading.ts'
import { MockerRunner, type RunnerOptions } from './runner.ts'

type Flags = Omit<LoadOptions, 'hooks'> & RunnerOptions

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
  return bootstrapRunner(
    options,
    () => parse(args),
    async (flags, log) => {
      const Runner = options.runner ?? (MockerRunner as unknown as NonNullable<typeof options.runner>)
      if (!flags) return new Runner(new ExecutionBuilder(), { mode: 'help' })
      const { verb, file, host, runLocally, outputFolder, showSecrets } = flags
      const builder = await loadBuilder(file, { ...flags, hooks: options.hooks, hookFiles: flags.hooks }, log)
      return new Runner(builder, { mode: verb as 'run' | 'template', host, runLocally, outputFolder, showSecrets, log })
    },
  )
}

function parse(args: readonly string[]): Chosen<Flags> | undefined {
  const program = createCommand('thenwise mock').description('Mock servers for HTTP, gRPC, TCP and UDP.')
  const verb = (name: string, summary: string): Command =>
    program
      .command(name)
      .description(summary)
      .argument('[file]', 'the configuration', DEFAULT_FILE)
      .option('-w, --overwrite-files <files...>', 'files to lay over it')
      .option('-f, --overwrite-folders <folders...>', 'folders of such files')
      .option('-r, --overwrite-arguments <pairs...>', 'values to set, as Path:To:Key=value')
      .option('--host <address>', 'where servers listen whose configuration does not say (default: loopback)')
      .option('--run-locally', 'stop on a key press')
  verb('run', 'serve until stopped')
  verb('template', 'print the effective configuration').option(
    '-o, --output-folder <folder>',
    'write template.qaas.yaml there',
  )
  return parseVerb<Flags>(program, args)
}
