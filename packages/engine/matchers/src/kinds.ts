/**
 * Key of a method by which a class gives the plain data that `is` compares and messages show.
 * It is called on both sides with the expected instance, so it can leave out what that does not specify.
 */
export const COMPARED_AS: unique symbol = Symbol.for('thenwise.comparedAs')

/**
 * Key of advice on a value that only carries what tests ask about, as a response carries its JSON.
 * A name that it lacks, or a value of another kind, is then a slip in the test and no evidence.
 */
export const ENVELOPE: unique symbol = Symbol.for('thenwise.envelope')

/** Marks a list that a step hands to its matcher. */
export function asEnvelope<T extends readonly unknown[]>(list: T): T {
  if (ENVELOPE in list) return list
  return Object.defineProperty(list, ENVELOPE, { value: 'This is a list. Reach into it with yieldsItem() or its kin.' })
}

export function envelopeAdvice(value: unknown): string | undefined {
  if (!isObject(value)) return undefined
  if (ENVELOPE in value) return value[ENVELOPE] as string
  const isCapturedItem = 'body' in value && 'timestamp' in value && 'metadata' in value
  return isCapturedItem ? 'A captured item has what was sent under "body".' : undefined
}

export interface Comparable {
  [COMPARED_AS](expected: this): unknown
}

export function hasMethods(value: unknown, ...names: PropertyKey[]): boolean {
  return value != null && names.every((name) => typeof (value as Record<PropertyKey, unknown>)[name] === 'function')
}

export function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === 'object' && value !== null
}

export function isComparable(value: unknown): value is Comparable {
  return hasMethods(value, COMPARED_AS)
}

/** By name, because each realm has its own `Object`, `Array` and `Map`. */
export function classOf(value: object): string {
  return (Object.getPrototypeOf(value) as object | null)?.constructor?.name ?? 'Object'
}

/** `null` and `undefined` can stand for any kind, and instances of the user's classes are all of one. */
export function differInKind(a: unknown, b: unknown): boolean {
  const isPlain = (value: unknown): boolean => isObject(value) && classOf(value) === 'Object'
  return a != null && b != null && (tagOf(a) !== tagOf(b) || isPlain(a) !== isPlain(b))
}

export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1)
}
