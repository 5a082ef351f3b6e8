import type { Value } from '../values.ts'

/** A function, filter or test: the names of its arguments, then its code. */
export type Callable = readonly [
  /** Separated by spaces. `name?` is optional and `...` is any number. A filter's or test's operand is not listed. */
  parameters: string,
  run: (...values: Value[]) => Value,
]

export type Callables = Readonly<Record<string, Callable>>

/** A table that inherits nothing, so that `toString` is not a filter. */
export function callables(table: Callables): Callables {
  return Object.assign(Object.create(null) as Callables, table)
}
