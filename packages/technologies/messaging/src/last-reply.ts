import { BranchMap, scenarioOf } from '@thenwise/engine/scenario'
import type { Message } from './message.ts'

interface LastReply {
  readonly message: Message | undefined
  /** The scenario's latest action, while the reply is what the chain has last been about. */
  readonly actedAt?: number
}

const replies = new BranchMap<LastReply>()

export function keepReply(steps: object, message: Message | undefined): void {
  replies.set(steps, { message, actedAt: scenarioOf(steps).queue.actedAt })
}

/** The reply to the latest request of these steps. */
export function lastReply<V>(steps: object): Message<V> | undefined {
  return replies.get(steps)?.message as Message<V> | undefined
}

/** The chain is now about something else, so `returningMessage` does not mean the reply. */
export function moveOnFromReply(steps: object): void {
  const last = replies.get(steps)
  if (last?.actedAt !== undefined) replies.set(steps, { message: last.message })
}

/** The reply that the step before has waited for or checked, once. */
export function takeReply<V>(steps: object): Message<V> | undefined {
  const { actedAt } = scenarioOf(steps).queue
  const since = replies.get(steps)?.actedAt
  moveOnFromReply(steps)
  return since === actedAt ? lastReply(steps) : undefined
}
