import { describe, expect, test } from 'vitest'
import { bodiesOf, integer, ref, string } from './specs.ts'

const object = (properties, ...required) => ({ type: 'object', properties, required })

describe('one-way properties', () => {
  const schemas = {
    Id: { ...integer, readOnly: true },
    Pin: { ...string, writeOnly: true },
    User: object({ id: ref('Id'), pin: ref('Pin') }),
    Plain: string,
  }
  const both = { required: ['id', 'pin'] }
  const LEAK = 'body.pin is writeOnly, and must not be in a response'

  test.for([
    { allOf: [ref('User'), both] },
    { allOf: [ref('User')], ...both },
    { allOf: [{ allOf: [both] }, { allOf: [ref('User')] }] },
    { allOf: [ref('User')], oneOf: [both] },
    { oneOf: [ref('User')], ...both },
    object({ id: { allOf: [ref('Id')] }, pin: { allOf: [ref('Pin')] } }, 'id', 'pin'),
    object({ id: { anyOf: [ref('Id')] }, pin: { oneOf: [ref('Pin')] } }, 'id', 'pin'),
    object({ id: ref('Id'), pin: { ...ref('Plain'), writeOnly: true } }, 'id', 'pin'),
  ])('%j', (schema) => {
    const { request, response } = bodiesOf(schema, schemas)
    expect([request({ pin: '1' }), request({ id: 1, pin: '1' }), response({ id: 1 })]).toEqual([[], [], []])
    expect(request({})).toContain('body.pin is required')
    expect(response({})).toContain('body.id is required')
    expect(response({ id: 1, pin: '1234' })).toEqual([LEAK])
  })

  test('two parts may speak of one inner object', () => {
    const { request } = bodiesOf({ allOf: [object({ user: ref('User') }), object({ user: both })] }, schemas)
    expect([request({ user: { pin: '1' } }), request({ user: {} })]).toEqual([[], ['body.user.pin is required']])
  })

  test('a leak does not hide behind a looser branch, or in a list', () => {
    const { response } = bodiesOf({ items: { anyOf: [ref('User'), { type: 'object' }] } }, schemas)
    expect(response([{ id: 1 }, { pin: '1' }])).toEqual([LEAK.replace('body', 'body.1')])
  })

  test('a condition sees them as they are', () => {
    const { request } = bodiesOf({ allOf: [ref('User')], not: { required: ['id'] } }, schemas)
    expect([request({}), request({ id: 1 })]).toEqual([[], [expect.stringContaining('must NOT be valid')]])
  })
})

test.for([
  [{ allOf: [ref('Maybe')] }, true],
  [{ allOf: [ref('Sure'), { nullable: true }] }, true],
  [{ ...ref('Sure'), nullable: true }, true],
  [{ oneOf: [ref('Maybe'), integer] }, true],
  [{ allOf: [ref('Sure')] }, false],
  [{ allOf: [ref('Sure'), ref('Maybe')] }, false],
])('null in %j: %s', ([schema, passes]) => {
  const { response } = bodiesOf(schema, { Sure: string, Maybe: { ...string, nullable: true } })
  expect(response(null).length === 0).toBe(passes)
})

test('integers keep their digits, in the document and in the body', () => {
  const { response } = bodiesOf(
    object({ a: { ...integer, maximum: 2n ** 53n + 1n }, b: { format: 'int64' }, c: { enum: [2n ** 60n + 1n] } }),
  )
  expect(response({ a: 2n ** 53n + 1n, b: 2n ** 63n - 1n, c: 2n ** 60n + 1n })).toEqual([])
  expect(response({ a: 2n ** 53n + 2n, b: 2n ** 63n, c: 2n ** 60n })).toEqual([
    'body.a must be <= 9007199254740993: found 9007199254740994n',
    'body.b must match format "int64": found 9223372036854775808n',
    'body.c must be one of [ 1152921504606846977n ]: found 1152921504606846976n',
  ])
})

test('of a choice that fails, the closest branch is shown', () => {
  const { response } = bodiesOf({ items: { oneOf: [string, object({ a: integer }, 'a'), object({}, 'b', 'c')] } })
  expect(response([{ a: 'x' }, { a: 1, b: 1, c: 1 }])).toEqual([
    'body.0 must match a schema in oneOf',
    "body.0.a must be integer: found 'x'",
    'body.1 must match only one schema in oneOf',
  ])
})

describe('a discriminator', () => {
  const discriminator = { propertyName: 'kind' }
  const mapped = { ...discriminator, mapping: { cat: '#/components/schemas/Cat', dog: 'Dog' } }
  const [cat, dog] = [object({ lives: integer }), object({ bark: string })]
  const choice = [ref('Cat'), ref('Dog')]
  const children = { Cat: { allOf: [ref('Pet'), cat] }, Dog: { allOf: [ref('Pet'), dog] } }
  const parent = (more) => ({ ...object({ kind: string }, 'kind'), ...more })

  test.for([
    ['oneOf', 'Cat', { oneOf: choice, discriminator }, { Cat: cat, Dog: dog }],
    ['anyOf with a mapping', 'cat', { anyOf: choice, discriminator: mapped }, { Cat: cat, Dog: dog }],
    ['a parent', 'Cat', ref('Pet'), { Pet: parent({ discriminator }), ...children }],
    [
      'a wrapped parent with a mapping',
      'cat',
      { allOf: [ref('Pet')] },
      { Pet: parent({ discriminator: mapped }), ...children },
    ],
    [
      'a parent that lists its children',
      'cat',
      ref('Pet'),
      { Pet: parent({ discriminator: mapped, oneOf: choice }), ...children },
    ],
    ['a choice of children', 'cat', { oneOf: choice }, { Pet: parent({ discriminator: mapped }), ...children }],
    [
      'a choice with its own mapping',
      'cat',
      { oneOf: choice, discriminator: mapped },
      { Pet: parent({ discriminator }), ...children },
    ],
    [
      'a grandparent',
      'Lion',
      ref('Pet'),
      { Pet: parent({ discriminator }), ...children, Lion: { allOf: [ref('Cat')] } },
    ],
    [
      'listed values',
      'c',
      { oneOf: [{ allOf: [cat, object({ kind: { enum: ['c'] } })] }, ref('Dog')], discriminator },
      { Dog: dog },
    ],
  ])('of %s', ([, kind, schema, schemas]) => {
    const { request, response } = bodiesOf(schema, schemas)
    for (const check of [request, response]) {
      expect(check({ kind, lives: 9, bark: 1 })).toEqual([])
      expect(check({ kind, lives: 9 })).toEqual([])
      expect(check({ kind, lives: 'nine' })).toEqual(["body.lives must be integer: found 'nine'"])
      expect(check({ kind: 'Fish' })).not.toEqual([])
      expect(check({})).not.toEqual([])
      expect(check('text')).not.toEqual([])
    }
  })

  test('names the values that it knows', () => {
    const { response } = bodiesOf({ oneOf: choice, discriminator }, { Cat: cat, Dog: dog })
    expect(response({ kind: 'Fish' })).toEqual(["body.kind must name one of Cat, Dog: found 'Fish'"])
    expect(response({})).toEqual(['body.kind is required'])
  })

  test.for([{}, { oneOf: choice }])('refuses one child where another is due: %j', (more) => {
    const { response } = bodiesOf(ref('Cat'), { Pet: parent({ discriminator: mapped, ...more }), ...children })
    expect([response({ kind: 'cat' }), response({ kind: 'dog' })]).toEqual([
      [],
      [expect.stringContaining("found 'dog'")],
    ])
  })

  test('chooses a child also under a schema that only extends the parent', () => {
    const Stored = { allOf: [ref('Pet'), { required: ['id'] }] }
    const { response } = bodiesOf(ref('Stored'), { Pet: parent({ discriminator }), ...children, Stored })
    expect(response({ kind: 'Cat', id: 1 })).toEqual([])
    expect(response({ kind: 'Cat', id: 1, lives: 'nine' })).toHaveLength(1)
  })
})

describe('OpenAPI 3.1', () => {
  const schemas = {
    Text: string,
    Base: object({ a: integer }),
    Never: false,
    Named: { $id: 'https://schemas.test/named', items: { $ref: '#/$defs/item' }, $defs: { item: integer } },
    Anchored: { $anchor: 'count', ...integer },
    Tree: { $dynamicAnchor: 'tree', type: 'array', items: { $dynamicRef: '#tree' } },
  }
  test.for([
    [{ type: ['string', 'null'] }, null, 1],
    [{ ...string, nullable: true }, 'a', null],
    [{ const: 1 }, 1, 2],
    [{ exclusiveMinimum: 0 }, 1, 0],
    [{ ...ref('Text'), maxLength: 1 }, 'a', 'ab'],
    [{ prefixItems: [integer], items: false }, [1], [1, 2]],
    [{ contains: integer, minContains: 2 }, [1, 2], [1, 'a']],
    [
      { allOf: [ref('Base')], properties: { b: true }, unevaluatedProperties: false },
      { a: 1, b: 1 },
      { a: 1, c: 1 },
    ],
    [{ oneOf: [ref('Base')], unevaluatedProperties: false }, { a: 1 }, { c: 1 }],
    [{ if: { required: ['a'] }, then: { required: ['b'] } }, {}, { a: 1 }],
    [{ dependentRequired: { a: ['b'] } }, { b: 1 }, { a: 1 }],
    [{ dependentSchemas: { b: ref('Base') } }, { a: 'x' }, { a: 'x', b: 1 }],
    [{ patternProperties: { '^n': integer }, propertyNames: { maxLength: 2 } }, { n1: 1 }, { n12: 1 }],
    [{ properties: { a: ref('Never') } }, {}, { a: 1 }],
    [{ $ref: 'https://schemas.test/named' }, [1], ['a']],
    [{ $ref: '#count' }, 1, 'a'],
    [ref('Tree'), [[[]]], [[1]]],
  ])('%j', ([schema, good, bad]) => {
    const { request, response } = bodiesOf(schema, schemas, '3.1.0')
    expect([request(good), response(good)]).toEqual([[], []])
    expect([request(bad), response(bad)]).not.toContainEqual([])
  })

  test('3.0 passes over what stands beside a $ref', () => {
    expect(bodiesOf({ ...ref('Text'), maxLength: 1 }, schemas).response('ab')).toEqual([])
  })

  test('a $dynamicRef that could mean several schemas is not guessed at', () => {
    const { response } = bodiesOf(ref('Tree'), { ...schemas, Other: { $id: 'other', $dynamicAnchor: 'tree' } }, '3.1.0')
    expect(response([])).toEqual([expect.stringContaining('is not supported')])
  })
})
