import { count, registerSecret, ThenwiseError } from '@thenwise/base/support'
import { keepTrying, scenarioOf, durationOf, Deadline, type WaitOptions } from '@thenwise/engine/scenario'
import type { UiBackend } from './backend.ts'
import { checkBy, type By } from './by.ts'
import { UiElement } from './element.ts'
import { checkTypeable, parseChord } from './keys.ts'
import { pageCall, targetOf, type ElementState, type PageRequest } from './page-script.ts'
import type { UiConfiguration } from './ui-configuration.ts'

// An action that starts just before the deadline still gets time to finish.
const LEAST_ACTION_MS = 1000
const LEAST_LOAD_MS = 30_000

/** One test's browser page, on either back end. Each action waits until its element can be used, then happens once. */
export class UiContext {
  readonly #backend: UiBackend
  readonly #tests: { readonly configuration: UiConfiguration }

  /** @internal */
  constructor(backend: UiBackend, tests: { readonly configuration: UiConfiguration }) {
    this.#backend = backend
    this.#tests = tests
  }

  /** Loads a URL, or a path under `[ui] entry_point`. */
  async get(url = ''): Promise<void> {
    const target = this.#tests.configuration.pageUrl(url)
    const { remainingMs } = new Deadline(scenarioOf(this.#tests), Math.max(this.#timeout({}), LEAST_LOAD_MS))
    await this.#backend.navigate(target, Math.max(remainingMs, 1))
  }

  /** The page's address now. */
  url(): Promise<string> {
    return this.#backend.url()
  }

  /** The page's title now. */
  title(): Promise<string> {
    return this.#backend.title()
  }

  /** A PNG of the window. */
  screenshot(): Promise<Uint8Array> {
    return this.#backend.screenshot()
  }

  /** The elements that match now, without waiting. */
  async findElements(by: By): Promise<UiElement[]> {
    return (await this.#read(by)).map((state, index) => new UiElement(this, by.nth(index), state))
  }

  /** Waits for the one element that matches. Of several, a single visible one counts. */
  findElement(by: By, options: WaitOptions = {}): Promise<UiElement> {
    return this.#waitFor(options, () => this.soleElement(by))
  }

  /** @internal As `findElement`, without waiting. */
  async soleElement(by: By): Promise<UiElement> {
    const { state, exact } = await this.#sole(by)
    return new UiElement(this, exact, state)
  }

  /** Clicks an element, once. */
  click(by: By, options: WaitOptions = {}): Promise<void> {
    return this.#act(by, 'click', options, (exact, _, timeoutMs) => this.#backend.click(targetOf(exact), timeoutMs))
  }

  /** Types after what an element holds. */
  type(by: By, text: string, options: WaitOptions = {}): Promise<void> {
    return this.#act(by, 'type into', options, async (exact, { tagName, attributes }) => {
      if (attributes['type'] === 'password') registerSecret(text)
      checkTypeable(text, tagName !== 'input')
      await this.#command(exact, 'type into', { task: 'caretToEnd', hops: exact.hops })
      await this.#backend.type(targetOf(exact), text)
    })
  }

  /** Empties an element. */
  clear(by: By, options: WaitOptions = {}): Promise<void> {
    return this.#act(by, 'clear', options, (exact, _, timeoutMs) => this.#backend.clear(targetOf(exact), timeoutMs))
  }

  /** Chooses the option of a `<select>` that has this text, or else this value. */
  select(by: By, option: string, options: WaitOptions = {}): Promise<void> {
    const verb = `select ${JSON.stringify(option)} in`
    return this.#act(by, verb, options, ({ hops }) => this.#command(by, verb, { task: 'select', option, hops }))
  }

  /** Presses a key, such as `Enter` or `Control+a`, on an element or else wherever the focus is. */
  async press(chord: string, by?: By, options: WaitOptions = {}): Promise<void> {
    const keys = parseChord(chord)
    const focus = ({ hops }: By): Promise<void> => this.#command(by!, 'focus', { task: 'focus', hops })
    if (by) await this.#act(by, 'focus', options, focus)
    await this.#backend.press(keys)
  }

  #act(
    by: By,
    verb: string,
    options: WaitOptions,
    action: (exact: By, state: ElementState, timeoutMs: number) => Promise<void>,
  ): Promise<void> {
    const scenario = scenarioOf(this.#tests)
    const timeoutMs = this.#timeout(options)
    const deadline = new Deadline(scenario, timeoutMs)
    const attempt = async (): Promise<void> => {
      const { state, exact } = await this.#sole(by)
      const writes = verb === 'type into' || verb === 'clear'
      if (!state.visible) throw notYet(`Cannot ${verb} ${by}: it is hidden.`)
      if (!state.enabled) throw notYet(`Cannot ${verb} ${by}: it is disabled.`)
      if (writes && !state.editable) throw notYet(`Cannot ${verb} ${by}: this <${state.tagName}> takes no text.`)
      await action(exact, state, Math.max(deadline.remainingMs, LEAST_ACTION_MS))
    }
    return keepTrying(scenario, attempt, { timeoutMs, finishAttempts: true })
  }

  async #command(by: By, verb: string, request: PageRequest): Promise<void> {
    const refusal = await this.#backend.evaluate(pageCall(request))
    if (typeof refusal === 'string') throw notYet(`Cannot ${verb} ${by}: ${refusal}.`)
  }

  async #sole(by: By): Promise<{ state: ElementState; exact: By }> {
    const states = await this.#read(by)
    const visible = states.filter((state) => state.visible)
    const [state, ...others] = visible.length > 0 ? visible : states
    if (!state) throw notYet(`There is no element with ${by}.`)
    if (others.length === 0) return { state, exact: by.nth(states.indexOf(state)) }
    throw notYet(`${count(others.length + 1, 'element')} have ${by}. Narrow it with .within(…) or .nth(…).`)
  }

  async #read(by: By): Promise<ElementState[]> {
    const answer = (await this.#backend.evaluate(pageCall({ task: 'read', hops: checkBy(by).hops }))) as
      ElementState[] | { invalid: string }
    if ('invalid' in answer) throw new ThenwiseError(`The locator ${by} is not valid: ${answer.invalid}`)
    for (const { attributes, value } of answer)
      if (attributes['type'] === 'password') registerSecret(value ?? undefined)
    return answer
  }

  #waitFor<T>(options: WaitOptions, attempt: () => Promise<T>): Promise<T> {
    return keepTrying(scenarioOf(this.#tests), attempt, { timeoutMs: this.#timeout(options) })
  }

  #timeout({ timeoutMs }: WaitOptions): number {
    return durationOf('timeoutMs', timeoutMs, this.#tests.configuration)
  }
}

export function notYet(message: string, cause?: unknown): ThenwiseError {
  return new ThenwiseError(message, { transient: true, ...(cause === undefined ? {} : { cause }) })
}
