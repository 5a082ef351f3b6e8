import { scenarioOf } from './scenario.ts'

type Then = PromiseLike<void>['then']

/**
 * `then` is both a keyword and what `await` calls. It is callable only while steps wait to be run:
 * otherwise a fixture or an async function could not hand over the steps object itself.
 */
export function thenOf<T extends object>(steps: T): T & Then {
  const { queue } = scenarioOf(steps)
  const run: Then = (onPassed, onFailed) => queue.drain().then(onPassed, onFailed)
  return new Proxy(queue.busy ? run : {}, {
    get(_target, key) {
      // Set here and not in the getter, which `await` reads too.
      if (key !== 'then') queue.keyword = 'Then'
      const member: unknown = Reflect.get(steps, key)
      // Bound, because a method with #private fields rejects the proxy as its `this`.
      return typeof member === 'function' && key !== 'then' ? member.bind(steps) : member
    },
  }) as T & Then
}
