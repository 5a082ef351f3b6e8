import { show } from '@thenwise/base/support'
import { type HttpMessage, headerValues } from '@thenwise/formats/http-message'
import { checkBody, checkNoBody } from './bodies.ts'
import { mapOf, type Node, type Problem } from './document.ts'
import { fittingType, isJsonType } from './media-types.ts'
import type { Operation } from './operations.ts'
import { checkParameter, sentPairs } from './parameters.ts'
import type { Schemas } from './schemas.ts'
import { checkSecurity } from './security.ts'
import { type Pairs, PathTemplate, segmentsOf } from './templates.ts'

export function requestProblems(schemas: Schemas, operation: Operation, message: HttpMessage): Problem[] {
  const { node, template, inputs } = operation
  const path = message.path ?? message.uri ?? ''
  // A base path may come first.
  const inPath = template === undefined ? [] : new PathTemplate(template).match(segmentsOf(path))
  const pairsFor = (parameter: Node): Pairs => {
    const others = inputs.parameters.filter((other) => other !== parameter && other.in === parameter.in)
    const isOthers = (key: string): boolean =>
      others.some(({ name }) => key === name || key.startsWith(`${String(name)}[`))
    const name = String(parameter.name)
    return sentPairs(message, parameter.in, name).filter(([key]) => key === name || !isOthers(key))
  }
  return [
    ...(inPath ? [] : [{ text: `path must end in ${template}: found ${show(path.split('?')[0])}`, node }]),
    ...inputs.parameters.flatMap((parameter) => {
      if (parameter.in !== 'path') return checkParameter(schemas, parameter, pairsFor(parameter))
      return inPath?.some(([name]) => name === parameter.name) ? checkParameter(schemas, parameter, inPath) : []
    }),
    ...checkSecurity(schemas.document, node, message),
    ...checkBody(schemas, inputs.body, inputs.body.required === true, message),
  ]
}

// What the generators of Fastify and NestJS write for a response that they know nothing of.
const GENERATED = new Set<unknown>(['Default Response', ''])

interface Reading {
  /** The message has a body that is not at hand, or would have had one. */
  readonly headOnly: boolean
  /** A flow's parties may acknowledge with any body, as on the platform that the cases come from. */
  readonly inFlow?: boolean
}

export function responseProblems(
  schemas: Schemas,
  operation: Operation,
  message: HttpMessage,
  reading: Reading,
): Problem[] {
  const { document } = schemas
  const { status = 0 } = message
  const key = operation.statusFor(status)
  if (key === undefined) {
    // 3.1 lets an operation say nothing of its responses.
    if (document.version === '3.1' && operation.node.responses === undefined) return []
    const text = `status must be one of ${operation.statuses.join(', ')}: found ${status}`
    return [{ text, node: operation.node, key: 'responses' }]
  }
  const response = operation.response(key)
  const inHeaders = Object.entries(mapOf(response.headers)).flatMap(([name, given]) => {
    const header = document.resolve(given)
    const parameter = document.derive(header, { ...header, name, in: 'header' })
    return checkParameter(schemas, parameter, sentPairs(message, 'header', name))
  })
  return [...inHeaders, ...contentProblems(schemas, response, message, reading)]
}

function contentProblems(
  schemas: Schemas,
  response: Node,
  message: HttpMessage,
  { headOnly, inFlow }: Reading,
): Problem[] {
  const { status = 0 } = message
  const content = mapOf(response.content)
  const offered = Object.keys(content)
  const [type] = headerValues(message, 'content-type')
  if (headOnly) {
    if (offered.length === 0 || type === undefined || fittingType(offered, type)) return []
    return [
      {
        text: `headers.Content-Type must be ${offered.join(' or ')}: found ${show(type)}`,
        node: response,
        key: 'content',
      },
    ]
  }
  if (offered.length === 0) {
    if (response.schema !== undefined && schemas.document.version !== '2.0')
      throw schemas.document.error(response, 'schema', 'in OpenAPI 3, "schema" goes under "content" and a media type.')
    // Documents seldom describe the body of an error, or a framework's note such as "Created".
    const mayHoldData = status < 300 && isJsonType(type ?? '') && !inFlow && !GENERATED.has(response.description)
    return mayHoldData ? checkNoBody(response, message) : []
  }
  const mayHaveBody = status >= 200 && ![204, 205, 304].includes(status)
  const required = mayHaveBody && Object.values(content).some((media) => mapOf(media).schema)
  return checkBody(schemas, response, required, message)
}
