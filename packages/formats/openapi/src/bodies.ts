import { asBuffer, show } from '@thenwise/base/support'
import { EMPTY_BODY, type HttpMessage, headerValues, isBodiless } from '@thenwise/formats/http-message'
import { type ApiDocument, mapOf, type Node } from './document.ts'
import { typed } from './parameters.ts'
import type { Schemas } from './schemas.ts'

const essence = (mediaType: string): string => mediaType.split(';')[0]!.trim().toLowerCase()
const isJson = (type: string): boolean => /[/+]json$/.test(type)

/** `content` maps media types to their schemas. */
export function checkBody(
  document: ApiDocument,
  schemas: Schemas,
  content: Node,
  required: boolean,
  message: HttpMessage,
): string[] {
  const offered = Object.keys(content)
  if (offered.length === 0) return []
  const [header] = headerValues(message, 'content-type')
  const type = essence(header ?? '')
  const fitting = [type, isJson(type) ? 'application/json' : type, type.replace(/\/.*/, '/*'), '*/*']
  const key = fitting.map((wanted) => offered.find((name) => essence(name) === wanted)).find(Boolean)
  const { schema } = mapOf(content[key ?? offered[0]!])
  if (isBodiless(message)) {
    // Without the bytes, null may be the text `null`.
    const maybeNull = message.body !== EMPTY_BODY && !message.rawBody
    if (!required || (maybeNull && schemas.check(schema, null, []).length === 0)) return []
    return ['body is required']
  }
  if (header === undefined) return [`headers.Content-Type is required: use ${offered.join(' or ')}`]
  if (key === undefined) return [`headers.Content-Type must be ${offered.join(' or ')}: found ${show(header)}`]
  const text = message.rawBody && asBuffer(message.rawBody).toString()
  if (text === undefined) return schemas.check(schema, message.body, ['body'])
  if (type === 'application/x-www-form-urlencoded') {
    return schemas.check(schema, formFields(document, schema, text), ['body'])
  }
  if (!isJson(type)) return document.resolve(schema).type === 'string' ? schemas.check(schema, text, ['body']) : []
  if (message.body === null && text.trim() !== 'null') return [`body must be JSON: found ${show(text, 100)}`]
  return schemas.check(schema, message.body, ['body'])
}

function formFields(document: ApiDocument, schema: unknown, text: string): unknown {
  const form = new URLSearchParams(text)
  const properties = mapOf(document.resolve(schema).properties)
  const fields = new Map<string, unknown>(form)
  for (const name of Object.keys(properties)) {
    if (fields.has(name) && document.resolve(properties[name]).type === 'array') fields.set(name, form.getAll(name))
  }
  return typed(document, schema, Object.fromEntries(fields))
}
