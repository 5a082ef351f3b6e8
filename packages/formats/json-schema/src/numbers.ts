export type Numeric = number | bigint

const PRECISION_BITS = 53

/** The greatest number that is not above the integer, so that it lies on the same side of every power of two. */
export function floorOf(integer: bigint): number {
  const dropped = BigInt(Math.max(0, (integer < 0 ? -integer : integer).toString(2).length - PRECISION_BITS))
  return Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, Number((integer >> dropped) << dropped)))
}

/** A finite value as it is written: `digits` times ten to the `exponent`. */
function decimalOf(value: Numeric): { digits: bigint; exponent: number } {
  const [mantissa = '', power = '0'] = String(value).split('e')
  const [whole = '', fraction = ''] = mantissa.split('.')
  return { digits: BigInt(whole + fraction), exponent: Number(power) - fraction.length }
}

export function isMultiple(value: Numeric, step: Numeric): boolean {
  if ([value, step].some((part) => typeof part === 'number' && !Number.isFinite(part))) return false
  const [dividend, divisor] = [decimalOf(value), decimalOf(step)]
  const least = Math.min(dividend.exponent, divisor.exponent)
  const scaled = ({ digits, exponent }: typeof dividend): bigint => digits * 10n ** BigInt(exponent - least)
  return divisor.digits !== 0n && scaled(dividend) % scaled(divisor) === 0n
}

/** The same text for values that JSON Schema calls equal. */
export function canonicalJson(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join()}]`
  if (typeof value === 'object' && value !== null) {
    const members = Object.entries(value).map(([key, part]) => `${JSON.stringify(key)}:${canonicalJson(part)}`)
    return `{${members.sort().join()}}`
  }
  if (!Number.isInteger(value) || Number.isSafeInteger(value)) return String(value)
  const { digits, exponent } = decimalOf(value as number)
  return `${digits}${'0'.repeat(exponent)}`
}
