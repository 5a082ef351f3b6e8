import { castToText, identical, isArray, looselyEqual, numberOf } from './php-values.ts'
import type { RuleTable, Subject } from './rule.ts'

function isIn({ value, parameters, sibling }: Subject): boolean {
  if (!isArray(value)) return parameters.some((item) => looselyEqual(castToText(value), item))
  if (!sibling('array')) return false
  return Object.values(value).every((item) => !isArray(item) && parameters.includes(castToText(item)))
}

export const VALUE_RULES: RuleTable = {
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
}
