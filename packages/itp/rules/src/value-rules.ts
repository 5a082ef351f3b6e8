import { stringifyJson } from '@thenwise/formats/bodies'
import { castToText, identical, isArray, looselyEqual, numberOf } from './php-values.ts'
import type { RuleTable, Subject } from './rule.ts'

function isIn({ value, parameters, sibling }: Subject): boolean {
  if (!isArray(value)) return parameters.some((item) => looselyEqual(castToText(value), item))
  if (!sibling('array')) return false
  return Object.values(value).every((item) => !isArray(item) && parameters.includes(castToText(item)))
}

/** A 64-bit integer, or its text without leading zeros. */
function isInteger({ value }: Subject): boolean {
  const text = castToText(value).trim()
  return /^[+-]?(?:0|[1-9]\d*)$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text)
}

const strictKey = (value: unknown): string => stringifyJson(value)
const looseKey = (value: unknown): string =>
  isArray(value) ? strictKey(value) : String(numberOf(value) ?? castToText(value))
const caselessKey = (value: unknown): string => (isArray(value) ? strictKey(value) : castToText(value)).toLowerCase()

function isDistinct({ pattern, parameters, occurrences }: Subject): boolean {
  if (parameters.includes('ignore_case')) return occurrences(pattern, caselessKey) === 1
  return occurrences(pattern, parameters.includes('strict') ? strictKey : looseKey) === 1
}

export const VALUE_RULES: RuleTable = {
  boolean: { test: ({ value }) => ([true, false, 0, 1, '0', '1'] as unknown[]).includes(value) },
  integer: { test: isInteger },
  array: {
    test: ({ value, parameters }) =>
      isArray(value) && (parameters.length === 0 || Object.keys(value).every((key) => parameters.includes(key))),
  },
  numeric: { test: ({ value }) => numberOf(value) !== undefined },
  string: { test: ({ value }) => typeof value === 'string' },
  in: { needs: 1, test: isIn },
  not_in: { needs: 1, test: (subject) => !isIn(subject) },
  str_equals: { needs: 1, test: ({ value, argument }) => value === argument },
  different: {
    needs: 1,
    test: ({ value, parameters, other }) => !parameters.some((path) => identical(value, other(path))),
  },
  same: { needs: 1, test: ({ value, argument, other }) => identical(value, other(argument) ?? null) },
  confirmed: { test: ({ value, pattern, other }) => identical(value, other(`${pattern}_confirmation`) ?? null) },
  distinct: { test: isDistinct },
  in_array: { needs: 1, test: ({ argument, occurrences }) => occurrences(argument, looseKey) > 0 },
  required_array_keys: {
    needs: 1,
    test: ({ value, parameters }) => isArray(value) && parameters.every((key) => Object.hasOwn(value, key)),
  },
}
