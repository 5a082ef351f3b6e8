import { captureOf, isCapture } from '@thenwise/base/capture'
import { badInput, maskSecrets, messageOf, shorten, show } from '@thenwise/base/support'
import { refuse } from './options.ts'
import { Unjudgeable } from './result.ts'

/** An item that a delay can be measured on. */
export interface Timed {
  /** Epoch milliseconds, with a fraction. An assertion that needs a missing one is `broken`. */
  readonly timestamp?: number | null | undefined
}

/** The input or the output of an assertion. */
export interface TrafficSide<T = unknown> {
  /** A capture, an array or any other iterable, in recorded order. */
  readonly items: Iterable<T>
}

export type Role = 'input' | 'output'

// A generator is empty the second time, and a second assertion would take that for silence.
const drained = new WeakMap<object, readonly unknown[]>()

export function itemsOf<T>(role: Role, { items }: TrafficSide<T>): readonly T[] {
  requireComplete(role, items)
  if (Array.isArray(items)) return withoutCaptures(role, items as T[])
  if (typeof items !== 'object' || items === null || !(Symbol.iterator in items)) {
    refuse(`${role}.items`, 'a capture, an array or another iterable', items)
  }
  if (isCapture(items)) return items.items as readonly T[]
  const iterator: object = items[Symbol.iterator]()
  if (iterator !== items) return withoutCaptures(role, Array.from({ [Symbol.iterator]: () => iterator as Iterator<T> }))
  if (!drained.has(items)) drained.set(items, Array.from(items))
  return withoutCaptures(role, drained.get(items) as readonly T[])
}

/** Each would count as one item, however many it holds. */
function withoutCaptures<T>(role: Role, items: readonly T[]): readonly T[] {
  const [first] = items as readonly ({ items?: unknown; received?: unknown; 1?: unknown } | null | undefined)[]
  if (![first, first?.items, first?.received, first?.[1]].some(captureOf)) return items
  throw badInput(`The ${role} is a list of captures, not of items. Check each capture on its own.`)
}

function requireComplete(role: Role, items: unknown): void {
  const capture = captureOf(items)
  if (capture?.failure)
    throw new Unjudgeable(`The ${role} "${capture.name}" is incomplete: ${reasonOf(capture.failure)}`)
}

export function requireInput(inputCount: number): void {
  if (inputCount === 0) throw new Unjudgeable('There is no input item, so nothing can be checked.')
}

export function timestampAt(role: Role, items: readonly Timed[], index: number): number {
  const timestamp = items[index]?.timestamp
  if (Number.isFinite(timestamp)) return timestamp as number
  throw new Unjudgeable(`The timestamp of ${role} item ${index + 1} is ${show(timestamp, 60)}, not epoch milliseconds.`)
}

export function reasonOf(error: unknown): string {
  return shorten(maskSecrets(messageOf(error)), 500)
}
