import { escapeRegExp } from '@thenwise/base/support'
import { type HttpMessage, headerValues } from '@thenwise/formats/http-message'
import { type ApiDocument, listOf, mapOf, type Node, percentDecoded } from './document.ts'
import type { Schemas } from './schemas.ts'

type Pairs = readonly (readonly [name: string, value: string])[]

const LABELS: Readonly<Record<string, string>> = { header: 'headers', cookie: 'cookies' }
const SEPARATORS: Readonly<Record<string, string>> = { spaceDelimited: ' ', pipeDelimited: '|' }

/** The names and values that a message has in its query, its cookies or one of its headers. */
export function sentPairs(message: HttpMessage, place: unknown, name: string): Pairs {
  if (place === 'header') return headerValues(message, name).map((value) => [name, value])
  if (place === 'query') return [...new URLSearchParams(/^[^?#]*\?([^#]*)/.exec(message.uri ?? '')?.[1])]
  const cookies = headerValues(message, 'cookie').flatMap((line) => line.split(';'))
  return cookies.map((cookie) => splitPair(cookie.trim())).map(([key, value]) => [key, percentDecoded(value)])
}

/** The parameters of a path that ends as the template says. A base path may come first. */
export function pathPairs(template: string, path: string): Pairs | undefined {
  const parts = template.replace(/\/$/, '').split(/\{([^}]*)\}/)
  const source = parts.map((part, index) => (index % 2 ? '([^/]+)' : escapeRegExp(part))).join('')
  const values = new RegExp(`${source}/?$`).exec(path)?.slice(1)
  return values?.map((value, index) => [parts[index * 2 + 1]!, percentDecoded(value)])
}

export function checkParameter(document: ApiDocument, schemas: Schemas, parameter: Node, pairs: Pairs): string[] {
  const place = String(parameter.in)
  const path = [LABELS[place] ?? place, String(parameter.name)]
  const media = Object.values(mapOf(parameter.content))[0]
  const schema = media === undefined ? parameter.schema : mapOf(media).schema
  const values = valuesOf(document, parameter, pairs)
  if (values.length === 0) return parameter.required === true ? [`${path.join('.')} is required`] : []
  return values.flatMap((value) => {
    if (value === '' && parameter.allowEmptyValue === true) return []
    if (media !== undefined) return schemas.check(schema, jsonOrText(String(value)), path)
    const problems = schemas.check(schema, typed(document, schema, value), path)
    // Where a schema offers several types, the text itself may be the one that fits.
    return problems.length > 0 && schemas.check(schema, value, path).length === 0 ? [] : problems
  })
}

/** Undoes the parameter's `style`. A scalar that is sent twice gives two values. */
function valuesOf(document: ApiDocument, parameter: Node, pairs: Pairs): unknown[] {
  const name = String(parameter.name)
  const types = typesOf(document, parameter.schema)
  const named = parameter.in === 'query' || parameter.in === 'cookie'
  const style = typeof parameter.style === 'string' ? parameter.style : named ? 'form' : 'simple'
  const explode = parameter.explode ?? style === 'form'
  const texts = pairs
    .filter(([key]) => key === name || (types.includes('array') && key === `${name}[]`))
    .map(([, text]) => withoutPrefix(text, style, name))
  const exploded = { label: '.', matrix: types.includes('array') ? `;${name}=` : ';' }[style]
  const separator = (explode ? exploded : SEPARATORS[style]) ?? ','
  const split = named && explode ? texts : texts.flatMap((text) => text.split(separator))
  const items = parameter.in === 'header' ? split.map((item) => item.trim()) : split
  if (types.includes('array')) return texts.length > 0 ? [items] : []
  if (!types.includes('object')) return texts
  let entries: Pairs
  if (style === 'deepObject') {
    entries = pairs
      .filter(([key]) => key.startsWith(`${name}[`))
      .map(([key, text]) => [key.slice(name.length + 1, -1), text])
  } else if (named && explode) {
    entries = pairs.filter(([key]) => Object.hasOwn(mapOf(document.resolve(parameter.schema).properties), key))
  } else {
    entries = explode
      ? items.map(splitPair)
      : items.flatMap((key, index) => (index % 2 ? [] : [[key, items[index + 1] ?? ''] as const]))
  }
  return entries.length > 0 ? [Object.fromEntries(entries)] : []
}

function withoutPrefix(text: string, style: string, name: string): string {
  if (style === 'label') return text.replace(/^\./, '')
  return style === 'matrix' ? text.replace(new RegExp(`^;(?:${escapeRegExp(name)}=)?`), '') : text
}

function splitPair(text: string): readonly [string, string] {
  const [key = '', ...rest] = text.split('=')
  return [key, rest.join('=')]
}

function typesOf(document: ApiDocument, value: unknown, seen = new Set<Node>()): unknown[] {
  const schema = document.resolve(value)
  if (seen.has(schema)) return []
  seen.add(schema)
  const parts = [schema.allOf, schema.anyOf, schema.oneOf].flatMap(listOf)
  return [schema.type, ...parts.flatMap((part) => typesOf(document, part, seen))]
}

/** Text as the number or boolean that its schema asks for. */
export function typed(document: ApiDocument, schema: unknown, value: unknown): unknown {
  const { items, properties } = document.resolve(schema)
  if (Array.isArray(value)) return value.map((item) => typed(document, items, item))
  if (typeof value !== 'string') {
    return Object.fromEntries(
      Object.entries(mapOf(value)).map(([key, item]) => [key, typed(document, mapOf(properties)[key], item)]),
    )
  }
  const types = typesOf(document, schema)
  if (types.includes('boolean') && /^(?:true|false)$/i.test(value)) return value.toLowerCase() === 'true'
  const numeric = types.includes('integer') || types.includes('number')
  return numeric && /^[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i.test(value) ? Number(value) : value
}

function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return text
  }
}
