import { Cleanups, count, maskSecrets, messageOf, within } from '@thenwise/base/support'
import type { SessionFailure } from '@thenwise/qaas/items'
import type { Action, ActionContext } from './action.ts'
import { Latch } from './latch.ts'
import { Recording } from './recording.ts'

const CLOSING_AFTER_ABORT_MS = 1000

type Surroundings = Omit<ActionContext, 'input' | 'output' | 'ready' | 'defer'>

export function abortMessage(signal: AbortSignal): string {
  return maskSecrets(`The run was aborted: ${messageOf(signal.reason)}`)
}

/** One action, from before its start to after its end. */
export class ActionRun {
  readonly action: Action
  readonly input: Recording
  readonly output: Recording
  readonly failures: SessionFailure[] = []
  /** Opens at the latest when the action ends. */
  readonly ready: Latch = new Latch()
  readonly ended: Latch = new Latch()
  isRunning = false

  constructor(action: Action) {
    this.action = action
    this.input = new Recording(action.name, action.input)
    this.output = new Recording(action.name, action.output)
  }

  /** Such as `orders sent 20 items`. */
  get progress(): string {
    const { name, input, output } = this.action
    const parts = [
      input && `sent ${count(this.input.length, 'item')}`,
      output && `received ${count(this.output.length, 'item')}`,
    ]
    return `${name} ${parts.filter(Boolean).join(' and ') || (this.isRunning ? 'is running' : 'ran')}`
  }

  /** Never rejects. */
  async run(surroundings: Surroundings): Promise<void> {
    const { action, input, output } = this
    const { signal, logger } = surroundings
    const fail = (reason: string): void => {
      const message = maskSecrets(reason)
      this.failures.push({ name: action.name, actionType: action.type, message })
      if (!signal.aborted) logger.error(`${action.type} "${action.name}" failed. ${message}`)
    }
    const cleanups = new Cleanups()
    const defer: ActionContext['defer'] = (close) => cleanups.add(close, `the connection of "${action.name}"`)
    this.isRunning = true
    try {
      signal.throwIfAborted()
      await within(action.run({ ...surroundings, input, output, ready: this.ready.open, defer }), Infinity, signal)
    } catch (error) {
      fail(signal.aborted ? abortMessage(signal) : messageOf(error))
    }
    for (const { decodingFailure } of [input, output]) if (decodingFailure) fail(decodingFailure)
    this.ready.open()
    const closing = cleanups.run().catch((error: unknown) => {
      if (this.failures.length === 0) fail(messageOf(error))
    })
    await within(closing, Infinity, signal).catch(() => within(closing, CLOSING_AFTER_ABORT_MS))
    this.isRunning = false
    this.ended.open()
  }
}
