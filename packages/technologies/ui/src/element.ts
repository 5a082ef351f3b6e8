import { MASK, shorten } from '@thenwise/base/support'
import { ENVELOPE } from '@thenwise/engine/matchers'
import { inspect } from 'node:util'
import type { By } from './by.ts'
import type { UiContext } from './context.ts'
import type { ElementState } from './page-script.ts'

/** An element as it was when it was found. Its actions look it up again, so it never goes stale. */
export class UiElement {
  /** In lower case. */
  readonly tagName: string
  /** The text that a user sees, trimmed. Empty if the element is hidden. */
  readonly text: string
  /** What a form control holds. */
  readonly value: string | undefined
  /** Whether it takes up room and is not hidden. */
  readonly visible: boolean
  /** Whether it is not disabled. */
  readonly enabled: boolean
  /** Whether a checkbox or radio button is on. */
  readonly checked: boolean
  readonly #attributes: ElementState['attributes']
  readonly #context: UiContext
  readonly #by: By

  /** @internal */
  constructor(context: UiContext, by: By, state: ElementState) {
    this.tagName = state.tagName
    this.text = state.text
    this.value = state.value ?? undefined
    this.visible = state.visible
    this.enabled = state.enabled
    this.checked = state.checked
    this.#attributes = state.attributes
    this.#context = context
    this.#by = by
  }

  /** @internal */
  get [ENVELOPE](): string {
    return 'This is an element. Reach into it with hasText(), hasValue() or hasAttribute().'
  }

  /** An attribute's value, if the element has it. */
  attribute(name: string): string | undefined {
    const own = [name, name.toLowerCase()].find((spelling) => Object.hasOwn(this.#attributes, spelling))
    return own === undefined ? undefined : this.#attributes[own]
  }

  /** Clicks it, once. */
  click(): Promise<void> {
    return this.#context.click(this.#by)
  }

  /** Types after what it holds. */
  type(text: string): Promise<void> {
    return this.#context.type(this.#by, text)
  }

  /** Empties it. */
  clear(): Promise<void> {
    return this.#context.clear(this.#by)
  }

  /** Waits for one element inside it. */
  findElement(by: By): Promise<UiElement> {
    return this.#context.findElement(by.within(this.#by))
  }

  /** The elements inside it now. */
  findElements(by: By): Promise<UiElement[]> {
    return this.#context.findElements(by.within(this.#by))
  }

  /** As it reads in a failure. */
  toString(): string {
    const id = this.attribute('id')
    const value = this.attribute('type') === 'password' ? MASK : this.value
    const notes = [id && `id="${id}"`, value && `value=${JSON.stringify(value)}`, !this.visible && '(hidden)']
    return `<${[this.tagName, ...notes.filter(Boolean)].join(' ')}>${shorten(this.text.replace(/\s+/g, ' '), 2000)}`
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString()
  }
}
