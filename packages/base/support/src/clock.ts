import { performance } from 'node:perf_hooks'
import timers from 'node:timers'

// Taken once, at load: fake timers replace the globals and the exports of node:timers.
const { setTimeout: realSetTimeout, clearTimeout: realClearTimeout, setImmediate: realSetImmediate } = timers
const elapsed = performance.now.bind(performance)
const origin = performance.timeOrigin

// Node fires a longer timer after 1 ms.
const LONGEST_TIMER_MS = 2 ** 31 - 1

/** Epoch milliseconds with a fraction. Monotonic, and real under fake timers. */
export function now(): number {
  return origin + elapsed()
}

/** Calls back after a real delay, and returns what cancels it. */
export function after(ms: number, callback: () => void, options?: { unref?: boolean }): () => void {
  const timer = realSetTimeout(callback, Math.min(Math.max(0, Math.ceil(ms)), LONGEST_TIMER_MS))
  if (options?.unref) timer.unref()
  return () => realClearTimeout(timer)
}

/** Lets pending I/O run. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => realSetImmediate(resolve))
}

/** Waits at least `ms` of real time, or rejects with the signal's reason. */
export async function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  await within(new Promise<never>(() => {}), ms, signal)
}

export const TIMED_OUT: unique symbol = Symbol('timed out')

/** Gives the work's result, or `TIMED_OUT` after `ms`. Rejects with the signal's reason. The work is not cancelled. */
export function within<T>(work: PromiseLike<T>, ms: number, signal?: AbortSignal): Promise<T | typeof TIMED_OUT> {
  return new Promise((resolve, reject) => {
    const deadline = now() + ms
    let cancel = (): void => {}
    const settle =
      <V>(finish: (value: V) => void) =>
      (value: V): void => {
        cancel()
        signal?.removeEventListener('abort', abort)
        finish(value)
      }
    const abort = (): void => settle(reject)(signal?.reason)
    // A timer can fire up to a millisecond before this clock reaches the deadline.
    const expire = (): void => {
      if (now() >= deadline) settle(resolve)(TIMED_OUT)
      else cancel = after(deadline - now(), expire)
    }
    work.then(settle(resolve), settle(reject))
    if (signal?.aborted) return abort()
    signal?.addEventListener('abort', abort)
    if (ms !== Infinity) cancel = after(ms, expire)
  })
}

/** `0.4 ms`, `12 ms`, `1.5 s`. */
export function formatDuration(ms: number): string {
  const size = Math.abs(ms)
  if (size >= 1000) return `${Number((ms / 1000).toFixed(2))} s`
  return `${size < 10 ? Number(ms.toFixed(1)) : Math.round(ms)} ms`
}
