import { ThenwiseError } from '@thenwise/base/support'
import { type Schema, sizeRange, valuesOf } from './draft4.ts'
import type { TextMaker } from './patterns.ts'
import type { Random } from './random.ts'

const USUAL_SPAN = 10_000
const HEX = '0123456789abcdef'

const moment = (random: Random): string => new Date(random.integer(946_684_800, 1_893_456_000) * 1000).toISOString()
const several = (times: number, make: () => unknown): unknown[] => Array.from({ length: times }, make)
const address = (random: Random): string => `https://example.com/${random.text(8)}`

// Addresses come from the ranges kept for documentation, since a system under test may use them.
const TEXT_FORMATS: Readonly<Record<string, (random: Random) => string>> = {
  'date-time': moment,
  date: (random) => moment(random).slice(0, 10),
  time: (random) => moment(random).slice(11),
  email: (random) => `${random.text(8)}@example.com`,
  hostname: (random) => `${random.text(8)}.example.com`,
  ipv4: (random) => `192.0.2.${random.integer(1, 254)}`,
  ipv6: (random) => `2001:db8:${several(6, () => random.text(4, HEX)).join(':')}`,
  uri: address,
  'uri-reference': address,
  byte: (random) => Buffer.from(random.text(9)).toString('base64'),
  uuid: (random) => 'xxxxxxxx-xxxx-4xxx-axxx-xxxxxxxxxxxx'.replace(/x/g, () => random.pick(HEX)),
}

export function randomText(parts: readonly Schema[], random: Random, makerOf: (pattern: string) => TextMaker): string {
  const [least, most] = sizeRange(parts, 'minLength', 'maxLength')
  const [pattern] = valuesOf(parts, 'pattern')
  const [format] = valuesOf(parts, 'format').filter((name) => !['password', 'binary'].includes(name))
  if (format !== undefined && !Object.hasOwn(TEXT_FORMATS, format)) {
    const known = Object.keys(TEXT_FORMATS).join(', ')
    throw new ThenwiseError(`Text cannot be generated for the "format" ${format}. Known: ${known}.`)
  }
  if (format !== undefined && (pattern === undefined || random.fraction() < 0.5)) return TEXT_FORMATS[format]!(random)
  if (pattern === undefined) {
    const shortest = Math.max(least, Math.min(6, most))
    return random.text(random.integer(shortest, Math.max(shortest, Math.min(most, shortest + 10))))
  }
  const text = makerOf(pattern)(random, random.integer(1, 8) + (random.fraction() < 0.5 ? 0 : 2 * least))
  // Cutting or padding often still matches, and the caller checks.
  return text.slice(0, most).padEnd(least, text.at(-1) ?? 'a')
}

export function randomNumber(parts: readonly Schema[], random: Random, whole: boolean): number {
  const low = Math.max(...valuesOf(parts, 'minimum'), ...valuesOf(parts, 'exclusiveMinimum'))
  const high = Math.min(...valuesOf(parts, 'maximum'), ...valuesOf(parts, 'exclusiveMaximum'))
  const steps = valuesOf(parts, 'multipleOf')
  const span = USUAL_SPAN * Math.max(1, ...steps)
  const from = low > -Number.MAX_SAFE_INTEGER ? low : high > 0 ? 0 : high - span
  const to = high < Number.MAX_SAFE_INTEGER ? high : from + span
  const step = steps.length > 0 ? Math.max(...steps) : whole ? 1 : undefined
  if (step === undefined) {
    const value = from + random.fraction() * (to - from)
    return to - from >= 1 ? Number(value.toFixed(2)) + 0 : value
  }
  const value = random.integer(Math.ceil(from / step), Math.floor(to / step)) * step
  return (whole ? Math.round(value) : Number(value.toPrecision(15))) + 0
}
