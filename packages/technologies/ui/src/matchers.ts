import { checkArguments, badInput, show } from '@thenwise/base/support'
import {
  adapted,
  asMatcher,
  asTextMatcher,
  onlyOf,
  satisfying,
  type Expected,
  type Matcher,
} from '@thenwise/engine/matchers'
import type { UiElement } from './element.ts'

/** Matches the text that a user sees in an element. */
export function hasText(expected: Expected<string>): Matcher<UiElement> {
  checkArguments('hasText', arguments, 1)
  return withText('text', (element) => element.text, asTextMatcher('hasText', expected))
}

/** Matches what a form control holds. */
export function hasValue(expected: Expected<string>): Matcher<UiElement> {
  checkArguments('hasValue', arguments, 1)
  return withText('value', (element) => element.value, asTextMatcher('hasValue', expected))
}

/** Matches an element that has the attribute, with this value if one is given. */
export function hasAttribute(name: string, expected?: Expected<string>): Matcher<UiElement> {
  checkArguments('hasAttribute', arguments, 1, 2)
  if (typeof name !== 'string') throw badInput(`hasAttribute() needs a name, but was given ${show(name)}.`)
  // An expected value that turns out undefined must not weaken the check.
  if (arguments.length < 2)
    return having(`an element with the attribute ${name}`, (element) => element.attribute(name) !== undefined)
  const matcher = expected === undefined ? asMatcher<string>(expected!) : asTextMatcher('hasAttribute', expected)
  return withText(`attribute ${name}`, (element) => element.attribute(name), matcher)
}

/** Matches an element that takes up room and is not hidden. */
export function isVisible(): Matcher<UiElement> {
  checkArguments('isVisible', arguments, 0)
  return having('a visible element', (element) => element.visible)
}

/** Matches an element that is not disabled. */
export function isEnabled(): Matcher<UiElement> {
  checkArguments('isEnabled', arguments, 0)
  return having('an enabled element', (element) => element.enabled)
}

/** Matches a checkbox or radio button that is on. */
export function isChecked(): Matcher<UiElement> {
  checkArguments('isChecked', arguments, 0)
  return having('a checked element', (element) => element.checked)
}

function having(description: string, test: (element: UiElement) => boolean): Matcher<UiElement> {
  return ofElement(satisfying(description, test, (element) => `was ${element}`))
}

function withText(
  name: string,
  read: (element: UiElement) => string | undefined,
  matcher: Matcher<string>,
): Matcher<UiElement> {
  return ofElement(adapted<UiElement, string>(name, (element) => read(element) as string, matcher))
}

function ofElement(matcher: Matcher<UiElement>): Matcher<UiElement> {
  return onlyOf('an element', (value) => 'attribute' in Object(value), matcher)
}
