import type { CapturedItem } from '@thenwise/base/capture'
import { BaseConfiguration } from '@thenwise/base/config'
import { checkArguments, checkOptionNames, show, ThenwiseError } from '@thenwise/base/support'
import { asMatcher, type Expected } from '@thenwise/engine/matchers'
import {
  AbstractTestsBase,
  createLogger,
  GenericSteps,
  passive,
  scenarioOf,
  watchList,
  watchTimes,
  type WatchOptions,
} from '@thenwise/engine/scenario'
import { fileURLToPath } from 'node:url'
import type { ExecutionBuilder } from './builders.ts'
import { LOAD_OPTION_NAMES, loadBuilder, type LoadOptions } from './loading.ts'
import { textOf } from './messages.ts'
import { Mocker, MOCKER_OPTION_NAMES, type MockerOptions } from './mocker.ts'
import type { RecordedMetadata } from './traffic.ts'

/** A request or a response, as steps check it. */
export interface MockedItem extends CapturedItem<unknown, RecordedMetadata> {
  /** The body as UTF-8. A gRPC message is JSON. */
  readonly text: string
}

const mockers = new WeakMap<object, Mocker>()

/** The settings of mocker tests. The mocker itself needs none. */
export class MockerConfiguration extends BaseConfiguration {
  static override readonly stem: string = 'mocker_configuration'
}

/** Steps that steer a mocker and check what it saw. */
export class MockerSteps<
  TConfiguration extends BaseConfiguration = BaseConfiguration,
> extends GenericSteps<TConfiguration> {
  /** The mocker that was given last. Read it inside a step's body. */
  protected get mocker(): Mocker {
    const mocker = mockers.get(this)
    if (mocker) return mocker
    throw new ThenwiseError('There is no mocker yet. Begin with given.aMocker(…).')
  }

  /** Makes the following steps use this mocker. */
  aMocker(mocker: Mocker): this {
    checkArguments('aMocker', arguments, 1)
    if (!(mocker instanceof Mocker))
      throw new ThenwiseError(`aMocker needs a mocker, but got ${show(mocker)}. Did you await it?`)
    return this.step(
      'a mocker',
      passive(() => {
        mockers.set(this, mocker)
        for (const capture of [mocker.requests, mocker.responses]) this.scenario.track(capture)
      }),
    )
  }

  /** Has the action use another stub from now on. */
  switchingStub(action: string, stub: string): this {
    checkArguments('switchingStub', arguments, 2)
    return this.step(`switching ${action} to ${stub}`, () => this.mocker.changeStub(action, stub))
  }

  /** Broadcasts to the clients of a socket action, also to those that connect within `timeoutMs` (default: 5000). */
  triggering(action: string, options: { readonly timeoutMs?: number } = {}): this {
    checkArguments('triggering', arguments, 1, 2)
    checkOptionNames('triggering', options, ['timeoutMs'])
    return this.step(`triggering ${action}`, () => this.mocker.trigger(action, options.timeoutMs ?? 5000))
  }

  /** Waits until all requests so far match, also those that no action took. It wakes on each arrival. */
  theRequests(expected: Expected<readonly MockedItem[]>, options: WatchOptions = {}): this {
    checkArguments('theRequests', arguments, 1, 2)
    return check(this, () => this.mocker, { side: 'requests', name: 'the requests', expected, options })
  }

  /** Waits until the requests to this action match. */
  theRequestsTo(action: string, expected: Expected<readonly MockedItem[]>, options: WatchOptions = {}): this {
    checkArguments('theRequestsTo', arguments, 2, 3)
    return check(this, () => this.mocker, {
      side: 'requests',
      name: `the requests to ${action}`,
      action,
      expected,
      options,
    })
  }

  /** Waits until the responses of this action match. */
  theResponsesOf(action: string, expected: Expected<readonly MockedItem[]>, options: WatchOptions = {}): this {
    checkArguments('theResponsesOf', arguments, 2, 3)
    return check(this, () => this.mocker, {
      side: 'responses',
      name: `the responses of ${action}`,
      action,
      expected,
      options,
    })
  }
}

interface Check {
  readonly side: 'requests' | 'responses'
  readonly name: string
  readonly action?: string
  readonly expected: Expected<readonly MockedItem[]>
  readonly options: WatchOptions
}

function check<T extends GenericSteps>(
  steps: T,
  mocker: () => Mocker,
  { side, name, action, expected, options }: Check,
): T {
  checkOptionNames(`"${name}"`, options, ['timeoutMs', 'watchMs'])
  const matcher = asMatcher<readonly MockedItem[]>(expected)
  const watch = (): Promise<void> => {
    const capture = mocker()[side]
    const wanted = action === undefined ? undefined : mocker().actionName(action)
    const items: MockedItem[] = []
    const positions: number[] = []
    let seen = 0
    const list = (keep?: (index: number) => boolean): readonly MockedItem[] => {
      for (; seen < capture.length; seen++) {
        const item = capture.items[seen]!
        if (wanted !== undefined && item.metadata.Action !== wanted) continue
        items.push({ text: textOf(item.body), ...item })
        positions.push(seen)
      }
      return keep ? items.filter((_, index) => keep(positions[index]!)) : items
    }
    return watchList(scenarioOf(steps), { capture, list, matcher }, watchTimes(steps, options))
  }
  return steps.step(name, passive(watch))
}

/** Tests of a system whose neighbours are mock servers. */
export abstract class MockerTests<
  TSteps extends GenericSteps = MockerSteps,
  TConfiguration extends BaseConfiguration = BaseConfiguration,
> extends AbstractTestsBase<TSteps, TConfiguration> {
  /** Starts a mocker that stops after the test. By default it takes free ports and leaves out the controller. */
  async startMocker(
    source: string | URL | ExecutionBuilder,
    options: LoadOptions & MockerOptions = {},
  ): Promise<Mocker> {
    const isFile = typeof source === 'string' || !('build' in source)
    checkOptionNames('startMocker', options, [...MOCKER_OPTION_NAMES, ...(isFile ? LOAD_OPTION_NAMES : [])])
    const { host, freePorts = true, controller = false, maxRecorded } = options
    const builder = isFile
      ? await loadBuilder(
          typeof source === 'string' ? source : fileURLToPath(source.href),
          options,
          createLogger('mocker'),
        )
      : source
    const mocker = await builder.start({ host, freePorts, controller, maxRecorded })
    if (this.scenario.signal.aborted) await mocker.stop()
    this.scenario.signal.throwIfAborted()
    this.scenario.onTeardown(() => mocker.stop(), 'the mocker')
    return mocker
  }
}
