import { show } from '@thenwise/base/support'
import { jsonIn } from '@thenwise/formats/bodies'
import { childOf, decodeBody } from '@thenwise/formats/http-message'
import { mapOf, type Node, percentDecoded, type Problem } from './document.ts'
import { fittingType, isJsonType, parametersOf } from './media-types.ts'
import { valuesOf } from './parameters.ts'
import type { Schemas } from './schemas.ts'
import { Shape } from './shapes.ts'
import type { Pairs } from './templates.ts'
import { firstFitting, groupBy, typed } from './texts.ts'

interface Part {
  readonly name: string
  readonly type: string | undefined
  readonly isFile: boolean
  readonly bytes: Buffer
}

export function checkForm(schemas: Schemas, media: Node, text: string): Problem[] {
  const fields = fieldsOf(schemas, media, [...new URLSearchParams(text)])
  return schemas.check(media.schema, Object.fromEntries(fields), ['body'])
}

export function checkMultipart(schemas: Schemas, media: Node, bytes: Buffer, contentType: string): Problem[] {
  const parts = partsIn(bytes, parametersOf(contentType).get('boundary'))
  if (!parts)
    return [
      { text: 'body must be multipart, with named parts between the boundaries of its Content-Type', node: media },
    ]
  const shape = new Shape(schemas.document, media.schema)
  const pairs = parts.map(({ name, type, isFile, bytes: content }) => {
    const field = shape.property(name)
    const part = field.may('array') ? field.item(0) : field
    // Read so, the length of a file is that of its bytes.
    const isBytes = part.isFile || (isFile && !part.isStructure && !isJsonType(type ?? ''))
    return [name, isBytes ? content.toString('latin1') : decodeBody(content, type)] as const
  })
  const wrongTypes = parts.flatMap(({ name, type = 'text/plain', isFile }) => {
    const encoding = mapOf(childOf(media.encoding, name))
    // Most clients cannot give a type to a field that is no file.
    if (typeof encoding.contentType !== 'string' || (!isFile && type === 'text/plain')) return []
    if (fittingType(encoding.contentType.split(','), type)) return []
    const text = `body.${name} must have the type ${encoding.contentType}: found ${show(type)}`
    return [{ text, node: encoding, key: 'contentType' }]
  })
  return [...wrongTypes, ...schemas.check(media.schema, Object.fromEntries(fieldsOf(schemas, media, pairs)), ['body'])]
}

function fieldsOf(schemas: Schemas, media: Node, pairs: Pairs): Map<string, unknown> {
  const shape = new Shape(schemas.document, media.schema)
  const declared = new Set(shape.propertyNames)
  const sent = groupBy(pairs, ([key]) => (declared.has(key) ? key : key.replace(/(?<=.)\[.*\]$/s, '')))
  const fields = new Map<string, unknown>()
  const encodingOf = (name: string): Node => mapOf(childOf(media.encoding, name))
  const read = (name: string, own: Pairs): void => {
    const [field, encoding] = [shape.property(name), encodingOf(name)]
    const parameter = { ...encoding, name, in: 'query' }
    const values = valuesOf(schemas, parameter, field, own)
    const plain = values.length > 1 ? values : values[0]
    const value = firstFitting(schemas, field, [asJson(field, encoding, own, name), plain])
    // Brackets on a field that is no structure are still a field, which the schema may refuse.
    if (value === undefined) for (const [key, text] of own) fields.set(key, typed(schemas, shape.property(key), text))
    else fields.set(name, value)
  }
  // An exploded object has no key of its own: its members stand among the other fields.
  for (const name of declared) {
    if (sent.has(name) || (encodingOf(name).style ?? 'form') !== 'form' || encodingOf(name).explode === false) continue
    const members = shape.property(name).propertyNames.filter((member) => sent.has(member) && !declared.has(member))
    if (members.length > 0)
      read(
        name,
        members.flatMap((member) => sent.get(member)!),
      )
    for (const member of members) sent.delete(member)
  }
  for (const [name, own] of sent) read(name, own)
  return fields
}

/** An object in a form is JSON, unless a style says otherwise. A list may be one text of JSON, or one for each item. */
function asJson(field: Shape, encoding: Node, pairs: Pairs, name: string): unknown {
  const isSaid = typeof encoding.contentType === 'string' && isJsonType(encoding.contentType)
  const holdsObjects = field.may('object') || (field.may('array') && field.item(0).isStructure)
  if (!isSaid && (!holdsObjects || encoding.style !== undefined)) return undefined
  const values = pairs.map(([key, text]) => (key === name ? jsonIn(text) : undefined))
  if (values.includes(undefined)) return undefined
  return values.length === 1 && (Array.isArray(values[0]) || !field.may('array')) ? values[0] : values
}

/** Undefined if the bytes are not `multipart/form-data`. */
function partsIn(bytes: Buffer, boundary: string | undefined): Part[] | undefined {
  if (!boundary) return undefined
  const sections = `\r\n${bytes.toString('latin1')}`.split(`\r\n--${boundary}`).slice(1)
  if (!sections.pop()?.startsWith('--')) return undefined
  const parts: Part[] = []
  for (const section of sections) {
    const end = section.indexOf('\r\n\r\n')
    const head = Buffer.from(section.slice(0, Math.max(0, end)), 'latin1').toString()
    const disposition = parametersOf(/^content-disposition:(.*)/im.exec(head)?.[1] ?? '')
    const name = disposition.get('name')
    if (name === undefined) return undefined
    parts.push({
      name: name.replace(/%(?:22|0d|0a)/gi, percentDecoded),
      type: /^content-type:(.*)/im.exec(head)?.[1]!.trim(),
      isFile: disposition.has('filename') || disposition.has('filename*'),
      bytes: Buffer.from(section.slice(end + 4), 'latin1'),
    })
  }
  return parts
}
