import { currentScenario } from './context.ts'
import type { Branch } from './step-queue.ts'

/**
 * What "the last one" is for an owner, such as its handler or its response. A branch sees what it has set, or else
 * what was there before the branches began. Afterwards, the latest of all stands.
 */
export class BranchMap<T> {
  readonly #latest = new WeakMap<object, T>()
  /** By branch, and by the signal that siblings share for what was there before them. */
  readonly #inside = new WeakMap<object, WeakMap<object, T | undefined>>()

  get(owner: object): T | undefined {
    return this.#read(owner, currentScenario()?.queue.branch)
  }

  set(owner: object, value: T): void {
    for (let branch = currentScenario()?.queue.branch; branch; branch = branch.parent) {
      const values = this.#inside.get(owner) ?? new WeakMap<object, T | undefined>()
      this.#inside.set(owner, values)
      if (!values.has(branch.signal)) values.set(branch.signal, this.#read(owner, branch.parent))
      values.set(branch, value)
    }
    this.#latest.set(owner, value)
  }

  #read(owner: object, branch: Branch | undefined): T | undefined {
    if (!branch) return this.#latest.get(owner)
    const values = this.#inside.get(owner)
    const place = [branch, branch.signal].find((key) => values?.has(key))
    return place ? values!.get(place) : this.#read(owner, branch.parent)
  }
}
