import { editDistance } from '@thenwise/base/support'

/** Other separators, or one slip. Short names differ by one letter on purpose, as do `url` and `url2`. */
export function isSlipFor(typed: string, known: string): boolean {
  const [a, b] = [typed, known].map((name) => name.replace(/[-_. ]/g, '')) as [string, string]
  if (a === b) return true
  if (Math.abs(a.length - b.length) > 1 || a.replace(/\d$/, '') === b.replace(/\d$/, '')) return false
  const sameLetters = [...a].sort().join() === [...b].sort().join()
  return (b.length > 4 || sameLetters) && editDistance(a, b) === 1
}

/** A long name may have several slips. A longer one, such as `kafka_b`, is another section on purpose. */
export function isSlipForSection(typed: string, known: string): boolean {
  if (typed.startsWith(known)) return false
  if (known.length < 8 || typed.length > known.length) return isSlipFor(typed, known)
  // Users number their sections, as in `service_a` and `service_b`.
  return (
    typed.replace(/[-_. ].*|\d+$/, '') !== known.replace(/[-_. ].*|\d+$/, '') &&
    editDistance(typed, known) <= known.length / 3
  )
}
