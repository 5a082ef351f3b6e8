import { Ajv2020 } from 'ajv/dist/2020.js'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { bodiesOf, ref } from './specs.ts'

const name = fc.constantFrom('a', 'b')
const scalar = fc.constantFrom(null, true, 0, 1, 2.5, 'a', 'bb')
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    scalar,
    fc.array(tie('value'), { maxLength: 2 }),
    fc.dictionary(name, tie('value'), { noNullPrototype: true }),
  ),
}))

function schemasWith(...leaves) {
  const leaf = fc.oneof(
    fc.record({ type: fc.constantFrom('object', 'array', 'string', 'integer', ['null', 'object']) }),
    fc.record({ enum: fc.uniqueArray(scalar, { minLength: 1 }) }),
    fc.record({ required: fc.tuple(name) }),
    fc.constantFrom(true, false, { minimum: 1 }, { uniqueItems: true }, { const: { a: 1 } }, ...leaves),
  )
  return fc.letrec((tie) => {
    const [one, two] = [tie('schema'), fc.tuple(tie('schema'), tie('schema'))]
    const keyword = fc.oneof(
      ...['allOf', 'anyOf', 'oneOf', 'prefixItems'].map((key) => fc.record({ [key]: two })),
      ...['not', 'items', 'contains', 'additionalProperties', 'propertyNames'].map((key) => fc.record({ [key]: one })),
      fc.record({ properties: fc.dictionary(name, one) }),
      fc.record({ if: one, then: one, else: one }),
      leaf,
    )
    const several = fc.array(keyword, { minLength: 1, maxLength: 3 }).map((parts) => Object.assign({}, ...parts))
    return { schema: fc.oneof({ maxDepth: 2 }, leaf, several) }
  }).schema
}

// References are compiled late and choices are rewritten, which must change no verdict.
test('a 3.1 schema means what it means to Ajv alone', { timeout: 60_000 }, () => {
  const ajv = new Ajv2020({ strict: false, validateSchema: false, allErrors: true })
  const values = fc.array(value, { minLength: 10 })
  fc.assert(
    fc.property(schemasWith(ref('Shared')), schemasWith(), values, (schema, Shared, bodies) => {
      const { request, response } = bodiesOf(schema, { Shared }, '3.1.0')
      const oracle = ajv.compile({ allOf: [schema], components: { schemas: { Shared } } })
      for (const body of bodies) {
        expect([request(body), response(body)].map((lines) => lines.length === 0)).toEqual([oracle(body), oracle(body)])
      }
    }),
    { seed: 14, numRuns: 60 },
  )
})
