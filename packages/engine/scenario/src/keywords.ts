import { badInput, show, suggestion, surplusOf, ThenwiseError } from '@thenwise/base/support'
import { asMatcher, isMatcher } from '@thenwise/engine/matchers'
import { raiseDoubt } from './doubts.ts'
import type { Keyword } from './journal.ts'
import { distrustReturned } from './returned.ts'
import { scenarioOf } from './scenario.ts'
import type { StepQueue } from './step-queue.ts'

type Then = PromiseLike<void>['then']
type Method = (...values: unknown[]) => unknown

// What printers, runners and promise libraries ask of any value.
const PROBE = /^(?:[$_@]|(?:asymmetricMatch|toJSON|nodeType|call|apply|bind|length|name)$)/

/** The steps, as they are seen after `given`, `when`, `and` or `with`. */
export function afterKeyword<T extends object>(steps: T, keyword: Keyword): T {
  const { queue } = scenarioOf(steps)
  queue.keyword = keyword
  return new Proxy(steps, {
    get: (_target, key) => memberOf(steps, key, queue),
    set: (_target, key, value) => Reflect.set(steps, key, value),
  })
}

/**
 * `then` is both a keyword and what `await` calls. It is callable only while steps wait to be run:
 * otherwise a fixture or an async function could not hand over the steps object itself.
 */
export function thenOf<T extends object>(steps: T): T & Then {
  const { queue } = scenarioOf(steps)
  return new Proxy(queue.busy ? runner(queue, new Error()) : {}, {
    get(_target, key) {
      // Set here and not in the getter, which `await` reads too.
      if (key !== 'then') queue.keyword = 'Then'
      return memberOf(steps, key, queue, (result) => {
        if (queue.keyword !== undefined) distrustReturned(queue.scenario, result, String(key), 'Then')
        doubtIfNoStepCame(queue, `${String(key)}()`)
      })
    },
  }) as T & Then
}

/** `site` was made where `then` was read. */
function runner(queue: StepQueue, site: Error): Then {
  return (onPassed, onFailed) => {
    for (const callback of [onPassed, onFailed])
      if (callback != null && typeof callback !== 'function') refuse(callback)
    doubtIfNoStepCame(queue, 'The last method of a chain')
    const passed = (): never => {
      const result = onPassed?.()
      return (isMatcher(result) ? refuse(result) : result) as never
    }
    const failed = (error: unknown): never => {
      noteIfRaced(queue, site, error)
      if (!onFailed) throw error
      return onFailed(error) as never
    }
    return queue.drain().then(passed, failed)
  }
}

function refuse(value: unknown): never {
  const given = isMatcher(value) ? `the matcher "${asMatcher(value).description}"` : show(value, 100)
  throw badInput(`then() was given ${given}, but checks nothing. Name a step after it: .then.theResponse(matcher).`)
}

/** Nothing but its caller tells a failure that lost a race from one that the test has caught on purpose. */
function noteIfRaced({ scenario }: StepQueue, site: Error, error: unknown): void {
  const race = /at \w+\.(race|any) \(<anonymous>\)/.exec(site.stack?.split('\n', 6).join() ?? '')?.[1]
  if (!race) return
  const failure = String((error as Error | undefined)?.message).split('\n\n', 1)[0]
  const message = `A chain in Promise.${race}() failed, and the test went on. Await the chain itself. It said: ${failure}`
  scenario.lastLooks.add({ sites: [site], doubt: () => ({ kind: 'lost-race', message }) })
}

function memberOf(
  steps: object,
  key: string | symbol,
  queue: StepQueue,
  afterCall?: (result: unknown) => void,
): unknown {
  const member: unknown = Reflect.get(steps, key)
  if (typeof key === 'symbol' || key === 'then' || key === 'constructor') return member
  if (!(key in steps) && !PROBE.test(key)) {
    const message = `${steps.constructor.name} has no step "${key}".${suggestion(key, namesOf(steps))}`
    raiseDoubt(queue.scenario, { kind: 'no-step', message }, [new Error()])
  }
  if (typeof member !== 'function') return member
  const uncalled = (): never => {
    throw new ThenwiseError(`The step "${key}" was awaited but not called. Put ( ) after it.`)
  }
  return new Proxy(member as Method, {
    get: (method, name) => (name === 'then' ? uncalled : (Reflect.get(method, name) as unknown)),
    apply(method, _this, values: unknown[]) {
      if (values.length > method.length) doubtIfDropped(queue, key, method, values)
      // On the steps, because a method with #private fields rejects the proxy as its `this`.
      const result = Reflect.apply(method, steps, values)
      afterCall?.(result)
      return result
    },
  })
}

function namesOf(object: object | null): string[] {
  if (object === null || Object.getPrototypeOf(object) === null) return []
  const own = Object.getOwnPropertyNames(object).filter((name) => name !== 'constructor')
  return [...own, ...namesOf(Object.getPrototypeOf(object) as object | null)]
}

/** For a user's step. Ours count their own arguments. */
function doubtIfDropped(queue: StepQueue, name: string, method: Method, values: readonly unknown[]): void {
  const dropped = surplusOf(values, method.length).find(isMatcher)
  // With a default or a rest parameter, `length` is not all that it takes.
  if (!dropped || /^[^)]*(?:=(?!>)|\.\.\.)|\barguments\b|\[native code\]/.test(String(method))) return
  const matcher = `the matcher "${asMatcher(dropped).description}"`
  const message = `${name}() has no parameter for ${matcher}, so it is not checked. Join matchers with allOf().`
  raiseDoubt(queue.scenario, { kind: 'dropped-matcher', message }, [new Error()])
}

/** Only a doubt: a method may add its steps on a condition. */
function doubtIfNoStepCame(queue: StepQueue, method: string): void {
  if (queue.keyword === undefined || !queue.busy) return
  queue.keyword = undefined
  const message = `${method} added no step, so it ran before the steps in front of it. Wrap its work in this.step(…).`
  raiseDoubt(queue.scenario, { kind: 'no-step', message }, [new Error()])
}
