import type { Place } from '@thenwise/base/support'

/** Where a map or list was written. Kept beside the data, so that the data stays plain. */
export interface Origin {
  readonly path: string
  readonly place: Place | undefined
  /** For each key: where it stands, and a scalar's text as typed, since `007` is not `7` where text is wanted. */
  readonly keys: Map<string, { readonly place: Place | undefined; readonly text?: string; readonly value?: unknown }>
}

export const origins: WeakMap<object, Origin> = new WeakMap()

export function childPath(path: string, key: string | number | undefined): string {
  if (key === undefined) return path
  return path === '' ? String(key) : `${path}:${key}`
}

/** The file and line of a key, or else of the map or list that holds it. */
export function placeOf(container: object, key?: string | number): Place | undefined {
  const origin = origins.get(container)
  return (key === undefined ? undefined : origin?.keys.get(String(key))?.place) ?? origin?.place
}

/** Unlike an assignment, this treats a key named `__proto__` as data. */
export function setKey(target: object, key: string, value: unknown): void {
  Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true })
}
