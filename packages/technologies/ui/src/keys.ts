import { show, suggestion, ThenwiseError } from '@thenwise/base/support'

/** The named keys, with the code points that WebDriver gives them. */
export const NAMED_KEYS: Readonly<Record<string, string>> = {
  Backspace: '\uE003',
  Tab: '\uE004',
  Enter: '\uE007',
  Shift: '\uE008',
  Control: '\uE009',
  Alt: '\uE00A',
  Escape: '\uE00C',
  Space: '\uE00D',
  PageUp: '\uE00E',
  PageDown: '\uE00F',
  End: '\uE010',
  Home: '\uE011',
  ArrowLeft: '\uE012',
  ArrowUp: '\uE013',
  ArrowRight: '\uE014',
  ArrowDown: '\uE015',
  Insert: '\uE016',
  Delete: '\uE017',
  ...Object.fromEntries(
    Array.from({ length: 12 }, (_, index) => [`F${index + 1}`, String.fromCharCode(0xe031 + index)]),
  ),
  Meta: '\uE03D',
}

/** Splits `Control+a` into its keys. */
export function parseChord(chord: string): string[] {
  const keys = chord.split(/\+(?=.)/)
  const unknown = keys.find((key) => !/^[!-~]$/.test(key) && !Object.hasOwn(NAMED_KEYS, key))
  if (unknown === undefined) return keys
  throw new ThenwiseError(`There is no key "${unknown}".${suggestion(unknown, Object.keys(NAMED_KEYS))}`)
}

/** Refuses characters that a browser would take for key presses, such as a line break that submits a form. */
export function checkTypeable(text: string, multiline: boolean): void {
  if (typeof text !== 'string') throw new ThenwiseError(`typing needs text, but got ${show(text)}.`)
  const key = /[\p{Cc}\uE000-\uE05D]/u.exec(multiline ? text.replaceAll('\n', '') : text)?.[0]
  if (key === undefined) return
  const code = `U+${key.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`
  throw new ThenwiseError(`The text holds ${code}, which would act as a key here. Use pressing() for keys.`)
}
