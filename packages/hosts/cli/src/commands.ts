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
  ...Object.entries({
    run: "run a plan's sessions, then its assertions",
    act: "run a plan's sessions, and save what they captured",
    assert: "run a plan's assertions on saved sessions",
    template: 'print the effective plan',
    execute: 'run the plan commands that a file lists',
  }).map(([name, summary]) => ({ name, summary, run: (words: string[]) => runPlan([name, ...words]) })),
  {
    name: 'flow',
    summary: 'run multi-party HTTP test cases, simulating the other parties',
    run: async (words) => (await import('@thenwise/itp/flows')).runFlowCommand(words),
  },
  {
    name: 'report',
    summary: 'merge HTML reports, such as those of shards',
    run: async (words) => (await import('./report-command.ts')).report(words),
  },
  {
    name: 'mock',
    summary: 'serve mocks of HTTP, gRPC, TCP and UDP from a YAML file',
    run: async (words) => (await import('./mock-command.ts')).mock(words),
  },
]

/** It ends the process itself, so that a handle left open by a user's hook cannot keep it alive. */
export async function runPlan(words: readonly string[]): Promise<number> {
  await (await (await import('@thenwise/qaas/plans')).bootstrap(words)).run()
  return Number(process.exitCode)
}
