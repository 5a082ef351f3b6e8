import { isThenable } from '@thenwise/base/support'

/** A computation that waits only where it meets a promise. */
export type Work<T> = Generator<PromiseLike<unknown>, T, unknown>

export function* settle<T>(value: T | PromiseLike<T>): Work<T> {
  return (isThenable(value) ? yield value : value) as T
}

/** Runs at once, and returns a promise only if the work had to wait. */
export function perform<T>(work: Work<T>): T | Promise<T> {
  const first = work.next()
  return first.done ? first.value : finish(work, first)
}

async function finish<T>(work: Work<T>, first: IteratorResult<PromiseLike<unknown>, T>): Promise<T> {
  let step = first
  while (!step.done) {
    step = await Promise.resolve(step.value).then(
      (value) => work.next(value),
      (error: unknown) => work.throw(error),
    )
  }
  return step.value
}
