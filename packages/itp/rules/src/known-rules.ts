import { count, nearest } from '@thenwise/base/support'
import { DATE_RULES } from './date-rules.ts'
import { ILP_RULES } from './ilp-rules.ts'
import { PRESENCE_RULES } from './presence-rules.ts'
import type { ParsedRule, Rule } from './rule.ts'
import { SIZE_RULES } from './size-rules.ts'
import { TEXT_RULES } from './text-rules.ts'
import { VALUE_RULES } from './value-rules.ts'

export const RULES: ReadonlyMap<string, Rule> = new Map(
  Object.entries({ ...PRESENCE_RULES, ...VALUE_RULES, ...SIZE_RULES, ...TEXT_RULES, ...DATE_RULES, ...ILP_RULES }),
)

const UNSUPPORTED: Readonly<Record<string, readonly string[]>> = {
  'a database': ['exists', 'unique', 'password', 'current_password'],
  'an uploaded file': ['file', 'image', 'mimes', 'mimetypes', 'dimensions'],
  'a DNS lookup': ['active_url'],
}

/** Why a rule cannot be run on any value. */
export function ruleProblem(parsed: ParsedRule): string | undefined {
  const rule = RULES.get(parsed.name)
  if (rule) {
    const { needs = 0 } = rule
    return parsed.parameters.length < needs ? `the rule needs ${count(needs, 'parameter')}` : rule.problem?.(parsed)
  }
  const need = Object.keys(UNSUPPORTED).find((key) => UNSUPPORTED[key]!.includes(parsed.name))
  if (need) return `the rule needs ${need}, and is not supported`
  // Any short value is near to "in" or "url".
  const close = /^[a-z_]{3}/i.test(parsed.name) ? nearest(parsed.name, RULES.keys()) : undefined
  return `there is no such rule. ${close ? `Did you mean "${close}"?` : 'To compare with a value, write in:VALUE'}`
}
