import { loadApiSpec } from '@thenwise/formats/openapi'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { folderWith, utf16, writeFiles } from '../../../../test-support/folders.ts'
import { integer, json, load, POST, sent, specOf, string } from './specs.ts'

const answer = (text, status = 200) => ({ status, ...sent('application/json', text) })

describe('a document in several files', () => {
  const files = {
    'api.yaml': 'openapi: 3.0.0\npaths:\n  /a:\n    $ref: paths/a.yaml\n  /broken:\n    $ref: lost.yaml\n',
    'paths/a.yaml':
      "post:\n  responses:\n    200:\n      content:\n        application/json:\n          schema:\n            $ref: '../my%20models/user.json#/User'\n",
    'my models/user.json':
      '{"User": {"properties": {\n"team": {"$ref": "team.yaml"},\n"id": {"$ref": "#/Id"}}},\n"Id": {\n"type": "integer"}}',
    'my models/team.yaml': utf16("required: [lead]\r\nproperties:\r\n  lead:\r\n    $ref: './user.json#/User'\r\n"),
  }
  const linesFor = (spec, text) =>
    spec.locate({ method: 'POST', uri: '/a' }).checkResponse(answer(text), { headOnly: false })

  test('may go in a circle, and a failure names the file and line', () => {
    const folder = folderWith(files)
    const spec = loadApiSpec(join(folder, 'api.yaml'))
    expect(linesFor(spec, '{"team":{"lead":{"id":1}}}')).toEqual([])
    expect(linesFor(spec, '{"team":{"lead":{"id":"x","team":{}}}}')).toEqual([
      `body.team.lead.team.lead is required (${join(folder, 'my models/team.yaml')}:1)`,
      `body.team.lead.id must be integer: found 'x' (${join(folder, 'my models/user.json')}:5)`,
    ])
    expect(() => spec.locate({ method: 'GET', uri: '/broken' })).toThrow(/api\.yaml:6: .*no such file/)
  })

  test('is read again only when one of them has changed', () => {
    const folder = folderWith(files)
    const current = () => loadApiSpec(join(folder, 'api.yaml'))
    const first = current()
    expect(linesFor(first, '{"id":true}')).toHaveLength(1)
    expect(current()).toBe(first)
    writeFiles(folder, { 'my models/user.json': files['my models/user.json'].replace('integer', 'boolean') })
    expect(linesFor(current(), '{"id":true}')).toEqual([])
  })
})

test('JSON has the lines that it would have as YAML', () => {
  const parameters = [
    { in: 'query', name: 'a",{', schema: { enum: [[], {}, 1] } },
    { in: 'query', name: 'p', schema: { allOf: [{}, integer] } },
  ]
  const text = JSON.stringify(
    { openapi: '3.0.0', info: { paths: {} }, paths: { '/b': { get: {} }, '/a': { get: { parameters } } } },
    null,
    1,
  )
  const lineIn = (document) =>
    /:(\d+)\)$/.exec(load(document).locate({ method: 'GET', uri: '/a?p=x', headers: {} }).checkRequest()[0])[1]
  const line = String(text.split('\n').findIndex((written) => written.includes('integer')) + 1)
  expect([lineIn(text), lineIn(`${text} # no longer JSON`)]).toEqual([line, line])
})

test('a 3.1 document may have only webhooks, which are found by name', () => {
  const spec = load(JSON.stringify({ openapi: '3.1.0', webhooks: { paid: { post: { requestBody: json(integer) } } } }))
  const paid = { path: 'paid', method: 'POST' }
  expect(spec.operations).toEqual([])
  expect(spec.checkRequest(paid, { path: '/hook', ...answer('"x"') })).toEqual(["body must be integer: found 'x'"])
  expect(spec.checkResponse(paid, answer(''))).toEqual([])
})

describe('Swagger 2', () => {
  const swagger = (post, rest) => load(JSON.stringify({ swagger: '2.0', paths: { '/a': { post } }, ...rest }, null, 1))
  const request = (more) => ({ path: '/a', ...sent(undefined, ''), ...more })
  const list = { type: 'array', items: integer }
  const definitions = {
    Pet: { discriminator: 'kind', properties: { name: { ...string, 'x-nullable': true }, kind: string } },
    Cat: { allOf: [{ $ref: '#/definitions/Pet' }, { required: ['lives'] }], 'x-ms-discriminator-value': 'cat' },
  }
  const schema = { $ref: '#/definitions/Pet' }

  test.for([
    [list, 'p=1,2', 'p=1|2'],
    [{ ...list, collectionFormat: 'multi' }, 'p=1&p=2', 'p=1,2'],
    [{ ...list, collectionFormat: 'ssv' }, 'p=1+2', 'p=1,2'],
    [{ ...list, collectionFormat: 'tsv' }, 'p=1%092', 'p=1,2'],
    [{ type: 'array', collectionFormat: 'pipes', items: { ...list, collectionFormat: 'csv' } }, 'p=1,2|3', 'p=1,x|3'],
    [{ ...integer, minimum: 0, exclusiveMinimum: true }, 'p=1', 'p=0'],
  ])('%j in a query and in a form', ([definition, good, bad]) => {
    const inQuery = (text) => request({ uri: `/a?${text}` })
    const inForm = (text) => request(sent('application/x-www-form-urlencoded', text))
    for (const [place, message] of Object.entries({ query: inQuery, formData: inForm })) {
      const spec = swagger({ parameters: [{ name: 'p', in: place, required: true, ...definition }] })
      const [passed, ...failed] = [good, bad, 'other=1'].map((text) => spec.checkRequest(POST, message(text)))
      expect([passed, ...failed]).toEqual([
        [],
        [expect.stringContaining('must')],
        [expect.stringContaining('p is required')],
      ])
    }
  })

  test('a body has a type of consumes', () => {
    const parameters = [{ $ref: '#/parameters/pet' }]
    const rest = {
      definitions,
      consumes: ['application/json'],
      parameters: { pet: { name: 'b', in: 'body', required: true, schema } },
    }
    const check = (type, text) => swagger({ parameters }, rest).checkRequest(POST, request(sent(type, text)))
    expect(check('application/json', '{"kind":"Pet","name":null}')).toEqual([])
    expect(check('application/json', '{"kind":"cat"}')).toEqual(['body.lives is required'])
    expect(check('text/plain', '{}')).toEqual(["headers.Content-Type must be application/json: found 'text/plain'"])
    expect(check(undefined, '')).toEqual(['body is required'])
  })

  test('a response has a type of produces, and typed headers', () => {
    const responses = { 200: { schema, headers: { 'X-Left': integer } }, 201: { schema: { type: 'file' } }, 202: {} }
    const spec = swagger({ produces: ['application/json'], responses }, { definitions, produces: ['text/html'] })
    const good = answer('{"kind":"Pet"}')
    expect([spec.checkResponse(POST, good), spec.checkResponse(POST, answer('{', 201))]).toEqual([[], []])
    expect(spec.checkResponse(POST, answer('{}', 203))).toEqual(['status must be one of 200, 201, 202: found 203'])
    expect(spec.checkResponse(POST, { ...good, headers: { 'x-left': ['x'], 'content-type': ['text/html'] } })).toEqual([
      "headers.X-Left must be integer: found 'x'",
      "headers.Content-Type must be application/json: found 'text/html'",
    ])
  })

  test('has a basePath and its own security', () => {
    const spec = swagger({}, { basePath: '/v2', securityDefinitions: { b: { type: 'basic' } }, security: [{ b: [] }] })
    expect(spec.locate(request({ method: 'POST', uri: '/v2/a' })).checkRequest()).toEqual([
      expect.stringMatching(/^security: .* basic credentials \(.*api\.yaml:14\)$/),
    ])
  })
})

describe('a URL', () => {
  const get = { get: {} }
  const paths = {
    '/': get,
    '/pets/{id}': { get: {}, delete: {} },
    '/pets/mine': get,
    '/pets/{id}.{format}': get,
    '/pets/{id}:feed': get,
    '/{kind}/all/count': get,
    '/pets/{id}/count': get,
    '/café au lait': get,
    '/own': { servers: [{ url: '/item' }], get: {}, put: { servers: [{ url: 'https://b.test/operation/' }] } },
    '/twin/{id}': { get: { parameters: [{ name: 'id', in: 'path', schema: integer }] } },
    '/twin/{name}': get,
    '/slash': get,
    '/slash/': { get: {}, head: {} },
  }
  const variables = {
    host: { default: 'eu' },
    version: { default: 'v1', enum: ['v1', 'v2'] },
    tenant: { default: 'a/b' },
  }
  const servers = [
    { url: 'https://{host}.api.test/{version}', variables },
    { url: '/t/{tenant}', variables },
  ]
  function locate(line, mount) {
    const [method, path] = line.split(' ')
    const found = specOf(paths, { servers }).locate({ method, uri: path, headers: {}, body: null }, mount)
    return typeof found === 'string' ? found : `${found.method} ${found.path}`
  }

  test.for([
    ['GET /v1', 'GET /'],
    ['GET /v2/pets/7?a=/b', 'GET /pets/{id}'],
    ['GET /t/acme/pets/7/', 'GET /pets/{id}'],
    ['GET /t/a/b/pets/7', 'GET /pets/{id}'],
    ['GET /v1/pets/a%2Fb', 'GET /pets/{id}'],
    ['GET /v1/pets/%E0%A4', 'GET /pets/{id}'],
    ['GET /v1/pets/m%69ne', 'GET /pets/mine'],
    ['DELETE /v1/pets/mine', 'DELETE /pets/{id}'],
    ['GET /v1/pets/7.json', 'GET /pets/{id}.{format}'],
    ['GET /v1/pets/7.1%3Afeed', 'GET /pets/{id}:feed'],
    ['GET /v1/pets/all/count', 'GET /pets/{id}/count'],
    ['GET /v1/caf%C3%A9%20au%20lait', 'GET /café au lait'],
    ['GET /item/own', 'GET /own'],
    ['PUT /operation/own', 'PUT /own'],
    ['GET /v1/twin/7', 'GET /twin/{id}'],
    ['GET /v1/twin/rex', 'GET /twin/{name}'],
    ['GET /v1/slash/', 'GET /slash/'],
    ['HEAD /v1/slash/', 'HEAD /slash/'],
    ['HEAD /v1/pets/7', 'GET /pets/{id}'],
    ['GET /pets/7', 'GET /pets/{id}', '/'],
    ['GET /app/pets/7', 'GET /pets/{id}', '/app/'],
    ['GET /app/v1/pets/7', 'GET /pets/{id}', '/app'],
    ['GET /v1/pets/7', 'GET /pets/{id}', '/v1/pets/'],
  ])('%s is %s', ([line, operation, mount]) => {
    expect(locate(line, mount)).toBe(operation)
  })

  test.for([
    ['GET /v3/pets/7', 'has no path that fits /v3/pets/7. It has /pets/{id}, but what comes before'],
    ['GET /v1/own', 'has no path that fits'],
    ['GET /other/pets/7', 'has no path that fits', '/app/'],
    ['GET /app/pet/mine', 'Did you mean "/pets/mine"?', '/app/'],
    ['POST /v1/pets/7', 'api.yaml has no POST for /pets/{id}. It has: GET, DELETE.'],
  ])('%s is not found', ([line, sentence, mount]) => {
    expect(locate(line, mount)).toContain(sentence)
  })
})
