import { asPlainJson, compileSchema, describeViolation } from '@thenwise/formats/json-schema'
import { expect, test } from 'vitest'

test('a pattern that Unicode mode forbids is refused, since another mode would misread its \\p', () => {
  expect(compileSchema({ pattern: '^[^\\p{Lu}]+-\\d+$' }, 'a.json')('ABC-1')).toBe(false)
  expect(() => compileSchema({ pattern: '^[^\\p{Lu}]+\\-\\d+$' }, 'a.json')).toThrow(
    'a.json: it is not a usable JSON Schema',
  )
})

const BIG = 2n ** 53n + 1n

test.for([
  [{ type: 'integer', maximum: BIG }, BIG, BIG + 1n],
  [{ maximum: 2 ** 53 }, BIG - 1n, BIG],
  [{ minimum: BIG }, BIG, BIG - 1n],
  [{ exclusiveMaximum: BIG }, BIG - 1n, BIG],
  [{ exclusiveMinimum: -BIG }, 1n - BIG, -BIG],
  [{ const: BIG }, BIG, BIG - 1n],
  [{ const: 1e21 }, 10n ** 21n, 10n ** 21n + 1n],
  [{ enum: [{ a: 1, b: [BIG] }] }, { b: [BIG], a: 1 }, { a: 1, b: [BIG - 1n] }],
  [{ enum: [BIG] }, BIG, String(BIG)],
  [{ uniqueItems: true }, [BIG, BIG - 1n], [BIG, BIG]],
  [{ multipleOf: 2 }, BIG + 1n, BIG],
  [{ format: 'int64' }, 2n ** 63n - 1n, 2n ** 63n],
  [{ format: 'int64' }, -(2n ** 63n), -(2n ** 63n) - 1n],
  [{ format: 'uint64' }, 2n ** 64n - 1n, 2n ** 64n],
  [{ type: 'integer', minimum: 0 }, 10n ** 400n, -(10n ** 400n)],
  [{ items: { $ref: '#/$defs/id' }, $defs: { id: { const: BIG } } }, [BIG], [BIG, BIG - 1n]],
  [{ propertyNames: { enum: ['a'] } }, { a: BIG }, { b: 'a' }],
  [{ multipleOf: 0.01 }, 0.07, 0.0700000000001],
  [{ multipleOf: 0.01 }, 123456789012.34, 123456789012.345],
  [{ multipleOf: 1e-8 }, 4.35, 1.5e-8],
  [{ multipleOf: 3 }, 3e30, 1e30],
])('numbers are exact: %o', ([schema, good, bad]) => {
  const validate = compileSchema(schema, 'a.json')
  expect([good, bad].map((value) => validate(asPlainJson(value)))).toEqual([true, false])
})

test('a violation names its place, and a bound with all its digits', () => {
  const validate = compileSchema({ properties: { id: { maximum: BIG } } }, 'a.json')
  validate(asPlainJson({ id: BIG + 1n }))
  expect(validate.errors.map(describeViolation)).toEqual(['/id must be <= 9007199254740993'])
})
