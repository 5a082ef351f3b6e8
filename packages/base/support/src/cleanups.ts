import { formatDuration, TIMED_OUT, within } from './clock.ts'
import { ThenwiseError } from './errors.ts'

const CLEANUP_TIMEOUT_MS = 15_000

/** Undo actions, run last-in first-out. */
export class Cleanups {
  readonly #pending: { name: string; undo: () => unknown }[] = []

  get empty(): boolean {
    return this.#pending.length === 0
  }

  get size(): number {
    return this.#pending.length
  }

  /** Hands over all but the first `kept` actions. */
  splitOff(kept: number): Cleanups {
    const later = new Cleanups()
    later.#pending.push(...this.#pending.splice(kept))
    return later
  }

  add(undo: () => unknown, name = 'a resource'): void {
    this.#pending.push({ name, undo })
  }

  /** Runs every action, carrying on past one that fails or hangs, then throws the first failure. */
  async run(timeoutMs: number = CLEANUP_TIMEOUT_MS): Promise<void> {
    const failures: unknown[] = []
    for (let next = this.#pending.pop(); next; next = this.#pending.pop()) {
      try {
        const closing = next.undo()
        if (isThenable(closing) && (await within(closing, timeoutMs)) === TIMED_OUT) {
          throw new ThenwiseError(`Closing ${next.name} did not finish within ${formatDuration(timeoutMs)}.`)
        }
      } catch (error) {
        failures.push(error)
      }
    }
    if (failures.length > 0) throw failures[0]
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function'
}

/** Closes what may still be opening. One that failed to open has nothing to close. */
export function closeOnceOpen(opening: Promise<{ close(): unknown }>): Promise<unknown> {
  return opening.then(
    (opened) => opened.close(),
    () => {},
  )
}
