import { count } from '@thenwise/base/support'

/** How many chunks or keys a message names for each kind of fault. */
export const MOST_NAMED = 5

/** Keeps the fraction: a delay just past a limit must not read as the limit itself. */
export function ms(value: number): string {
  const rounded = Number(value.toFixed(3))
  return `${Number.isInteger(rounded) ? value : rounded} ms`
}

/** `a, b, c and 12 more`. */
export function listed<T>(first: readonly T[], total: number, name: (entry: T) => string): string {
  const names = first.slice(0, MOST_NAMED).map(name)
  return names.join(', ') + (total > names.length ? ` and ${count(total - names.length, 'more', 'more')}` : '')
}

/** `2 of 3 chunks`. */
export function share(part: number, whole: number, noun: string): string {
  return `${count(part, 'of', 'of')} ${count(whole, noun)}`
}
