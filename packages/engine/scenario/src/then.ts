import { ThenwiseError } from '@thenwise/base/support'
import { createLogger } from './logging.ts'
import { scenarioOf } from './scenario.ts'
import type { StepQueue } from './step-queue.ts'

type Then = PromiseLike<void>['then']

const log = createLogger('steps')

/**
 * `then` is both a keyword and what `await` calls. It is callable only while steps wait to be run:
 * otherwise a fixture or an async function could not hand over the steps object itself.
 */
export function thenOf<T extends object>(steps: T): T & Then {
  const { queue } = scenarioOf(steps)
  const run: Then = (onPassed, onFailed) => {
    warnIfNoStepCame(queue, 'The last method of a chain')
    return queue.drain().then(onPassed, onFailed)
  }
  return new Proxy(queue.busy ? run : {}, {
    get(_target, key) {
      // Set here and not in the getter, which `await` reads too.
      if (key !== 'then') queue.keyword = 'Then'
      const member: unknown = Reflect.get(steps, key)
      if (typeof member !== 'function' || key === 'then') return member
      const call = (...values: unknown[]): unknown => {
        // On the steps, because a method with #private fields rejects the proxy as its `this`.
        const result: unknown = Reflect.apply(member, steps, values)
        warnIfNoStepCame(queue, `${String(key)}()`)
        return result
      }
      call.then = (): never => {
        throw new ThenwiseError(`The step "${String(key)}" was awaited but not called. Put ( ) after it.`)
      }
      return call
    },
  }) as T & Then
}

/** Only a warning: a method may add its steps on a condition. */
function warnIfNoStepCame(queue: StepQueue, method: string): void {
  if (queue.keyword === undefined || !queue.busy) return
  queue.keyword = undefined
  log.warn(`${method} added no step, so it ran before the steps in front of it. Wrap its work in this.step(…).`)
}
