// Laravel's rules are defined by how PHP casts and compares.
export type Numeric = number | bigint

const NUMERIC = /^\s*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?\s*$/i
const WHOLE = /^\s*[+-]?\d+\s*$/

/** A list or a map: PHP has one type for both. */
export function isArray(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null
}

export function isBlank(value: unknown): boolean {
  return typeof value === 'string' && /^[ \t\n\r\0\v]*$/.test(value)
}

export function isFilled(value: unknown): boolean {
  if (isArray(value)) return Object.keys(value).length > 0
  return value !== undefined && value !== null && !isBlank(value)
}

export function numberOf(value: unknown): Numeric | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return value
  if (typeof value !== 'string' || !NUMERIC.test(value)) return undefined
  return WHOLE.test(value) ? BigInt(value) : Number(value)
}

/** The text of a string or a number. */
export function textOf(value: unknown): string | undefined {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint' ? String(value) : undefined
}

/** `(string) $value`, for anything but a list or a map. */
export function castToText(value: unknown): string {
  return textOf(value) ?? (value === true ? '1' : '')
}

/** Negative, zero or positive; NaN, which fails every comparison, if a side is missing. */
export function compare(a: Numeric | undefined, b: Numeric | undefined): number {
  if (a === undefined || b === undefined) return NaN
  return Number(a > b) - Number(a < b)
}

export function looselyEqual(a: string, b: string): boolean {
  return a === b || compare(numberOf(a), numberOf(b)) === 0
}

/** `===`, except that the order of a map's keys does not count. */
export function identical(a: unknown, b: unknown): boolean {
  if (!isArray(a) || !isArray(b)) return a === b
  const keys = Object.keys(a)
  return (
    keys.length === Object.keys(b).length && keys.every((key) => Object.hasOwn(b, key) && identical(a[key], b[key]))
  )
}
