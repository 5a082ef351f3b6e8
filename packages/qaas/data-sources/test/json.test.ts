import { Ajv } from 'ajv'
import addFormats from 'ajv-formats'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { bodies, generate, list } from './sources.ts'

const copies = (Count, JsonFieldReplacements, template = { a: 0 }) =>
  bodies(
    generate('Json', { Count, JsonDataSourceName: 't', JsonFieldReplacements }, [
      list('t', [template]),
      list('ids', [1, 2]),
    ]),
  )
const random = (schema, Count = 20, Seed = 1) =>
  bodies(generate('JsonSchemaDraft4', { Count, Seed, JsonDataSourceName: 's' }, [list('s', [schema])]))
const MOMENT = { Year: 2024, Month: 2, Day: 28, Hour: 23, Minute: 4, Second: 5, Millisecond: 60, DayOffset: 1 }

test.each([
  [{}, null],
  [{ ValueType: 'String', String: { Value: 'x' } }, 'x'],
  [{ Integer: { Value: 7 } }, 7],
  [{ Integer: { Value: '9007199254740993' } }, 9007199254740993n],
  [{ Double: { Value: 1.5 } }, 1.5],
  [{ Boolean: { Value: false } }, false],
  [{ ByteArray: { Value: [104, 105] } }, 'aGk='],
  [{ DateTime: MOMENT }, '2024-02-29T23:04:05.0600000Z'],
  [{ DateTime: { ...MOMENT, TimeZone: 'Asia/Kolkata' } }, '2024-03-01T04:34:05.0600000+05:30'],
  [
    { DateTime: { ...MOMENT, Format: "ddd d MMMM yy 'at' h:mm:ss.FFF tt z" } },
    'Thu 29 February 24 at 11:04:05.06 PM +0',
  ],
  [{ UnixEpochTime: MOMENT }, 1709247845],
  [
    { UnixEpochTime: { ...MOMENT, UnixEpochScaleType: 'Milliseconds', UnixEpochObjectType: 'String' } },
    '1709247845060',
  ],
])('replaces a field by %j', async (replacement, a) => {
  expect(await copies(1, [{ Path: '$.a', ...replacement }])).toEqual([{ a }])
})

test('takes values from another source', async () => {
  const from = (OutOfRangePolicy) => [{ Path: '$[*]', FromDataSource: { Name: 'ids', OutOfRangePolicy } }]
  expect(await copies(3, from('Loop'), Buffer.from('[0,0]'))).toEqual([
    [1, 1],
    [2, 2],
    [1, 1],
  ])
  expect(await copies(3, from(), [0])).toEqual([[1], [2], [null]])
})

test.each([
  [{ Path: '$.b' }, 'matches nothing'],
  [{ Path: '$.a', ValueType: 'String' }, 'needs a block named String'],
  [{ Path: '$.a', FromDataSource: { Name: 'id' } }, 'Did you mean "ids"'],
  [{ Path: '$.a', DateTime: { Month: 2, Day: 30 } }, 'has no Day 30'],
])('refuses the replacement %j', async (replacement, message) => {
  await expect(copies(1, [replacement])).rejects.toThrow(message)
})

const small = fc.nat(4)
const { schema: satisfiable } = fc.letrec((tie) => ({
  schema: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(
      { type: 'boolean' },
      { type: ['null', 'string'] },
      { enum: [1, 'a', { b: [] }] },
      { not: { type: 'string' } },
    ),
    fc.tuple(small, small).map(([a, b]) => ({ type: 'string', minLength: a, maxLength: a + b })),
    fc
      .constantFrom('^[A-Z]{2}-\\d{3,}$', '(ab|c)+[^a-z]?\\.x*', '^\\w+@é$')
      .map((pattern) => ({ type: 'string', pattern })),
    fc
      .constantFrom('date-time', 'date', 'time', 'email', 'hostname', 'ipv4', 'ipv6', 'uri', 'uuid')
      .map((format) => ({ format })),
    fc
      .tuple(fc.integer(), small)
      .map(([minimum, n]) => ({ type: 'integer', minimum, maximum: minimum + 9, multipleOf: n + 1 })),
    fc.constantFrom({ type: 'number', multipleOf: 0.01 }, { maximum: -0.5, minimum: -0.51 }),
    fc.tuple(tie('schema'), small).map(([items, minItems]) => ({ type: 'array', items, minItems, maxItems: 4 })),
    fc.array(tie('schema'), { minLength: 1, maxLength: 3 }).map((items) => ({ items, additionalItems: false })),
    fc.tuple(tie('schema'), tie('schema')).map((anyOf) => ({ anyOf })),
    fc.tuple(tie('schema'), tie('schema'), small).map(([a, b, n]) => ({
      allOf: [
        { properties: { a }, required: ['a'] },
        { properties: { b }, minProperties: n, maxProperties: n + 1 },
      ],
    })),
  ),
}))

test('documents validate against their schema', { timeout: 60_000 }, async () => {
  const ajv = addFormats(new Ajv({ strict: false }))
  const validates = async (schema, seed) => {
    for (const document of await random(schema, 5, seed)) expect(ajv.validate(schema, document)).toBe(true)
  }
  await fc.assert(fc.asyncProperty(satisfiable, fc.integer(), validates), { seed: 1, numRuns: 100 })
})

test('a seed decides the documents', async () => {
  const schema = { properties: { id: { format: 'uuid' } } }
  expect(await random(schema)).toEqual(await random(schema))
  expect(new Set([...(await random(schema)), ...(await random(schema, 20, 2))].map(({ id }) => id)).size).toBe(40)
})

test('follows draft 4: exclusive flags, recursion, oneOf and uniqueItems', async () => {
  const bounds = { type: 'integer', minimum: 1, maximum: 3, exclusiveMinimum: true, exclusiveMaximum: true }
  const properties = {
    id: { $ref: '#/definitions/bounds' },
    odd: { type: 'integer', oneOf: [{ multipleOf: 1 }, { multipleOf: 2 }] },
    set: { items: { enum: [1, 2, 3] }, minItems: 3, uniqueItems: true },
    kids: { type: 'array', items: { $ref: '#' } },
  }
  const $schema = 'http://json-schema.org/draft-04/schema#'
  for (const { id, odd, set, kids } of await random({ $schema, id: 'tree', properties, definitions: { bounds } })) {
    expect([id, odd % 2, set.sort(), kids[0].id]).toEqual([2, 1, [1, 2, 3], 2])
  }
})

test.each([
  [{ required: ['a'], properties: { a: { type: 'integer', minimum: 2, maximum: 1 } } }, /"m..imum" at \$\.a/],
  [{ allOf: [{ type: 'string' }, { type: 'integer' }] }, '"type" at $'],
  [{ items: { type: 'boolean' }, minItems: 3, uniqueItems: true }, '"minItems"'],
  [{ pattern: '(a)\\1' }, '"pattern"'],
  [{ format: 'iban' }, '"format" iban'],
  [{ prefixItems: [] }, '"prefixItems"'],
  [{ $ref: 'other.json' }, '"$ref"'],
  [{ required: ['a'], properties: { a: { $ref: '#' } } }, '"$ref"'],
  [{ type: 'text' }, 'not valid'],
])('refuses the schema %j by keyword', async (schema, message) => {
  await expect(random(schema)).rejects.toThrow(message)
})
