import { ThenwiseError } from '@thenwise/base/support'
import { AbstractTestsBase, DEFAULTS, GenericSteps, type Defaults } from '@thenwise/engine/scenario'
import type { UiBackend } from './backend.ts'
import { UiContext } from './context.ts'
import { UiConfiguration } from './ui-configuration.ts'
import { UiSteps } from './ui-steps.ts'

const contexts = new WeakMap<object, UiContext>()

/** The base of tests in a browser. For a driver of your own, extend it and call `useBackend` in `setup`. */
export abstract class UiTests<
  TSteps extends GenericSteps = UiSteps,
  TConfiguration extends UiConfiguration = UiConfiguration,
  TContext extends UiContext = UiContext,
> extends AbstractTestsBase<TSteps, TConfiguration> {
  /** @internal */
  static readonly [DEFAULTS]: readonly Defaults[] = [{ stepsType: UiSteps, configurationType: UiConfiguration }]
  /** Only a type: the steps that it has when no class of steps is named. */
  declare readonly '~steps': UiSteps

  /** This test's page. */
  get uiContext(): TContext {
    const context = contexts.get(this)
    if (context) return context as TContext
    throw new ThenwiseError('The browser is not open. An override of setup() must call super.setup() first.')
  }

  /** Makes `uiContext` drive this back end. A failing test attaches its URL, its console and a screenshot. */
  protected useBackend(backend: UiBackend): void {
    openContext(this, backend, UiContext)
  }
}

/** As `useBackend`, with a context that also shows the driver's own page. */
export function openContext<TContext extends UiContext>(
  tests: UiTests<GenericSteps>,
  backend: UiBackend,
  type: new (...values: ConstructorParameters<typeof UiContext>) => TContext,
): TContext {
  const { scenario } = tests
  // One each, so that what cannot be had does not stop the others.
  scenario.onFailure(() => backend.console().length > 0 && scenario.attach('Console', backend.console().join('\n')))
  scenario.onFailure(async () => scenario.attach('URL', await backend.url()))
  scenario.onFailure(async () => scenario.attach('Screenshot', await backend.screenshot(), 'image/png'))
  const context = new type(backend, tests)
  contexts.set(tests, context)
  return context
}
