import { adapted, satisfying, type Expected, type Matcher } from '@thenwise/engine/matchers'
import type { UiElement } from './element.ts'

/** Matches the text that a user sees in an element. */
export function hasText(expected: Expected<string>): Matcher<UiElement> {
  return adapted<UiElement, string>('text', (element) => element.text, expected)
}

/** Matches what a form control holds. */
export function hasValue(expected: Expected<string>): Matcher<UiElement> {
  return adapted<UiElement, string>('value', (element) => element.value as string, expected)
}

/** Matches an element that has the attribute, with this value if one is given. */
export function hasAttribute(name: string, expected?: Expected<string>): Matcher<UiElement> {
  // An expected value that turns out undefined must not weaken the check.
  if (arguments.length < 2)
    return having(`an element with the attribute ${name}`, (element) => element.attribute(name) !== undefined)
  return adapted<UiElement, string>(`attribute ${name}`, (element) => element.attribute(name) as string, expected!)
}

/** Matches an element that takes up room and is not hidden. */
export function isVisible(): Matcher<UiElement> {
  return having('a visible element', (element) => element.visible)
}

/** Matches an element that is not disabled. */
export function isEnabled(): Matcher<UiElement> {
  return having('an enabled element', (element) => element.enabled)
}

/** Matches a checkbox or radio button that is on. */
export function isChecked(): Matcher<UiElement> {
  return having('a checked element', (element) => element.checked)
}

function having(description: string, test: (element: UiElement) => boolean): Matcher<UiElement> {
  return satisfying(description, test, (element) => `was ${element}`)
}
