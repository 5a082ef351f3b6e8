import { stringifyJson } from '@thenwise/formats/bodies'
import { loadApiSpec } from '@thenwise/formats/openapi'
import { join } from 'node:path'
import { folderWith } from '../../../../test-support/folders.ts'

export const load = (text, files = {}) => loadApiSpec(join(folderWith({ 'api.yaml': text, ...files }), 'api.yaml'))
export const specOf = (paths, rest = {}) => load(stringifyJson({ openapi: '3.0.3', paths, ...rest }, 1))
export const ref = (name) => ({ $ref: `#/components/schemas/${name}` })
export const json = (schema) => ({ content: { 'application/json': { schema } } })
export const JSON_TYPE = { 'content-type': ['application/json'] }
export const POST = { path: '/a', method: 'POST' }
export const integer = { type: 'integer' }

export function requestsTo(post, rest) {
  const spec = specOf({ '/a': { post } }, rest)
  return (message) => spec.checkRequest(POST, { path: '/a', headers: JSON_TYPE, body: 'empty_body', ...message })
}

export const string = { type: 'string' }

/** A message as it comes over the wire. */
export const sent = (type, text) => ({
  headers: type ? { 'content-type': [type] } : {},
  body: null,
  rawBody: Buffer.from(text),
})

/** Checks of a JSON body against one schema, in each direction. */
export function bodiesOf(schema, schemas = {}, openapi = '3.0.3') {
  const post = { requestBody: json(schema), responses: { 200: json(schema) } }
  const spec = specOf({ '/a': { post } }, { openapi, components: { schemas } })
  const message = (body) => ({ path: '/a', status: 200, ...sent('application/json', stringifyJson(body)) })
  return {
    request: (body) => spec.checkRequest(POST, message(body)),
    response: (body) => spec.checkResponse(POST, message(body)),
  }
}
