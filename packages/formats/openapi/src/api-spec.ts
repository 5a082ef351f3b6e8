import { count, maskSecrets, show, ThenwiseError } from '@thenwise/base/support'
import type { HttpMessage } from '@thenwise/formats/http-message'
import { basename } from 'node:path'
import { checkBody } from './bodies.ts'
import { ApiDocument, mapOf } from './document.ts'
import { type ApiOperation, findOperation, type FoundOperation } from './operations.ts'
import { checkParameter, pathPairs, sentPairs } from './parameters.ts'
import { Schemas } from './schemas.ts'
import { checkSecurity } from './security.ts'

/** An OpenAPI 3.0 document. Checks give one line for each failure, and a fault in the document is a failure. */
export interface ApiSpec {
  checkRequest(operation: ApiOperation, message: HttpMessage): string[]
  checkResponse(operation: ApiOperation, message: HttpMessage): string[]
  /** Why the document does not have this operation. */
  operationProblem(operation: ApiOperation): string | undefined
}

const MAX_LINES = 50

/** Throws if the file is not an OpenAPI 3.0 document. */
export function loadApiSpec(file: string): ApiSpec {
  const document = new ApiDocument(file)
  const [requests, responses] = [new Schemas(document, 'request'), new Schemas(document, 'response')]
  function check(operation: ApiOperation, problemsOf: (found: FoundOperation) => string[]): string[] {
    try {
      const found = findOperation(document, operation)
      const lines = typeof found === 'string' ? [`${basename(file)} has ${found}`] : problemsOf(found)
      const more = lines.length > MAX_LINES ? [`and ${count(lines.length - MAX_LINES, 'more problem')}`] : []
      return [...lines.slice(0, MAX_LINES).map(maskSecrets), ...more]
    } catch (error) {
      if (error instanceof ThenwiseError) return [error.message]
      throw error
    }
  }
  return {
    checkRequest: (operation, message) =>
      check(operation, (found) => requestProblems(document, requests, operation, found, message)),
    checkResponse: (operation, message) =>
      check(operation, (found) => responseProblems(document, responses, found, message)),
    operationProblem: (operation) => check(operation, () => [])[0],
  }
}

function requestProblems(
  document: ApiDocument,
  schemas: Schemas,
  operation: ApiOperation,
  { node, parameters }: FoundOperation,
  message: HttpMessage,
): string[] {
  const path = message.path ?? message.uri?.split('?')[0] ?? ''
  const inPath = operation.callback ? [] : pathPairs(operation.path, path)
  const body = document.resolve(node.requestBody)
  return [
    ...(inPath ? [] : [`path must end in ${operation.path}: found ${show(path)}`]),
    ...parameters.flatMap((parameter) => {
      if (parameter.in === 'path')
        return checkParameter(document, schemas, { ...parameter, required: false }, inPath ?? [])
      return checkParameter(document, schemas, parameter, sentPairs(message, parameter.in, String(parameter.name)))
    }),
    ...checkSecurity(document, node, message),
    ...checkBody(document, schemas, mapOf(body.content), body.required === true, message),
  ]
}

function responseProblems(
  document: ApiDocument,
  schemas: Schemas,
  { node }: FoundOperation,
  message: HttpMessage,
): string[] {
  const responses = mapOf(node.responses)
  const listed = Object.keys(responses).filter((key) => !key.startsWith('x-'))
  const status = String(message.status)
  const key = [status, `${status[0]}xx`, 'default']
    .map((wanted) => listed.find((name) => name.toLowerCase() === wanted))
    .find(Boolean)
  if (key === undefined) return [`status must be one of ${listed.join(', ')}: found ${status}`]
  const response = document.resolve(responses[key])
  const content = mapOf(response.content)
  const required = status !== '204' && status !== '304' && Object.values(content).some((media) => mapOf(media).schema)
  return [
    ...Object.entries(mapOf(response.headers)).flatMap(([name, header]) =>
      checkParameter(
        document,
        schemas,
        { ...document.resolve(header), name, in: 'header' },
        sentPairs(message, 'header', name),
      ),
    ),
    ...checkBody(document, schemas, content, required, message),
  ]
}
