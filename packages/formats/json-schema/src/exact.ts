import { isPlainObject, show } from '@thenwise/base/support'
import type { Ajv, FuncKeywordDefinition, Options, ValidateFunction } from 'ajv'
import { canonicalJson, floorOf, isMultiple, type Numeric } from './numbers.ts'
import { createValidator, type Draft } from './validator.ts'

// Ajv knows no bigint. It is given copies that hold numbers, and the keywords here look up what those stand for.
const originals = new WeakMap<object, object>()

/** Parts that hold no bigint are shared with the value. */
export function withoutBigints<T>(value: T): T {
  if (typeof value === 'bigint') return floorOf(value) as T
  if (!Array.isArray(value) && !isPlainObject(value)) return value
  let copy: Record<string, unknown> | undefined
  for (const [key, part] of Object.entries(value)) {
    const lowered: unknown = withoutBigints(part)
    if (Object.is(lowered, part)) continue
    copy ??= (Array.isArray(value) ? [...value] : { ...value }) as Record<string, unknown>
    copy[key] = lowered
  }
  if (copy) originals.set(copy, value)
  return (copy ?? value) as T
}

const exactAt = (holder: object, key: string | number): unknown => Reflect.get(originals.get(holder) ?? holder, key)

/** Lets what an exact validator has compiled take values with bigints. */
export function takingBigints(validate: ValidateFunction): ValidateFunction {
  return new Proxy(validate, {
    apply(_, __, [value]: unknown[]) {
      const parentData = withoutBigints([value])
      const [data] = parentData
      const rootData = data as object
      return validate(data, { instancePath: '', parentData, parentDataProperty: 0, rootData, dynamicAnchors: {} })
    },
  })
}

function exactKeyword<Given, Value>(
  keyword: string,
  message: (given: Given) => string,
  testOf: (given: Given) => (value: Value) => boolean,
  more: Partial<FuncKeywordDefinition>,
): FuncKeywordDefinition {
  return {
    ...more,
    keyword,
    errors: false,
    error: { message: ({ parentSchema }) => message(exactAt(parentSchema!, keyword) as Given) },
    compile(_, parentSchema) {
      const holds = testOf(exactAt(parentSchema, keyword) as Given)
      // Under propertyNames the data is a key, and so is not what its parent holds.
      return (data: unknown, at) =>
        holds(
          (typeof data === 'string' || !at?.parentData ? data : exactAt(at.parentData, at.parentDataProperty)) as Value,
        )
    },
  }
}

function numeric(keyword: string, words: string, holds: (value: Numeric, given: Numeric) => boolean) {
  const testOf = (given: Numeric) => {
    if (typeof given !== 'bigint' && typeof given !== 'number')
      throw new Error(`${keyword} is ${show(given)}, not a number`)
    return (value: Numeric) => holds(value, given)
  }
  return exactKeyword(keyword, (given) => `must be ${words} ${given}`, testOf, { type: 'number' })
}

function isAmong(allowed: readonly unknown[]): (value: unknown) => boolean {
  const texts = new Set(allowed.map(canonicalJson))
  return (value) => texts.has(canonicalJson(value))
}

const keywords = (): FuncKeywordDefinition[] => [
  numeric('maximum', '<=', (value, bound) => value <= bound),
  numeric('minimum', '>=', (value, bound) => value >= bound),
  numeric('exclusiveMaximum', '<', (value, bound) => value < bound),
  numeric('exclusiveMinimum', '>', (value, bound) => value > bound),
  numeric('multipleOf', 'multiple of', isMultiple),
  exactKeyword(
    'const',
    () => 'must be equal to constant',
    (only) => isAmong([only]),
    { before: 'not' },
  ),
  exactKeyword('enum', () => 'must be equal to one of the allowed values', isAmong, {
    before: 'not',
    schemaType: 'array',
  }),
  exactKeyword(
    'uniqueItems',
    () => 'must NOT have duplicate items',
    (wanted) => (items: unknown[]) => !wanted || new Set(items.map(canonicalJson)).size === items.length,
    { type: 'array', schemaType: 'boolean' },
  ),
]

/** A validator that compares integers by all their digits, and for which 0.07 is a multiple of 0.01. */
export function createExactValidator(draft: Draft, options?: Options): Ajv {
  const ajv = createValidator(draft, options)
  for (const definition of keywords()) ajv.removeKeyword(definition.keyword as string).addKeyword(definition)
  for (const [name, from, below] of [
    ['int64', -(2 ** 63), 2 ** 63],
    ['uint64', 0, 2 ** 64],
    ['uint32', 0, 2 ** 32],
  ] as const) {
    ajv.addFormat(name, {
      type: 'number',
      validate: (value) => Number.isInteger(value) && value >= from && value < below,
    })
  }
  return ajv
}
