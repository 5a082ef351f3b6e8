import { defineProcessor } from 'thenwise/hooks'
import { expect, test } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { ask, endpoint, files, http, started } from './support.ts'

async function answer(Processor, ProcessorConfiguration, { stub = {}, init = {}, ...parts } = {}) {
  const stubs = [{ Name: 's', Processor, ProcessorConfiguration, ...stub }]
  const mocker = await started({ stubs, servers: [http([endpoint('/a/{itemId}', 's', 'Post')])], ...parts })
  const response = await fetch(`${mocker.url}/a/7?q=1`, { method: 'POST', body: ' héllo ', ...init })
  const { status, headers } = response
  return {
    status,
    headers,
    type: headers.get('content-type'),
    text: await response.text(),
    uri: `${mocker.url}/a/7?q=1`,
    log: mocker.log(),
  }
}

const TEXT = 'text/plain; charset=utf-8'
const Rules = [
  {
    RequestHeaderName: 'X-Tier',
    PathParameterName: 'itemid',
    ExpectedValue: '7',
    ResponseBody: 'seven',
    StatusCode: 202,
  },
  { RequestHeaderName: 'X-Tier', ExpectedValue: 'gold', ResponseBody: 'gold' },
]

test.for([
  ['StatusCodeTransactionProcessor', { StatusCode: 418 }, {}, [418, null, '']],
  ['StaticResponseProcessor', { Body: 'é' }, {}, [200, TEXT, 'é']],
  ['StaticResponseProcessor', { Body: 'x', StatusCode: 204 }, {}, [204, TEXT, '']],
  ['StaticResponseProcessor', { ContentType: 'a/b', ResponseHeaders: { 'Content-Type': 'c/d' } }, {}, [200, 'a/b', '']],
  ['StaticResponseProcessor', { ResponseHeaders: { 'Content-Type': 'c/d' } }, {}, [200, 'c/d', '']],
  ['PassThroughProcessor', {}, {}, [200, null, ' héllo ']],
  [
    'TextTransformProcessor',
    { TrimWhitespace: true, SearchText: 'l', ReplacementText: '$&', Prefix: '<', Suffix: '>' },
    {},
    [200, TEXT, '<hé$&$&o>'],
  ],
  ['ConditionalResponseProcessor', { Rules }, {}, [202, TEXT, 'seven']],
  ['ConditionalResponseProcessor', { Rules }, { 'x-tier': 'gold' }, [200, TEXT, 'gold']],
  ['ConditionalResponseProcessor', { Rules, DefaultBody: 'no' }, { 'x-tier': 'Gold' }, [404, TEXT, 'no']],
  [
    'JsonEnvelopeProcessor',
    { IncludePathParameters: true },
    {},
    [200, 'application/json', '{"bodyType":"bytes","pathParameters":{"itemId":"7"},"data":"IGjDqWxsbyA="}'],
  ],
])('%s with %j and headers %j', async ([processor, configuration, headers, expected]) => {
  const { status, type, text } = await answer(processor, configuration, { init: { headers } })
  expect([status, type, text]).toEqual(expected)
})

test('RequestEchoProcessor needs no serializer', async () => {
  const { text, uri } = await answer('RequestEchoProcessor', {}, { init: { headers: { 'X-A': '1' } } })
  expect(JSON.parse(text)).toMatchObject({
    Body: { text: ' héllo ', length: 8 },
    Uri: uri,
    RequestHeaders: { 'x-a': '1' },
  })
})

test('ProblemDetailsProcessor', async () => {
  const { text, uri, status, type } = await answer('ProblemDetailsProcessor', { Extensions: { code: 'E1' } })
  expect([status, type]).toEqual([500, 'application/problem+json'])
  expect(JSON.parse(text)).toEqual({
    type: 'about:blank',
    title: 'An error occurred',
    status: 500,
    instance: uri,
    code: 'E1',
  })
})

test.for([
  [{}, '200 a'],
  [{ SelectionMode: 'Last' }, '200 c'],
  [{ SelectionMode: 'ByIndex', Index: 1, DataSourceName: 'd' }, '200 b'],
  [{ SelectionMode: 'ByIndex', Index: 3, FallbackBody: 'none' }, '200 none'],
  [{ SelectionMode: 'ByIndex', Index: 3 }, '500 '],
  [{ DataSourceName: 'other' }, '500 '],
])('DataSourceResponseProcessor with %j', async ([configuration, expected]) => {
  const sources = [files('d', folderWith({ 1: 'a', 2: 'b', 3: 'c' }))]
  const { status, text } = await answer('DataSourceResponseProcessor', configuration, {
    sources,
    stub: { DataSourceNames: ['d'] },
  })
  expect(`${status} ${text}`).toBe(expected)
})

test('a stub decodes the request and encodes the response', async () => {
  const stub = {
    RequestBodyDeserialization: { Deserializer: 'Json' },
    ResponseBodySerialization: { Serializer: 'Yaml' },
  }
  expect(await answer('PassThroughProcessor', {}, { stub, init: { body: '{"a":1}' } })).toMatchObject({
    text: 'a: 1\n',
    type: 'application/yaml',
  })
  expect(await answer('PassThroughProcessor', {}, { stub })).toMatchObject({
    status: 500,
    log: expect.stringContaining('not JSON'),
  })
})

test('static JSON text is not quoted by the Json serializer, and the old key is read', async () => {
  const stub = {
    ProcessorSpecificConfiguration: { Body: '{"a":1}' },
    ResponseBodySerialization: { Serializer: 'Json' },
  }
  expect((await answer('StaticResponseProcessor', undefined, { stub })).text).toBe('{"a":1}')
})

test.for([
  [() => Promise.reject(new Error('no luck')), 'no luck'],
  [() => 'bare', 'must return { body, metadata }'],
  [() => ({ status: 201 }), 'has no option "status"'],
  [() => ({ metadata: { Http: { statusCode: 201 } } }), 'Did you mean "StatusCode"?'],
  [() => ({ metadata: { Http: { StatusCode: 7 } } }), 'from 200 to 999'],
  [() => ({ metadata: { Http: { Headers: { a: 'b\r\nc: d' } } } }), 'line break'],
])('a faulty processor gives 500 and a log line: %#', async ([process, said]) => {
  const { status, log } = await answer('Own', undefined, { hooks: { Own: defineProcessor({ process }) } })
  expect([status, log]).toEqual([500, expect.stringContaining(said as string)])
})

test('the fallback stubs get the request, and a failing one gives a bare 500', async () => {
  const Boom = defineProcessor({
    process: () => {
      throw new Error('boom')
    },
  })
  const stubs = [
    { Name: 'boom', Processor: 'Boom' },
    { Name: 'same', Processor: 'PassThroughProcessor', ProcessorConfiguration: { StatusCode: 503 } },
  ]
  const server = (stub) =>
    http([endpoint('/', 'boom', 'Put')], { InternalErrorTransactionStubName: stub, NotFoundTransactionStubName: stub })
  const {
    addresses: [good, bad],
  } = await started({ stubs, hooks: { Boom }, servers: [server('same'), server('boom')] })
  expect(await ask(good.url, { method: 'PUT', body: 'x' })).toBe('503 x')
  expect(await ask(`${good.url}/other`, { method: 'PUT', body: 'y' })).toBe('503 y')
  expect(await ask(bad.url, { method: 'PUT', body: 'x' })).toBe('500 ')
})
