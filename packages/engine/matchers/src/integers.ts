/** Either kind of number. JSON gives a `bigint` for an integer that a `number` cannot keep. */
export type Numeric = number | bigint

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint'
}

/** One form for each integer, so that `===` and a Map compare by value: a `number` up to 2^53, then a `bigint`. */
export function canonical<T>(value: T): T | Numeric {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value
  return isUnsafe(value) ? integerMeantBy(value) : value
}

/**
 * Up to 15 digits survive in a `number`, so `Date.now() * 1e6` is the integer that it prints and is sent as.
 * Any other, such as `2 ** 60`, is the integer that it holds.
 */
function integerMeantBy(value: number): bigint {
  const [, first, rest = '', exponent] = /^(-?\d)(?:\.(\d+))?e\+(\d+)$/.exec(value.toExponential())!
  return rest.length < 15 ? BigInt(first + rest.padEnd(Number(exponent), '0')) : BigInt(value)
}

function isUnsafe(value: unknown): value is number {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER && Number.isFinite(value)
}

/** Advice where the two differ, although the test may have spelt the very digits of the actual integer. */
export function roundingAdvice(actual: unknown, expected: unknown): string | undefined {
  if (typeof actual !== 'bigint' || !isUnsafe(expected)) return undefined
  if (Number(actual) !== expected || canonical(expected) === actual) return undefined
  return `JavaScript rounds a number past 2^53. Write the expected integer with an n, as in ${actual}n.`
}

export function isSameNumber(actual: unknown, expected: unknown): boolean {
  return canonical(actual) === canonical(expected) || printsAs(actual, expected) || printsAs(expected, actual)
}

/** A `number` past 2^53 goes into JSON as the digits that it prints, so it equals an echo of those too. */
function printsAs(number: unknown, integer: unknown): boolean {
  return typeof integer === 'bigint' && isUnsafe(number) && String(number) === String(integer)
}
