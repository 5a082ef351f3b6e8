import {
  checkArguments,
  checkOptionNames,
  formatDuration,
  maskSecrets,
  now,
  show,
  ThenwiseError,
} from '@thenwise/base/support'
import { asEnvelope, asMatcher, assertThat, type Expected } from '@thenwise/engine/matchers'
import {
  BranchMap,
  GenericSteps,
  keepTrying,
  passive,
  scenarioOf,
  stepTimeout,
  watchTimes,
  type WaitOptions,
  type WatchOptions,
} from '@thenwise/engine/scenario'
import { checkBy, type By } from './by.ts'
import { notYet, UiContext } from './context.ts'
import type { UiElement } from './element.ts'
import type { UiConfiguration } from './ui-configuration.ts'

const contexts = new BranchMap<UiContext>()

/** Browser steps that run on Playwright and on Selenium. */
export class UiSteps<TConfiguration extends UiConfiguration = UiConfiguration> extends GenericSteps<TConfiguration> {
  /** The context that `uiContext` was given, or else the test's own. Read it inside a step's body. */
  protected get ui(): UiContext {
    const context = contexts.get(this) ?? (scenarioOf(this).tests as { uiContext?: UiContext } | undefined)?.uiContext
    if (context) return context
    throw new ThenwiseError(
      'There is no browser. Use PlaywrightTests or SeleniumTests, or begin with given.uiContext(…).',
    )
  }

  /** Makes the following steps use this browser. */
  uiContext(context: UiContext): this {
    checkArguments('uiContext', arguments, 1)
    if (!(context instanceof UiContext))
      throw new ThenwiseError(`uiContext needs tests.uiContext, but got ${show(context)}.`)
    return this.step(
      'a browser',
      passive(() => void contexts.set(this, context)),
    )
  }

  /** Loads a URL, a path under `[ui] entry_point`, or the entry point itself. */
  at(url = ''): this {
    checkArguments('at', arguments, 0, 1)
    return this.step(`at ${url || 'the entry point'}`, () => this.ui.get(url))
  }

  /** Clicks an element once it can be clicked. A click that happened is never repeated. */
  clicking(by: By, options: WaitOptions = {}): this {
    checkArguments('clicking', arguments, 1, 2)
    return this.step(`clicking ${named(by, options)}`, () => this.ui.click(by, options))
  }

  /** Types after what an element holds. What goes into a password field is masked from then on. */
  typing(by: By, text: string, options: WaitOptions = {}): this {
    checkArguments('typing', arguments, 2, 3)
    // The text is left out of the name: it may be a password that is too short to mask.
    return this.step(`typing into ${named(by, options)}`, () => this.ui.type(by, text, options))
  }

  /** Empties an element. */
  clearing(by: By, options: WaitOptions = {}): this {
    checkArguments('clearing', arguments, 1, 2)
    return this.step(`clearing ${named(by, options)}`, () => this.ui.clear(by, options))
  }

  /** Chooses the option of a `<select>` that has this text, or else this value. */
  selecting(by: By, option: string, options: WaitOptions = {}): this {
    checkArguments('selecting', arguments, 2, 3)
    return this.step(`selecting ${show(option)} in ${named(by, options)}`, () => this.ui.select(by, option, options))
  }

  /** Presses a key, such as `Enter` or `Control+a`, on an element or else wherever the focus is. */
  pressing(key: string, by?: By, options: WaitOptions = {}): this {
    checkArguments('pressing', arguments, 1, 3)
    return this.step(`pressing ${key}${by ? ` on ${named(by, options)}` : ''}`, () => this.ui.press(key, by, options))
  }

  /** Waits until the one element that is found matches. No element is a failure, whatever the matcher. */
  theElement(by: By, expected: Expected<UiElement>, options: WaitOptions = {}): this {
    checkArguments('theElement', arguments, 2, 3)
    if (typeof expected !== 'object')
      throw new ThenwiseError(`theElement takes a matcher, such as hasText(${show(expected)}).`)
    return this.step(`the element ${named(by, options)}`, () =>
      eventually(this, () => this.ui.soleElement(by), expected, options),
    )
  }

  /** Waits until the elements that are found match. A match on no elements must hold for `watchMs`. */
  theElements(by: By, expected: Expected<readonly UiElement[]>, options: WatchOptions = {}): this {
    checkArguments('theElements', arguments, 2, 3)
    checkOptionNames('theElements', options, ['timeoutMs', 'watchMs'])
    const matcher = asMatcher<readonly UiElement[]>(expected)
    return this.step(`the elements ${checkBy(by)}`, async () => {
      const { timeoutMs, watchMs } = watchTimes(this, options)
      let emptySince: number | undefined
      const check = async (): Promise<void> => {
        const [lookedAt, since] = [now(), emptySince]
        emptySince = undefined
        const elements = await this.ui.findElements(by)
        await assertThat<readonly UiElement[]>(asEnvelope(elements), matcher)
        if (elements.length > 0) return
        // A page that has not drawn them yet looks the same.
        emptySince = since ?? lookedAt
        if (lookedAt - emptySince < watchMs) throw notYet(`There were none, but not for ${formatDuration(watchMs)}.`)
      }
      await keepTrying(scenarioOf(this), check, { timeoutMs: timeoutMs + watchMs, maxDelayMs: 50 })
    })
  }

  /** Waits until the page's address matches. */
  theUrl(expected: Expected<string>, options: WaitOptions = {}): this {
    checkArguments('theUrl', arguments, 1, 2)
    checkOptionNames('theUrl', options, ['timeoutMs'])
    return this.step('the URL', () => this.eventuallyAssertThat(() => this.ui.url(), expected, options))
  }

  /** Waits until the page's title matches. */
  theTitle(expected: Expected<string>, options: WaitOptions = {}): this {
    checkArguments('theTitle', arguments, 1, 2)
    checkOptionNames('theTitle', options, ['timeoutMs'])
    return this.step('the title', () => this.eventuallyAssertThat(() => this.ui.title(), expected, options))
  }
}

function named(by: By, options: WaitOptions): string {
  checkOptionNames(`The step on ${checkBy(by)}`, options, ['timeoutMs'])
  return maskSecrets(String(by))
}

function eventually<T>(
  steps: object,
  supplier: () => Promise<T>,
  expected: Expected<T>,
  options: WaitOptions,
): Promise<void> {
  const check = async (): Promise<void> => assertThat<T>(await supplier(), expected)
  return keepTrying(scenarioOf(steps), check, { timeoutMs: stepTimeout(steps, options), maxDelayMs: 100 })
}
