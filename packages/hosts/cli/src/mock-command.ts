import { bootstrap } from '@thenwise/qaas/mocker'

export async function mock(words: string[]): Promise<number> {
  const runner = await bootstrap(words)
  // It ends the process, which a timer or connection of a user's processor would keep alive.
  await runner.run()
  return Number(process.exitCode)
}
