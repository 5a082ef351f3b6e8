import { asBuffer, show, showBody } from '@thenwise/base/support'
import { jsonIn } from '@thenwise/formats/bodies'
import { decodeBody, EMPTY_BODY, type HttpMessage, headerValues, isBodiless } from '@thenwise/formats/http-message'
import { mapOf, type Node, type Problem } from './document.ts'
import { checkForm, checkMultipart } from './forms.ts'
import { essence, fittingType, isJsonType, isXmlType } from './media-types.ts'
import type { Schemas } from './schemas.ts'
import { Shape } from './shapes.ts'
import { typed } from './texts.ts'
import { checkXml } from './xml.ts'

const SHOWN_LENGTH = 100

/** `owner` is a request body or a response, whose `content` maps media types to their schemas. */
export function checkBody(schemas: Schemas, owner: Node, required: boolean, message: HttpMessage): Problem[] {
  const content = mapOf(owner.content)
  const offered = Object.keys(content)
  if (offered.length === 0) return []
  const problem = (text: string, key = 'content'): Problem[] => [{ text, node: owner, key }]
  const [header] = headerValues(message, 'content-type')
  const key = fittingType(offered, header ?? '')
  const media = mapOf(content[key ?? offered[0]!])
  const stray = media.schema === undefined && ['$ref', 'type', 'properties', 'allOf'].find((name) => name in media)
  if (stray) throw schemas.document.error(media, stray, `"${stray}" checks nothing here. Put it under "schema".`)
  if (isBodiless(message)) {
    if (!required || mayBeEmpty(schemas, media, message, key === undefined ? undefined : header)) return []
    return problem('body is required', owner.required ? 'required' : 'content')
  }
  if (key === undefined) {
    const types = offered.join(' or ')
    if (header === undefined) return problem(`headers.Content-Type is required: use ${types}`)
    return problem(`headers.Content-Type must be ${types}: found ${show(header)}`)
  }
  if (!message.rawBody) return schemas.check(media.schema, message.body, ['body'])
  return checkBytes(schemas, media, key, header ?? '', asBuffer(message.rawBody))
}

/** For a response that documents no content. */
export function checkNoBody(response: Node, message: HttpMessage): Problem[] {
  if (/^\s*(?:\{\s*\}|null)?\s*$/.test(asBuffer(message.rawBody ?? new Uint8Array()).toString())) return []
  const found = show(showBody(message.rawBody, SHOWN_LENGTH))
  return [{ text: `body must be empty, since the response documents none: found ${found}`, node: response }]
}

function mayBeEmpty(
  schemas: Schemas,
  { schema }: Node,
  { body, rawBody }: HttpMessage,
  type: string | undefined,
): boolean {
  // Without the bytes, null may be the text `null`.
  if (!rawBody) return body !== EMPTY_BODY && schemas.check(schema, null, []).length === 0
  // An empty text or file is still one.
  const isText = type !== undefined && !isJsonType(type) && !new Shape(schemas.document, schema).isStructure
  return isText && schemas.check(schema, '', []).length === 0
}

function checkBytes(schemas: Schemas, media: Node, listed: string, header: string, bytes: Buffer): Problem[] {
  const type = essence(header)
  const shape = new Shape(schemas.document, media.schema)
  const check = (value: unknown): Problem[] => schemas.check(media.schema, value, ['body'])
  // Read so, its length is that of its bytes.
  if (shape.isFile) return check(bytes.toString('latin1'))
  if (type === 'multipart/form-data' && !shape.may('string')) return checkMultipart(schemas, media, bytes, header)
  const text = decodeBody(bytes, header)
  const mustBe = (what: string): Problem[] => [
    { text: `body must be ${what}: found ${show(text, SHOWN_LENGTH)}`, node: media, key: 'schema' },
  ]
  if (isJsonType(type)) {
    const value = jsonIn(text)
    return value === undefined ? mustBe('JSON') : check(value)
  }
  if (shape.may('object') && type === 'application/x-www-form-urlencoded') return checkForm(schemas, media, text)
  if (isXmlType(type) && !shape.may('string') && shape.types.length > 0) {
    return checkXml(schemas, media, bytes) ?? mustBe('XML')
  }
  const value = shape.may('object') || shape.may('array') ? jsonIn(text) : undefined
  if (!shape.isStructure)
    return value !== undefined && check(value).length === 0 ? [] : check(typed(schemas, shape, text))
  // A type that the document names, such as CSV or Protobuf, has its own way to write a structure.
  const isOwnWay = !listed.includes('*') && type !== 'text/html' && type !== 'text/plain'
  if (isOwnWay) return /^\s*<(?:!doctype html|html)\b/i.test(text) ? mustBe(`${type}, not a web page`) : []
  return value === undefined
    ? mustBe(`${shape.may('object') ? 'an object' : 'a list'}, not ${type || 'untyped text'}`)
    : check(value)
}
