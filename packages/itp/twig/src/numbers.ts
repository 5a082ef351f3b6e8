import { fail } from './limits.ts'

/** A `bigint` only beyond 2^53. */
export type Numeric = number | bigint

const LEADING_NUMBER = /^[ \t\n\r\v\f]*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)[ \t\n\r\v\f]*/i
const PRINTED_DIGITS = 14
const MOST_DECIMALS = 100

export function parseNumber(text: string, extent: 'whole' | 'prefix'): Numeric | undefined {
  const [read, digits] = LEADING_NUMBER.exec(text) ?? []
  if (digits === undefined || (extent === 'whole' && read !== text)) return undefined
  return /^[+-]?\d{16,19}$/.test(digits) ? fromInteger(BigInt(digits)) : Number(digits)
}

/** As in PHP, an integer that overflows 64 bits becomes a float. */
export function fromInteger(integer: bigint): Numeric {
  return Number.isSafeInteger(Number(integer)) || BigInt.asIntN(64, integer) !== integer ? Number(integer) : integer
}

export function isInteger(number: Numeric): boolean {
  return typeof number === 'bigint' || Number.isSafeInteger(number)
}

export function truncate(number: Numeric): bigint {
  if (typeof number === 'bigint') return number
  return Number.isFinite(number) ? BigInt(Math.trunc(number)) : fail(`${numberText(number)} is not a finite number.`)
}

/** As PHP prints: a float has 14 significant digits. */
export function numberText(number: Numeric): string {
  if (typeof number === 'bigint' || isInteger(number)) return String(number)
  if (Number.isNaN(number)) return 'NAN'
  if (!Number.isFinite(number)) return number > 0 ? 'INF' : '-INF'
  return floatText(Number(number.toPrecision(PRINTED_DIGITS)), PRINTED_DIGITS)
}

/** Plain from 0.0001 up to `digits` digits before the point, else as `1.0E+25`. */
export function floatText(number: number, digits: number): string {
  const [mantissa = '', exponent = ''] = number.toExponential().split('e')
  if (Number(exponent) >= -4 && Number(exponent) < digits) return String(number)
  return `${mantissa.includes('.') ? mantissa : `${mantissa}.0`}E${exponent}`
}

/** Moves the decimal point without the error that multiplying brings. */
function shift(number: number, places: number): number {
  const [mantissa, exponent] = number.toExponential().split('e')
  return Number(`${mantissa}e${Number(exponent) + places}`)
}

/** Halves go away from zero, and 1.005 counts as written, not as the float just below it. */
export function round(number: Numeric, decimals: number): Numeric {
  if (Math.abs(decimals) > MOST_DECIMALS) fail(`A number may have at most ${MOST_DECIMALS} decimals.`)
  if ((isInteger(number) && decimals >= 0) || !Number.isFinite(Number(number))) return number
  const scaled = shift(Math.abs(Number(number)), decimals)
  if (scaled >= 1e15) return number
  return Math.sign(Number(number)) * shift(Math.round(Number(scaled.toPrecision(15))), -decimals)
}

export function formatNumber(number: Numeric, decimals: number, point: string, separator: string): string {
  const rounded = round(number, decimals)
  const places = Math.max(0, decimals)
  const size = rounded < 0 ? -rounded : rounded
  const plain = typeof size === 'number' && size < 1e21 ? size.toFixed(places) : String(truncate(size))
  const [whole = '', fraction = '0'.repeat(places)] = plain.split('.')
  const grouped = whole.replace(/\B(?=(\d{3})+$)/g, () => separator)
  return `${rounded < 0 ? '-' : ''}${grouped}${places > 0 ? point + fraction : ''}`
}
