import { tagOf } from '@thenwise/base/support'
import { isNumeric } from './integers.ts'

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

/** Key of the `Cargo` of an envelope, which the JSON matchers judge in its place. */
export const CARGO: unique symbol = Symbol.for('thenwise.cargo')

export interface Cargo {
  /** As in "the JSON". */
  readonly name: string
  /** Throws if there is none. */
  readonly read: () => unknown
  /** A likelier cause of a mismatch than whatever differs, such as an error status. */
  readonly remark?: (() => string) | undefined
}

/** Marks what a step hands to its matcher. */
export function asEnvelope<T extends object>(
  value: T,
  advice = 'This is a list. Reach into it with yieldsItem() or its kin.',
): T {
  return ENVELOPE in value ? value : Object.defineProperty(value, ENVELOPE, { value: advice })
}

export function envelopeAdvice(value: unknown): string | undefined {
  return isObject(value) && ENVELOPE in value ? (value[ENVELOPE] as string) : undefined
}

export function looksLikeJson(value: unknown): boolean {
  return typeof value === 'string' && /^\s*(?:\{\s*["}]|\[\s*[\]["{\d-])/.test(value)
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
  if (isNumeric(a) && isNumeric(b)) return false
  const isPlain = (value: unknown): boolean => isObject(value) && classOf(value) === 'Object'
  return a != null && b != null && (tagOf(a) !== tagOf(b) || isPlain(a) !== isPlain(b))
}
