import { jsonIn } from '@thenwise/formats/bodies'
import { type HttpMessage, headerValues, showFound } from '@thenwise/formats/http-message'
import { mapOf, type Node, percentDecoded, type Problem } from './document.ts'
import { isJsonType } from './media-types.ts'
import type { Schemas } from './schemas.ts'
import { Shape } from './shapes.ts'
import { COLLECTION_SEPARATORS } from './swagger.ts'
import type { Pairs } from './templates.ts'
import { bracketed, firstFitting, groupBy, typed } from './texts.ts'

const LABELS: Readonly<Record<string, string>> = { header: 'headers', cookie: 'cookies' }
const SEPARATORS: Readonly<Record<string, string>> = { spaceDelimited: ' ', pipeDelimited: '|' }
// OpenAPI 3 describes these by other means, and has a schema for one ignored.
const DESCRIBED_ELSEWHERE = /^(?:accept|content-type|authorization)$/i

/** The names and values that a message has in its query, its cookies or one of its headers. */
export function sentPairs(message: HttpMessage, place: unknown, name: string): Pairs {
  if (place === 'header') return headerValues(message, name).map((value) => [name, value])
  if (place === 'query') return [...new URLSearchParams(/^[^?#]*\?([^#]*)/.exec(message.uri ?? '')?.[1])]
  const cookies = headerValues(message, 'cookie').flatMap((line) => line.split(';'))
  return cookies.map((cookie) => splitPair(cookie.trim())).map(([key, value]) => [key, percentDecoded(value)])
}

export function checkParameter(schemas: Schemas, parameter: Node, pairs: Pairs): Problem[] {
  const [place, name] = [String(parameter.in), String(parameter.name)]
  const path = [LABELS[place] ?? place, name]
  const problem = (text: string, key: string): Problem[] => [
    { text: `${path.join('.')} ${text}`, node: parameter, key },
  ]
  const [type, media] = Object.entries(mapOf(parameter.content))[0] ?? []
  const schema = type === undefined ? parameter.schema : mapOf(media).schema
  const shape = new Shape(schemas.document, schema)
  const texts = pairs
    .filter(([key]) => key === name)
    .map(([, text]) => (place === 'path' ? percentDecoded(text) : text))
  if (parameter.allowEmptyValue === true && texts.length > 0 && texts.every((text) => text === '')) return []
  const prefix = { label: '.', matrix: ';' }[String(parameter.style)] ?? ''
  if (place === 'path' && texts.some((text) => !text.startsWith(prefix))) {
    return problem(`must begin with "${prefix}": found ${showFound(path, texts[0])}`, 'style')
  }
  const isJson = type !== undefined && isJsonType(type)
  const values = isJson ? texts.map(jsonIn) : valuesOf(schemas, parameter, shape, pairs)
  if (values.length === 0) return parameter.required === true ? problem('is required', 'required') : []
  if (place === 'header' && schemas.document.version !== '2.0' && DESCRIBED_ELSEWHERE.test(name)) return []
  return values.flatMap((value, index) =>
    value === undefined
      ? problem(`must be JSON: found ${showFound(path, texts[index])}`, 'content')
      : schemas.check(schema, value, path),
  )
}

/** Undoes the `style` of a parameter or of a form's field. A scalar that is sent twice gives two values. */
export function valuesOf(schemas: Schemas, parameter: Node, shape: Shape, pairs: Pairs): unknown[] {
  const name = String(parameter.name)
  const named = parameter.in === 'query' || parameter.in === 'cookie'
  const style = typeof parameter.style === 'string' ? parameter.style : named ? 'form' : 'simple'
  const explode = parameter.explode ?? style === 'form'
  const texts = pairs.filter(([key]) => key === name).map(([, text]) => withoutPrefix(text, style, name))
  const clean = (text: string): string =>
    parameter.in === 'path' ? percentDecoded(text) : parameter.in === 'header' ? text.trim() : text
  const itemsBy = (exploded: string): string[] => {
    if (named && explode) return texts
    const plain = COLLECTION_SEPARATORS[String(parameter.collectionFormat)] ?? SEPARATORS[style]
    const separator = (explode ? { label: '.', matrix: exploded }[style] : plain) ?? ','
    return texts.flatMap((text) => (text === '' ? [] : text.split(separator)))
  }
  const deep = named && (shape.may('array') || shape.may('object')) ? bracketed(pairs, name) : undefined
  const list = shape.may('array') && texts.length > 0 ? itemsBy(`;${name}=`).map(clean) : undefined
  let members: Pairs = []
  if (shape.may('object') && style !== 'deepObject') {
    if (named && explode) members = spreadMembers(shape, pairs, name)
    else if (explode) members = itemsBy(';').map(splitPair)
    else members = itemsBy(';').flatMap((key, index, all) => (index % 2 ? [] : [[key, all[index + 1] ?? ''] as const]))
  }
  const groups = [...groupBy(members, ([key]) => clean(key))]
  const object = groups.map(([key, group]) => [
    key,
    group.length > 1 ? group.map(([, text]) => clean(text)) : clean(group[0]![1]),
  ])
  const structures = [deep, list, object.length > 0 ? Object.fromEntries(object) : undefined]
    .filter((structure) => structure !== undefined)
    .map((structure) => typed(schemas, shape, structure))
  const scalars = (): unknown[] =>
    texts.map((text) => typed(schemas, shape, parameter.in === 'path' ? clean(text) : text))
  if (structures.length === 0) return scalars()
  const isAlsoScalar = texts.length === 1 && (['string', 'number', 'boolean'] as const).some((type) => shape.may(type))
  return [firstFitting(schemas, shape, [...structures, ...(isAlsoScalar ? scalars() : [])])]
}

/** An exploded object's members stand among the other parameters, without its name. */
function spreadMembers(shape: Shape, pairs: Pairs, name: string): Pairs {
  const declared = shape.propertyNames
  const isOpen = declared.length === 0 || shape.all('additionalProperties').some((schema) => typeof schema === 'object')
  return pairs.filter(([key]) => declared.includes(key) || (isOpen && key !== '' && key.split('[')[0] !== name))
}

function withoutPrefix(text: string, style: string, name: string): string {
  if (style === 'label') return text.replace(/^\./, '')
  if (style !== 'matrix') return text
  return `${text}=`.startsWith(`;${name}=`) ? text.slice(name.length + 2) : text.replace(/^;/, '')
}

function splitPair(text: string): readonly [string, string] {
  const [key = '', ...rest] = text.split('=')
  return [key, rest.join('=')]
}
