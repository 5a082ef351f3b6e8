import type { BaseConfiguration } from '@thenwise/base/config'
import { adoptingInstance, ThenwiseError } from '@thenwise/base/support'
import { bindConfiguration, type GenericSteps } from './generic-steps.ts'
import { bindScenario, scenarioOf, type ScenarioHandle } from './scenario.ts'

const stepsOfTests = new WeakMap<object, unknown>()

/** The base of all tests classes. It owns a test's resources; each test gets a new instance. */
export abstract class AbstractTestsBase<
  TSteps extends GenericSteps = GenericSteps,
  TConfiguration extends BaseConfiguration = BaseConfiguration,
> {
  /** The class of `steps`. */
  abstract readonly stepsType: new () => TSteps
  /** What the steps see as `configured`. */
  abstract readonly configuration: TConfiguration

  constructor() {
    return adoptingInstance<this>() ?? this
  }

  /** This test's steps. */
  get steps(): TSteps {
    if (!stepsOfTests.has(this)) stepsOfTests.set(this, createSteps(this))
    return stepsOfTests.get(this) as TSteps
  }

  /** The running test: its abort signal, attachments and teardown. */
  get scenario(): ScenarioHandle {
    return scenarioOf(this)
  }

  /** Runs before the test. An override should call `super.setup()` first. */
  async setup(): Promise<void> {}

  /** Runs after the test, also after a failed set-up, and closes what `scenario.onTeardown` was given. */
  async teardown(): Promise<void> {
    const scenario = scenarioOf(this)
    if (scenario.teardownsInProgress === 0) await scenario.cleanups.run()
  }
}

function createSteps(tests: AbstractTestsBase): GenericSteps {
  const { stepsType, configuration } = tests
  if (typeof stepsType !== 'function' || typeof configuration !== 'object') {
    const fields = '`readonly stepsType = MySteps` and `readonly configuration = new MyConfiguration()`'
    throw new ThenwiseError(`${tests.constructor.name} must declare ${fields}.`)
  }
  const steps = new stepsType()
  bindScenario(steps, scenarioOf(tests))
  bindConfiguration(steps, configuration)
  return steps
}
