import { badInput } from './errors.ts'
import { count, show } from './wording.ts'

/** Refuses missing and surplus arguments, which the runners would not: they strip types without checking them. */
export function checkArguments(owner: string, given: ArrayLike<unknown>, least: number, most: number = least): void {
  if (given.length < least) {
    throw badInput(`${owner}() needs ${count(least, 'argument')}, but was given ${given.length}.`)
  }
  if (given.length <= most) return
  const surplus = surplusOf(given, most)
  if (surplus.length === 0) return
  const takes = most === 0 ? 'no arguments' : `${least < most ? 'at most ' : ''}${count(most, 'argument')}`
  const [first] = surplus
  const description = (first as { description?: unknown } | null)?.description
  const dropped = typeof description === 'string' ? `the matcher "${description}"` : show(first, 100)
  const fix = 'Remove it. To expect several things, join them with allOf() or anyOf().'
  throw badInput(`${owner}() takes ${takes}, so ${dropped} would be dropped. ${fix}`)
}

/** The arguments past the first `most`, unless `map` or its kin added them to a callback's. */
export function surplusOf(given: ArrayLike<unknown>, most: number): unknown[] {
  const surplus = Array.from(given)
    .slice(most)
    .filter((value) => value !== undefined)
  if (surplus.length === 0) return surplus
  const [item, key, whole] = Array.from(given) as [unknown, never, Partial<Set<unknown>> | undefined]
  const isKeyed = given.length === 3 && typeof whole === 'object' && whole !== null
  const fromMap =
    isKeyed && (typeof whole.has === 'function' ? whole.has(key) : key in whole && Object.is(whole[key], item))
  // These hand over only an item and its index, which a slip such as hasStatus(200, 201) does too.
  const fromIterator = (): boolean =>
    /\.(?:from|next) \(<anonymous>\)/.test(new Error().stack?.split('\n').slice(3, 6).join() ?? '')
  return fromMap || (given.length === 2 && typeof key === 'number' && fromIterator()) ? [] : surplus
}
