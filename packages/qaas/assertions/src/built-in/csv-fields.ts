import { show, ThenwiseError } from '@thenwise/base/support'
import { fromBase64, stringifyJson } from '@thenwise/formats/bodies'
import { types } from 'node:util'
import { z } from 'zod'
import { amount } from './common.ts'

const WITH_BLOCK = ['ErrorRange', 'ExactOverrideValue'] as const

export const validationSchema = z
  .object({
    Type: z.enum(['ExactValue', ...WITH_BLOCK, 'Base64ToHex']).default('ExactValue'),
    ExactValue: z.object({}).optional(),
    ErrorRange: z.object({ ErrorRange: amount }).optional(),
    ExactOverrideValue: z.object({ OverrideValue: z.string() }).optional(),
    Base64ToHex: z.object({}).optional(),
  })
  .superRefine((config, context) => {
    for (const type of WITH_BLOCK) {
      if ((config.Type === type) === (config[type] !== undefined)) continue
      context.addIssue({ code: 'custom', message: `"Type: ${type}" and the block ${type} go together. Give both.` })
    }
  })

/** How one column is compared. Both sides are read once, since a search may compare them many times. */
export interface Comparison {
  /** Whether near values match too. */
  readonly ranged: boolean
  expected(cell: string, origin: string): unknown
  actual(field: unknown, origin: string): unknown
  matches(actual: unknown, expected: unknown): boolean
}

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i

function textOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value)
  const json = stringifyJson(value)
  return json.startsWith('"') ? (JSON.parse(json) as string) : json
}

/** Equal for any field and cell that can match exactly. */
export function roughly(value: unknown): string {
  const text = textOf(value)
  return JSON_NUMBER.test(text) ? String(Number(text)) : text.toLowerCase()
}

function equalsText(field: unknown, text: string): boolean {
  if (field === null || field === undefined) return false
  // A decoded number no longer knows whether it was written 1 or 1.0, and spreadsheets save TRUE.
  if (typeof field === 'number') return JSON_NUMBER.test(text) && Number(text) === field
  return textOf(field) === (typeof field === 'boolean' ? text.toLowerCase() : text)
}

function numberOf(value: unknown, origin: string): number {
  const number = typeof value !== 'object' && DECIMAL.test(String(value).trim()) ? Number(value) : NaN
  if (Number.isFinite(number)) return number
  throw new ThenwiseError(`${origin} is ${show(value, 80)}, but ErrorRange needs a number such as 1234.5.`)
}

function hexOf(field: unknown, origin: string): string {
  const bytes = types.isUint8Array(field) ? Buffer.from(field) : fromBase64(field)
  if (!bytes) throw new ThenwiseError(`${origin} is ${show(field, 80)}, not base64.`)
  return bytes.toString('hex').toUpperCase()
}

export function comparisonFor({ Type, ErrorRange, ExactOverrideValue }: z.output<typeof validationSchema>): Comparison {
  if (!ErrorRange) {
    return {
      ranged: false,
      expected: (cell) => ExactOverrideValue?.OverrideValue ?? cell,
      actual: Type === 'Base64ToHex' ? hexOf : (field) => field,
      matches: equalsText,
    }
  }
  // The allowance is binary noise: 1.1 - 1 is a little more than 0.1.
  const matches = (a: number, b: number): boolean =>
    Math.abs(a - b) <=
    ErrorRange.ErrorRange + Number.EPSILON * Math.min(Math.max(Math.abs(a), Math.abs(b)), ErrorRange.ErrorRange * 1e12)
  return { ranged: true, expected: numberOf, actual: numberOf, matches }
}
