import type { CommandLogger } from '@thenwise/base/command-line'
import type { Problems } from '@thenwise/formats/yaml'
import type { DataSources } from '@thenwise/qaas/data-sources'
import type { HookSet } from '@thenwise/qaas/hooks'
import type { SessionData } from '@thenwise/qaas/items'
import type { Recorded, Recording } from './recording.ts'

export interface Prepare {
  readonly dataSources: DataSources
  readonly hooks: HookSet
  readonly problems: Problems
  readonly unknownIsWarning?: boolean | undefined
}

export interface RunContext {
  readonly signal: AbortSignal
  readonly logger: CommandLogger
  readonly shared: Map<string, unknown>
  readonly variables: unknown
}

/**
 * Within a stage, actions start in this order. `setup` runs to its end, one action at a time; `listen` is awaited until
 * it is ready; `send` and `free`, which is the user's code, may run for long.
 */
export type Role = 'setup' | 'listen' | 'send' | 'free' | 'collect'

export interface Action {
  readonly name: string
  readonly type: 'Publisher' | 'Consumer' | 'Transaction' | 'Probe' | 'MockerCommand' | 'Collector'
  readonly role: Role
  readonly stage: number
  readonly input?: Recorded | undefined
  readonly output?: Recorded | undefined
  run(context: ActionContext): Promise<void>
}

export interface ActionContext extends RunContext {
  /** The sessions that had finished when this one began. */
  readonly sessions: readonly SessionData[]
  readonly input: Recording
  readonly output: Recording
  /** A listener would now miss nothing; a sender has sent its first item. */
  ready(): void
  /** For each sender that runs alongside and is not of an earlier stage: settles when it has begun or failed. */
  readonly senders: readonly Promise<void>[]
  /** `endedAt` is known only to collectors. */
  readonly span: { readonly startedAt: number; readonly endedAt: number }
  /** Runs when the action ends, however it does. */
  defer(close: () => unknown): void
}
