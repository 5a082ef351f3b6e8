import { describe, expect, test } from 'vitest'
import { integer, json, JSON_TYPE, load, POST, ref, requestsTo, specOf } from './specs.ts'

describe('schemas', () => {
  const schemas = {
    Tree: { type: 'object', properties: { children: { type: 'array', items: ref('Tree') } } },
    'a/b': integer,
  }
  test.each([
    [{ required: ['a'] }, { a: 1 }, {}, 'body.a is required'],
    [{ properties: { a: {} }, additionalProperties: false }, { a: 1 }, { b: 1 }, 'body.b is not allowed'],
    [{ enum: ['a'] }, 'a', 'b', "body must be one of [ 'a' ]: found 'b'"],
    [{ minimum: 0, exclusiveMinimum: true }, 1, 0, 'body must be > 0: found 0'],
    [{ maximum: 5, exclusiveMaximum: false }, 5, 6, 'body must be <= 5: found 6'],
    [{ multipleOf: 0.01 }, 0.07, 0.071, 'body must be multiple of 0.01: found 0.071'],
    [
      { items: { nullable: true, allOf: [ref('a~1b')] } },
      [null, 2n ** 60n],
      ['1'],
      "body.0 must be integer: found '1'",
    ],
    [{ items: integer }, [1], [null], 'body.0 must be integer: found null'],
    [{ format: 'date' }, '2030-01-02', '2030-02-30', `body must match format "date": found '2030-02-30'`],
    [{ pattern: '^\\p{L}\\-$' }, 'é-', 'p{L}-', `body must match pattern "^\\p{L}\\-$": found 'p{L}-'`],
    [{ pattern: '^\\p{L}$' }, 'é', '1', `body must match pattern "^\\p{L}$": found '1'`],
    [{ pattern: '^\\_$' }, '_', '1', `body must match pattern "^\\_$": found '1'`],
    [
      { properties: { password: { minLength: 9 } } },
      {},
      { password: 'short' },
      'body.password must NOT have fewer than 9 characters: found ***',
    ],
    [
      ref('Tree'),
      { children: [{}] },
      { children: [{ children: 1 }] },
      'body.children.0.children must be array: found 1',
    ],
  ])('%j', (schema, good, bad, line) => {
    const check = requestsTo({ requestBody: json(schema) }, { components: { schemas } })
    expect(check({ body: good })).toEqual([])
    expect(check({ body: bad })).toEqual([line])
  })

  test('read-only and write-only properties are required one way', () => {
    const body = json({ required: ['id', 'pin'], properties: { id: { readOnly: true }, pin: { writeOnly: true } } })
    const spec = specOf({ '/a': { post: { requestBody: body, responses: { 200: body } } } })
    const message = { path: '/a', status: 200, headers: JSON_TYPE, body: {} }
    expect(spec.checkRequest(POST, message)).toEqual(['body.pin is required'])
    expect(spec.checkResponse(POST, message)).toEqual(['body.id is required'])
  })

  test('many failures are cut short, and deep bodies refused', () => {
    const check = requestsTo({ requestBody: json({ items: integer }) })
    expect(check({ body: Array(52).fill('a') }).slice(50)).toEqual(['and 2 more problems'])
    expect(check({ body: JSON.parse('['.repeat(300) + ']'.repeat(300)) })).toEqual([
      expect.stringContaining('200 levels'),
    ])
  })
})

describe('bodies', () => {
  const typed = (type, body, raw) => ({ headers: { 'Content-Type': [type] }, body, rawBody: raw && Buffer.from(raw) })

  test('need a listed type; +json falls back', () => {
    const check = requestsTo({ requestBody: { ...json(integer), required: true } })
    expect(check(typed('Application/vnd.a+JSON; version=1', 1))).toEqual([])
    expect(check(typed('application/vnd.a+json', 'a'))).toEqual(["body must be integer: found 'a'"])
    expect(check(typed('text/plain', 1))).toEqual(["headers.Content-Type must be application/json: found 'text/plain'"])
    expect(check({ headers: {}, body: 1 })).toEqual(['headers.Content-Type is required: use application/json'])
    expect(check(typed('application/json', null, '{a'))).toEqual(["body must be JSON: found '{a'"])
    expect([...check({}), ...check({ body: null })]).toEqual(['body is required', 'body is required'])
    expect(requestsTo({ requestBody: json(integer) })({ headers: {} })).toEqual([])
  })

  test('may be text or a form', () => {
    const form = 'application/x-www-form-urlencoded'
    const properties = { n: integer, list: { type: 'array', items: integer } }
    const check = requestsTo({
      requestBody: {
        content: { 'text/*': { schema: { type: 'string', maxLength: 2 } }, [form]: { schema: { properties } } },
      },
    })
    expect([...check(typed('text/plain', null, 'ab')), ...check(typed(form, null, 'n=1&list=2'))]).toEqual([])
    expect(check(typed('text/plain', null, 'abc'))).toHaveLength(1)
    expect(check(typed(form, null, 'n=x&list=y&list=2'))).toHaveLength(2)
  })
})

describe('parameters', () => {
  const list = { type: 'array', items: integer }
  const map = { type: 'object', properties: { a: integer } }
  const sent = (place, text) =>
    ({ query: { uri: `/a?${text}` }, header: { headers: { P: [text] } }, cookie: { headers: { Cookie: [text] } } })[
      place
    ]

  test.each([
    ['query', { schema: integer }, 'p=1', 'p=1&p=1.5'],
    ['query', { schema: { type: 'boolean' } }, 'p=false', 'p=no'],
    ['query', { schema: integer, allowEmptyValue: true }, 'p=', 'p=x'],
    ['query', { schema: { oneOf: [{ ...integer, maximum: 1 }, { enum: ['22'] }] } }, 'p=22', 'p=23'],
    ['query', { schema: list }, 'p=1&p=2', 'p=1,2'],
    ['query', { schema: list, explode: false }, 'p=1,2', 'p=1,x'],
    ['query', { schema: list, style: 'pipeDelimited' }, 'p=1|2', 'p=1,2'],
    ['query', { schema: map }, 'a=1', 'a=x'],
    ['query', { schema: map, style: 'deepObject' }, 'p[a]=1', 'p[a]=x'],
    ['query', json(list), 'p=[1]', 'p=[1'],
    ['header', { schema: { type: 'string', minLength: 3 } }, '1,2', '12'],
    ['header', { schema: list }, '1, 2', '1, x'],
    ['header', { schema: map }, 'a,1', 'a,x'],
    ['header', { schema: map, explode: true }, 'a=1', 'a=x'],
    ['query', { schema: { allOf: [ref('List')] } }, 'p=1&p=2', 'p=1&p=x'],
    ['query', { schema: { allOf: [map] }, style: 'deepObject' }, 'p[a]=1', 'p[a]=x'],
    ['query', { schema: { anyOf: [map, { type: 'string', enum: [] }] } }, 'a=1', 'a=x'],
    ['query', { schema: { properties: { m: map, l: list } }, style: 'deepObject' }, 'p[m][a]=1&p[l][]=2', 'p[l][0]=x'],
    ['query', { schema: { type: 'object', additionalProperties: integer } }, 'x=1&y=2', 'x=1&y=z'],
    ['query', { schema: list }, 'p[]=1&p[]=2', 'p[]=x'],
    ['query', { schema: list, style: 'spaceDelimited' }, 'p=1%202', 'p=1|2'],
    ['query', { schema: { oneOf: [list, { enum: ['all'] }] } }, 'p=all', 'p=none'],
    ['query', { schema: { enum: [1, 2] } }, 'p=1', 'p=3'],
    ['query', { schema: { ...integer, maximum: 2 ** 53 } }, 'p=9007199254740992', 'p=9007199254740993'],
    ['query', { content: { 'text/plain': { schema: { type: 'string', maxLength: 1 } } } }, 'p=1', 'p=12'],
    ['header', { schema: { allOf: [list] } }, '1, 2', '1, x'],
    ['cookie', { schema: list, explode: false }, 'p=1,2', 'p=1,x'],
    ['cookie', { schema: integer }, 'o=x; p=%31', 'o=1; p=x'],
  ])('in the %s: %j', (place, definition, good, bad) => {
    const check = requestsTo(
      { parameters: [{ name: 'p', in: place, required: true, ...definition }] },
      { components: { schemas: { List: list } } },
    )
    expect(check(sent(place, good))).toEqual([])
    expect(check(sent(place, bad))[0]).toContain('must')
    expect(check({})).toEqual([expect.stringMatching(/\.p is required$/)])
  })

  test.each([
    [{ schema: integer }, '%31', 'x'],
    [{ schema: list, style: 'label', explode: true }, '.1.2', '.1.x'],
    [{ schema: list, style: 'matrix', explode: true }, ';id=1;id=2', ';id=x'],
    [{ schema: map, style: 'matrix', explode: true }, ';a=1;b=x', ';a=x'],
    [{ schema: map, style: 'matrix' }, ';id=a,1', ';id=a,x'],
    [{ schema: list }, '1,2', '1%2C2'],
  ])('in the path, after a base path: %j', (definition, good, bad) => {
    const spec = specOf({ '/a/{id}': { parameters: [{ name: 'id', in: 'path', ...definition }], get: {} } })
    const check = (path) => spec.checkRequest({ path: '/a/{id}', method: 'GET' }, { path, headers: {}, body: null })
    expect(check(`/v1/a/${good}`)).toEqual([])
    expect(check(`/v1/a/${bad}`)).toEqual([expect.stringMatching(/^path\.id.* must be integer/)])
    expect(check('/a/1/b')).toEqual(["path must end in /a/{id}: found '/a/1/b'"])
  })

  test('a style has its prefix, and Content-Type no schema', () => {
    const parameters = [
      { name: 'id', in: 'path', style: 'label', schema: integer },
      { name: 'Content-Type', in: 'header', schema: { enum: ['text/plain'] } },
    ]
    const spec = specOf({ '/{id}': { get: { parameters } } })
    expect(spec.checkRequest({ path: '/{id}', method: 'GET' }, { path: '/1', headers: JSON_TYPE, body: null })).toEqual(
      [`path.id must begin with ".": found '1'`],
    )
  })

  test("of an operation replace its path's", () => {
    const header = (name, required) => ({ name, in: 'header', required })
    const spec = specOf({
      '/a': { parameters: [header('A', true), header('B', true)], post: { parameters: [header('a', false)] } },
    })
    expect(spec.checkRequest(POST, { path: '/a', headers: {}, body: null })).toEqual(['headers.B is required'])
  })
})

test('one security alternative must be met in full', () => {
  const securitySchemes = {
    key: { type: 'apiKey', in: 'query', name: 'k' },
    user: { type: 'http', scheme: 'basic' },
    jwt: { type: 'http', scheme: 'bearer' },
  }
  const rest = { components: { securitySchemes }, security: [{ key: [], user: [] }, { jwt: [] }] }
  const check = requestsTo({}, rest)
  expect(check({ headers: { Authorization: ['Bearer x'] } })).toEqual([])
  expect(check({ uri: '/a?k=1', headers: { authorization: ['Basic x'] } })).toEqual([])
  expect(check({ uri: '/a?k=1' })).toHaveLength(1)
  expect(check({ headers: { authorization: ['Basic x'] } })).toEqual([
    expect.stringContaining('security: the request needs k in the query, or'),
  ])
  expect(requestsTo({ security: [] }, rest)({})).toEqual([])
})

test('a response is chosen by status, then range, then default', () => {
  const needs = (name) => ({ headers: { [name]: { required: true } } })
  const responses = { 200: needs('A'), 201: json(integer), 204: json(integer), '2XX': needs('B') }
  const check = (all, status) =>
    specOf({ '/a': { post: { responses: all } } }).checkResponse(POST, { status, headers: {}, body: null })
  expect([200, 201, 204, 202, 500].map((status) => check(responses, status))).toEqual([
    ['headers.A is required'],
    ['body is required'],
    [],
    ['headers.B is required'],
    ['status must be one of 200, 201, 204, 2XX: found 500'],
  ])
  expect(check({ ...responses, default: needs('C') }, 500)).toEqual(['headers.C is required'])
})

test('operations and callbacks are looked up by name', () => {
  const put = { parameters: [{ name: 'id', in: 'path', required: true }], requestBody: json(integer) }
  const spec = specOf({ '/a': { post: { callbacks: { done: { '{$request.header.url}': { put } } } } } })
  const callback = { origin_method: 'POST', origin_path: '/a', name: 'done' }
  const message = { path: '/anywhere', headers: JSON_TYPE, body: 'x' }
  expect(spec.checkRequest({ path: '/x', method: 'PUT', callback }, message)).toEqual([
    "body must be integer: found 'x'",
  ])
  const problemOf = (operation) => spec.checkRequest(operation, { ...message, path: '/a' })[0]
  expect(problemOf(POST)).toBeUndefined()
  expect(spec.checkResponse({ ...POST, path: '/b' }, message)).toEqual(['api.yaml has no path /b. Did you mean "/a"?'])
  expect(problemOf({ ...POST, method: 'get' })).toBe('api.yaml has no GET for /a. It has: POST.')
  expect(problemOf({ ...POST, callback })).toContain('no POST for the callback "done" of POST /a')
  expect(problemOf({ ...POST, callback: { ...callback, name: 'don' } })).toContain('Did you mean "done"?')
})

describe('a faulty document', () => {
  test('does not pass a parameter that is in no place', () => {
    const linesIn = (place) =>
      requestsTo({ parameters: [{ name: 'p', in: place, schema: integer }] })({ uri: '/a?p=x' })
    expect(linesIn('Query')).toEqual(["query.p must be integer: found 'x'"])
    expect(linesIn('querry')).toEqual([expect.stringMatching(/api\.yaml:\d+: a parameter's "in" is 'querry'/)])
  })

  test.each([
    ['swagger: "1.2"', "its version is '1.2'"],
    ['openapi: 4.0.0', 'api.yaml:1: this is not an OpenAPI 3.0, OpenAPI 3.1 or Swagger 2 document'],
    ['{"openapi": "3.0.0",\n"paths": {]}', 'api.yaml:2: this is not valid YAML'],
    [`{"openapi": ${'['.repeat(200)}${']'.repeat(200)}}`, 'more than 100 levels'],
    ['- a', 'no "openapi" key'],
    ['openapi: 3.0.0', 'needs a map of "paths"'],
  ])('%s is refused', (text, reason) => {
    expect(() => load(text)).toThrow(reason)
  })

  test.each([
    [ref('Nothing'), 'leads nowhere'],
    [ref('Loop'), 'leads back to itself'],
    [{ $ref: 'other.yaml#/A' }, 'other.yaml: there is no such file'],
    [{ $ref: 'https://schemas.test/a.json' }, 'is never fetched'],
    [{ $ref: '.' }, 'it is not a file'],
    [{ $ref: null }, 'Quote it'],
    [{ maximum: 'ten' }, 'is invalid'],
    [{ pattern: '(' }, 'is invalid'],
    [{ type: 'text' }, 'is invalid'],
  ])('%j fails every check that needs it', (items, reason) => {
    const check = requestsTo({ requestBody: json({ items }) }, { components: { schemas: { Loop: ref('Loop') } } })
    const expected = [expect.stringMatching(new RegExp(`api\\.yaml:\\d+: .*${reason}`))]
    expect([check({ body: [] }), check({ body: [] })]).toEqual([expected, expected])
  })
})
