import type { SessionData } from '@thenwise/qaas/items'
import { setMaxListeners } from 'node:events'
import type { RunContext } from './action.ts'
import type { PreparedSession } from './prepare.ts'
import { SessionRun } from './session-run.ts'

/** Runs the sessions stage by stage, and gives their data in the order of the plan. It never rejects. */
export async function runSessions(sessions: readonly PreparedSession[], context: RunContext): Promise<SessionData[]> {
  // A signal of our own, because every wait of every action listens to it.
  const signal = AbortSignal.any([context.signal])
  setMaxListeners(0, signal)
  const stages = [...new Set(sessions.map(({ config }) => config.Stage))].sort((a, b) => a - b)
  const results = new Map<PreparedSession, Promise<SessionData>>()
  const finished: SessionData[] = []
  for (const stage of stages) {
    const due = [...results].filter(([{ config }]) => isDueBefore(stage, config))
    await Promise.all(due.map(([, result]) => result))
    const starting = sessions.filter(({ config }) => config.Stage === stage)
    const peers = starting.map((session) => new SessionRun(session, { ...context, signal }))
    const earlier = [...finished]
    peers.forEach((peer, index) => {
      const result = peer.run(peers, earlier)
      void result.then((data) => finished.push(data))
      results.set(starting[index]!, result)
    })
    // A session that runs on into later stages must be listening before those send.
    await Promise.all(peers.map(({ listening }) => listening.opened))
  }
  return Promise.all(sessions.map((session) => results.get(session)!))
}

/** A RunUntilStage that no session has means the very end. The next number means what it does by default. */
function isDueBefore(stage: number, { Stage, RunUntilStage = Stage + 1 }: PreparedSession['config']): boolean {
  return RunUntilStage === stage || RunUntilStage === Stage + 1
}
