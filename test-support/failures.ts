import { expect } from 'vitest'

/** The error that a chain or promise rejects with. */
export function failureOf(chain: PromiseLike<unknown>) {
  return chain.then(
    () => expect.unreachable('It passed.'),
    (error) => error,
  )
}
