export interface CommandEntry {
  readonly name: string
  readonly summary: string
  run(words: string[]): Promise<number>
}

// Each is imported when it runs, so that `--help` stays quick.
export const COMMANDS: readonly CommandEntry[] = [
  {
    name: 'test',
    summary: 'run Vitest or Jest with configuration overrides',
    run: async (words) => (await import('./test-command.ts')).runTests(words),
  },
  {
    name: 'init',
    summary: 'write a small working project',
    run: async (words) => (await import('./init-command.ts')).init(words),
  },
  {
    name: 'mock',
    summary: 'serve mocks of HTTP, gRPC, TCP and UDP from a YAML file',
    run: async (words) => (await import('./mock-command.ts')).mock(words),
  },
]
