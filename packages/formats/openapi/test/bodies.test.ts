import { describe, expect, test } from 'vitest'
import { integer, POST, ref, requestsTo, sent, specOf, string } from './specs.ts'

const user = { type: 'object', required: ['id'], properties: { id: integer } }

function answersWith(response, status = 200) {
  const spec = specOf({ '/a': { post: { responses: { [status]: response } } } }, { components: { schemas: { user } } })
  return (type, text) => spec.checkResponse(POST, { status, ...sent(type, text) })
}
const content = (type, schema, more) => ({ content: { [type]: { schema, ...more } } })

test.for([
  ['*/*', user],
  ['text/*', ref('user')],
  ['text/html', { allOf: [ref('user')] }],
  ['*/*', { oneOf: [ref('user'), { type: 'array' }] }],
  ['*/*', { required: ['id'] }],
])('a page is no object under %s and %j', ([listed, schema]) => {
  const check = answersWith(content(listed, schema))
  expect(check('text/html', '<p>Sign in</p>')).toEqual([
    "body must be an object, not text/html: found '<p>Sign in</p>'",
  ])
  expect(check('text/html', '{"id":1}')).toEqual([])
  expect(check('text/html', '{}')).toContain('body.id is required')
})

test.for([
  ['text/plain', { allOf: [{ ...string, maxLength: 1 }] }, 'é', 'ab'],
  ['text/plain', integer, '12', 'twelve'],
  ['text/plain; charset=iso-8859-1', { enum: ['é'] }, Buffer.of(0xe9), 'é'],
  ['text/plain', { ...string, maxLength: 1 }, '', 'ab'],
  ['image/png', { ...string, format: 'binary', maxLength: 2 }, 'é', 'éa'],
  ['application/json', user, '\uFEFF{"id":1}', ''],
])('%s as %j', ([type, schema, good, bad]) => {
  const check = answersWith(content(type, schema))
  expect([check(type, good), check(type, bad).length]).toEqual([[], 1])
})

test('of a named type with its own way to write a structure, only the type is checked', () => {
  const check = answersWith(content('text/csv', { type: 'array' }))
  expect([check('text/csv', 'a,b'), check('text/html', 'a,b').length]).toEqual([[], 1])
  expect(check('text/csv', '<html>')).toEqual(["body must be text/csv, not a web page: found '<html>'"])
})

test('parameters choose between entries of one type', () => {
  const check = answersWith({
    content: { 'application/json; v=1': { schema: string }, 'application/json; v=2': { schema: integer } },
  })
  expect([check('application/json;v=2', '1'), check('application/json;v=1', '1').length]).toEqual([[], 1])
})

test('a success that documents no body has no data, except in a flow', () => {
  const spec = specOf({ '/a': { post: { responses: { default: {} } } } })
  const check = (status, type, text) =>
    spec.locate({ method: 'POST', uri: '/a' }).checkResponse({ status, ...sent(type, text) }, { headOnly: false })
  expect(check(201, 'application/json', '{"a":1}')).toEqual([
    expect.stringContaining(`body must be empty, since the response documents none: found '{"a":1}'`),
  ])
  expect(check(201, 'application/json', '{ }')).toEqual([])
  expect(check(201, 'text/plain', 'Created')).toEqual([])
  expect(check(404, 'application/json', '{"error":"none"}')).toEqual([])
  expect(answersWith({})('application/json', '{"a":1}')).toEqual([])
})

describe('XML', () => {
  const properties = {
    id: { ...integer, xml: { attribute: true } },
    name: { ...string, xml: { name: 'Name' } },
    tags: { type: 'array', items: { ...integer, xml: { name: 'tag' } }, xml: { wrapped: true } },
    owner: { type: 'array', items: ref('user') },
  }
  const pet = { type: 'object', required: ['id', 'name'], properties, xml: { name: 'pet' } }
  test.for([
    ['<pet id="1"><Name>7</Name><tags><tag>1</tag></tags><owner><id>2</id></owner></pet>', []],
    ['<p:pet xmlns:p="urn:p" id="1"><p:Name/><p:tags/></p:pet>', []],
    [
      '<pet id="x"><tags><tag>1</tag><tag>y</tag></tags></pet>',
      ['body.name is required', "body.id must be integer: found 'x'", "body.tags.1 must be integer: found 'y'"],
    ],
    ['<html/>', ["body must have the root element pet: found '<html>'"]],
    ['<pet>', ["body must be XML: found '<pet>'"]],
  ])('%s', ([text, lines]) => {
    expect(answersWith(content('application/xml', pet))('application/xml', text)).toEqual(lines)
  })
})

describe('forms', () => {
  const list = { type: 'array', items: integer }
  const file = { ...string, format: 'binary', maxLength: 3 }
  const properties = { n: integer, list, user: ref('user'), users: { type: 'array', items: ref('user') }, file }
  const schema = { allOf: [{ type: 'object', properties, additionalProperties: false }, { required: ['n'] }] }
  const formsOf = (type, encoding) =>
    requestsTo({ requestBody: content(type, schema, { encoding }) }, { components: { schemas: { user } } })

  test.for([
    [{}, 'n=1&list=1&list=2', 'n=1&list=x', 'body.list.0 must be integer'],
    [{}, 'n=1', 'list=1', 'body.n is required'],
    [{}, 'n=1', 'n=1&n=2', 'body.n must be integer'],
    [{}, 'n=1', 'n=1&__proto__[a]=1', 'body.__proto__[a] is not allowed'],
    [{}, 'n=1&user={"id":1}', 'n=1&user={}', 'body.user.id is required'],
    [{}, 'n=1&id=1', 'n=1&id=x', 'body.user.id must be integer'],
    [{}, 'n=1&users[0][id]=1', 'n=1&users[0][id]=x', 'body.users.0.id must be integer'],
    [{ user: { style: 'deepObject' } }, 'n=1&user[id]=1', 'n=1&user=1', 'body.user must be object'],
    [{ list: { explode: false } }, 'n=1&list=1,2', 'n=1&list=1|2', 'body.list.0 must be integer'],
  ])('%j: %s, not %s', ([encoding, good, bad, line]) => {
    const type = 'application/x-www-form-urlencoded'
    const check = formsOf(type, encoding)
    expect([check(sent(type, good)), check(sent(type, bad))]).toEqual([[], [expect.stringContaining(line)]])
  })

  test("multipart, as Node's own FormData writes it", async () => {
    const check = formsOf('multipart/form-data', { file: { contentType: 'image/png, image/gif' } })
    async function checkParts(...parts) {
      const body = new FormData()
      for (const part of parts) body.append(...part)
      const encoded = new Response(body)
      return check(sent(encoded.headers.get('content-type'), await encoded.arrayBuffer()))
    }
    const blob = (bytes, type) => new Blob([Buffer.from(bytes)], { type })
    const good = [
      ['n', '1'],
      ['list', '2'],
      ['user', blob('{"id":1}', 'application/json')],
      ['users', '{"id":1}'],
    ]
    expect(await checkParts(...good, ['file', blob([255, 13, 10], 'image/gif')])).toEqual([])
    expect(await checkParts(['list', 'x'], ['user', '{}'], ['file', blob('abcd', 'text/html')])).toEqual([
      "body.file must have the type image/png, image/gif: found 'text/html'",
      "body.list.0 must be integer: found 'x'",
      'body.user.id is required',
      "body.file must NOT have more than 3 characters: found 'abcd'",
      'body.n is required',
    ])
    expect(check(sent('multipart/form-data; boundary=b', '--b\r\n'))).toEqual([
      expect.stringContaining('must be multipart'),
    ])
  })
})
