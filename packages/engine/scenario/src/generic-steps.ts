import type { BaseConfiguration } from '@thenwise/base/config'
import {
  adoptingInstance,
  checkArguments,
  checkMilliseconds,
  checkOptionNames,
  formatDuration,
  messageOf,
  show,
  sleep,
  ThenwiseError,
} from '@thenwise/base/support'
import { asMatcher, assertThat, type ExpectedOf, type Matcher } from '@thenwise/engine/matchers'
import type { Traffic } from '@thenwise/engine/traffic'
import { runBranches } from './branches.ts'
import { checkDoubtKind, raiseDoubt, type DoubtKind } from './doubts.ts'
import { GIVING_WAY } from './giving-way.ts'
import { afterKeyword, thenOf } from './keywords.ts'
import { createLogger } from './logging.ts'
import { scenarioOf, type ScenarioHandle } from './scenario.ts'
import { noteExpected } from './standing.ts'
import { passive } from './step-queue.ts'
import { watchTraffic } from './traffic.ts'
import { durationOf, keepTrying, type RetryPolicy, type WaitOptions } from './waiting.ts'
import type { WatchOptions, WatchTimes } from './watcher.ts'

const log = createLogger('steps')
const configurations = new WeakMap<object, BaseConfiguration>()

export function bindConfiguration(steps: object, configuration: BaseConfiguration): void {
  configurations.set(steps, configuration)
}

/** The timeout of a waiting step of this steps object. */
export function stepTimeout(steps: object, options: WaitOptions | undefined): number {
  return durationOf('timeoutMs', options?.timeoutMs, configurations.get(steps))
}

/** Both durations of a step that watches traffic. */
export function watchTimes(steps: object, options: WatchOptions): WatchTimes {
  const watchMs = durationOf('watchMs', options.watchMs, configurations.get(steps))
  return { timeoutMs: stepTimeout(steps, options), watchMs, watchIsExplicit: options.watchMs !== undefined }
}

/** The base of all steps. Each step joins a chain, and the chain runs, in order, when it is awaited. */
export class GenericSteps<TConfiguration extends BaseConfiguration = BaseConfiguration> {
  /** @internal */
  static readonly [GIVING_WAY]: readonly string[] = ['concurrently']

  /** A tests class supplies the configuration; pass one only when you make steps by hand. */
  constructor(configuration?: TConfiguration) {
    if (configuration) bindConfiguration(this, configuration)
    return adoptingInstance<this>() ?? this
  }

  /** Begins a precondition. */
  get given(): this {
    return afterKeyword(this, 'Given')
  }

  /** Begins an action. */
  get when(): this {
    return afterKeyword(this, 'When')
  }

  /** Begins a check. It is also what `await` calls to run the chain. */
  get then(): this & PromiseLike<void>['then'] {
    return thenOf(this)
  }

  /** Continues the part before it. */
  get and(): this {
    return afterKeyword(this, 'And')
  }

  /** Continues the part before it with a detail. */
  get with(): this {
    return afterKeyword(this, 'With')
  }

  /** The configuration of the tests class. */
  get configured(): TConfiguration {
    const configuration = configurations.get(this)
    if (configuration) return configuration as TConfiguration
    throw new ThenwiseError(`${this.constructor.name} has no configuration. Use tests.steps, or pass one to \`new\`.`)
  }

  /** A step that does nothing, as in `steps.given.nothing.when…`. */
  get nothing(): this {
    return this.step(
      'nothing',
      passive(() => {}),
    )
  }

  /** The running test: its abort signal, attachments and teardown. */
  protected get scenario(): ScenarioHandle {
    return scenarioOf(this)
  }

  /** Adds a named step. Its body may be async, and the steps it calls nest under it. */
  step(name: string, body: () => unknown): this {
    checkBody(name, body)
    checkArguments('step', arguments, 2)
    const scenario = scenarioOf(this)
    scenario.configured ??= () => configurations.get(this)
    scenario.queue.add(name, body)
    return this
  }

  /** From here on, this kind of doubt neither fails the test nor is reported. It need not arise. */
  expectingDoubt(kind: DoubtKind): this {
    checkArguments('expectingDoubt', arguments, 1)
    // At once, since some doubts arise while a chain is built.
    ;(scenarioOf(this).expectedDoubts ??= new Set()).add(checkDoubtKind(kind))
    return this.step(
      `expecting the doubt ${kind}`,
      passive(() => {}),
    )
  }

  /** Pauses for real time. A check that waits for an event is quicker and steadier. */
  waiting(ms: number): this {
    checkArguments('waiting', arguments, 1)
    checkMilliseconds('The time to wait', ms)
    return this.step(
      `waiting ${formatDuration(ms)}`,
      passive(() => sleep(ms, scenarioOf(this).signal)),
    )
  }

  /** Fails the scenario with this error or message. */
  failing(error: Error | string): this {
    checkArguments('failing', arguments, 1)
    return this.step('failing', () => {
      throw typeof error === 'string' ? new ThenwiseError(error, { transient: true }) : error
    })
  }

  /** Runs steps a number of times, counting from 0, or once for each item. No items at all is a failure. */
  repeating(times: number, body: (index: number) => unknown): this
  repeating<T>(items: Iterable<T> | AsyncIterable<T>, body: (item: T) => unknown): this
  repeating<T>(range: number | Iterable<T> | AsyncIterable<T>, body: (item: T | number) => unknown): this {
    checkBody('repeating', body)
    checkArguments('repeating', arguments, 2)
    const items = typeof range === 'number' ? countTo(range) : range
    return this.step(typeof range === 'number' ? `repeating ${range} times` : 'repeating', async () => {
      const { queue } = scenarioOf(this)
      let rounds = 0
      for await (const item of items) {
        rounds++
        await this.step(`round ${rounds}`, () => body(item))
        queue.scenario.throwIfAborted()
      }
      if (rounds === 0 && range !== 0) throw new ThenwiseError('There were no items to repeat the steps for.')
    })
  }

  /** Runs the bodies together, and ends when all have. A failure in one stops the others. */
  concurrently(...bodies: readonly (() => unknown)[]): this {
    if (bodies.length === 0) throw new ThenwiseError('concurrently needs functions to run: () => …, () => ….')
    for (const body of bodies) checkBody('concurrently', body)
    return this.step('concurrently', () => runBranches(scenarioOf(this), bodies))
  }

  /** Runs steps and carries on if they fail. The failure stays visible in the journal. */
  safely(body: () => unknown): this {
    checkBody('safely', body)
    checkArguments('safely', arguments, 1)
    return this.step('safely', async () => {
      const { queue, signal } = scenarioOf(this)
      const { owner } = queue
      try {
        await queue.nest(body, owner?.steps ?? [])
      } catch (error) {
        signal.throwIfAborted()
        if (owner) owner.note = `ignored: ${messageOf(error)}`
      }
    })
  }

  /** Runs steps again until they pass. Whatever actions they hold are repeated too. */
  retrying(body: () => unknown, policy: RetryPolicy = {}): this {
    checkBody('retrying', body)
    checkArguments('retrying', arguments, 1, 2)
    checkPolicy(policy)
    return this.step('retrying', () => {
      const scenario = scenarioOf(this)
      const { queue } = scenario
      const records = queue.owner?.steps ?? []
      const attempt = (): Promise<void> => {
        records.length = 0
        return queue.nest(body, records)
      }
      // A number of attempts is a limit of its own, which the default timeout should not cut.
      const timeoutMs = policy.attempts && policy.timeoutMs === undefined ? Infinity : stepTimeout(this, policy)
      return keepTrying(scenario, attempt, { ...policy, timeoutMs, finishAttempts: true, onRequest: true })
    })
  }

  /** Logs a value, or what a function gives when the step runs. */
  tracing(value: unknown): this {
    checkArguments('tracing', arguments, 1)
    const trace = async (): Promise<void> => log.info(show(typeof value === 'function' ? await value() : value, 2000))
    return this.step('tracing', passive(trace))
  }

  /** Checks what the supplier gives at once, then again with growing pauses, until it matches or time runs out. */
  eventuallyAssertThat<T>(
    supplier: () => T | PromiseLike<T>,
    expected: ExpectedOf<T>,
    options: WaitOptions = {},
  ): this {
    if (typeof supplier !== 'function') {
      throw new ThenwiseError('eventuallyAssertThat needs a function that gives the value: () => value.')
    }
    // It would expect `undefined`, and so pass just when a search finds nothing.
    if (arguments.length < 2) throw new ThenwiseError('eventuallyAssertThat needs a matcher after the function.')
    checkArguments('eventuallyAssertThat', arguments, 2, 3)
    checkOptionNames('eventuallyAssertThat', options, ['timeoutMs'])
    const matcher = asMatcher<T>(expected)
    return this.step(`eventually ${matcher.description}`, async () => {
      const scenario = scenarioOf(this)
      const { queue } = scenario
      const check = async (): Promise<void> => {
        const value = await supplier()
        queue.unwatched = undefined
        await assertThat<T>(value, matcher)
        noteExpected(scenario, value)
      }
      await keepTrying(scenario, check, { timeoutMs: stepTimeout(this, options) })
      if (queue.unwatched === undefined) return
      const message = `"${queue.unwatched}" was judged at one moment, but later output can undo it. Use theTraffic.`
      raiseDoubt(scenario, { kind: 'short-watch', message })
    })
  }

  /** Waits until captured traffic satisfies an assertion such as `hasDelayByChunks`. It wakes on each arrival. */
  theTraffic<TIn, TOut>(
    traffic: Traffic<TIn, TOut>,
    expected: Matcher<Traffic<NoInfer<TIn>, NoInfer<TOut>>>,
    options: WatchOptions = {},
  ): this {
    checkArguments('theTraffic', arguments, 2, 3)
    checkOptionNames('theTraffic', traffic, ['input', 'output'])
    checkOptionNames('theTraffic', options, ['timeoutMs', 'watchMs'])
    const matcher = asMatcher<Traffic<TIn, TOut>>(expected)
    const watch = (): Promise<void> => watchTraffic(scenarioOf(this), traffic, matcher, watchTimes(this, options))
    return this.step(`the traffic: ${matcher.description}`, passive(watch))
  }
}

function checkBody(name: string, body: unknown): void {
  if (typeof body !== 'function') throw new ThenwiseError(`The step "${name}" needs a function as its body: () => ….`)
}

function countTo(times: number): Iterable<number> {
  if (!Number.isInteger(times) || times < 0) throw new ThenwiseError(`repeating needs a whole number, not ${times}.`)
  return Array.from({ length: times }).keys()
}

function checkPolicy(policy: RetryPolicy): void {
  checkOptionNames('retrying', policy, ['attempts', 'timeoutMs', 'delayMs', 'backoff', 'maxDelayMs', 'retryIf'])
  for (const name of ['delayMs', 'maxDelayMs'] as const) checkMilliseconds(name, policy[name] ?? 0)
  for (const name of ['attempts', 'backoff'] as const) {
    if (!((policy[name] ?? 1) >= 1)) throw new ThenwiseError(`${name} must be 1 or more, but is ${show(policy[name])}.`)
  }
}
