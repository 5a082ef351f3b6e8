import { editDistance } from '@thenwise/support'

/** Other separators, or one slip. Short names differ by one letter on purpose, as do `url` and `url2`. */
export function isSlipFor(typed: string, known: string): boolean {
  const [a, b] = [typed, known].map((name) => name.replace(/[-_. ]/g, '')) as [string, string]
  if (a === b) return true
  if (Math.abs(a.length - b.length) > 1 || a.replace(/\d$/, '') === b.replace(/\d$/, '')) return false
  const sameLetters = [...a].sort().join() === [...b].sort().join()
  return (b.length > 4 || sameLetters) && editDistance(a, b) === 1
}

/** A long name may have two slips. One that extends the known name, such as `kafka_b`, is another on purpose. */
export function isSlipForSection(typed: string, known: string): boolean {
  if (typed.startsWith(known)) return false
  return isSlipFor(typed, known) || (known.length > 7 && typed.length <= known.length && editDistance(typed, known) <= 2)
}
