import { isPlainObject } from '@thenwise/base/support'
import { narrowInteger } from '@thenwise/formats/bodies'
import type { Schemas } from './schemas.ts'
import type { Shape } from './shapes.ts'
import { COLLECTION_SEPARATORS } from './swagger.ts'
import type { Pairs } from './templates.ts'

const MOST_BRACKETS = 32

/** Texts as the numbers, booleans and lists that their schemas ask for. */
export function typed(schemas: Schemas, shape: Shape, value: unknown): unknown {
  if (isPlainObject(value)) {
    const isList = !shape.may('object') && shape.may('array') && Object.keys(value).every((key) => /^\d+$/.test(key))
    if (isList) return typed(schemas, shape, Object.values(value))
    return Object.fromEntries(
      Object.entries(value).map(([key, part]) => [key, typed(schemas, shape.property(key), part)]),
    )
  }
  if (Array.isArray(value)) {
    return value.map((item, index) => typed(schemas, shape.may('array') ? shape.item(index) : shape, item))
  }
  if (typeof value !== 'string') return value
  const readings = [scalarIn(shape, value), shape.may('string') ? value : undefined]
  // A list that holds itself would never end.
  if (shape.may('array') && !shape.item(0).schemas.some((schema) => shape.schemas.includes(schema))) {
    const separator = COLLECTION_SEPARATORS[String(shape.all('collectionFormat')[0])]
    const items = separator ? value.split(separator) : [value]
    const isNested = !separator && shape.item(0).may('array')
    readings.push(isNested ? items : typed(schemas, shape, items))
  }
  return firstFitting(schemas, shape, readings) ?? value
}

/** Where a schema offers several types, text has several readings. */
export function firstFitting(schemas: Schemas, shape: Shape, readings: readonly unknown[]): unknown {
  const given = readings.filter((reading) => reading !== undefined)
  const fits = (reading: unknown): boolean =>
    shape.schemas.some((schema) => schemas.check(schema, reading, []).length === 0)
  return (given.length > 1 ? given.find(fits) : undefined) ?? given[0]
}

function scalarIn(shape: Shape, text: string): unknown {
  if (shape.may('boolean') && /^(?:true|false)$/i.test(text)) return text.toLowerCase() === 'true'
  if (!shape.may('number')) return undefined
  if (/^[+-]?\d+$/.test(text)) return narrowInteger(BigInt(text))
  return /^[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined
}

/** The value that keys such as `name[a][0]` and `name[]` build. */
export function bracketed(pairs: Pairs, name: string): unknown {
  const inner = pairs.flatMap(([key, text]) => {
    if (!key.startsWith(`${name}[`) || !key.endsWith(']')) return []
    return [{ path: key.slice(name.length + 1, -1).split('][', MOST_BRACKETS), text }]
  })
  return inner.length > 0 ? nested(inner) : undefined
}

function nested(entries: readonly { readonly path: readonly string[]; readonly text: string }[]): unknown {
  const inside = ({ path, text }: (typeof entries)[number]) => ({ path: path.slice(1), text })
  if (entries.every(({ path }) => path.length === 0))
    return entries.length > 1 ? entries.map(({ text }) => text) : entries[0]!.text
  if (entries.every(({ path }) => path[0] === '')) return entries.map((entry) => nested([inside(entry)]))
  return Object.fromEntries(
    [...groupBy(entries, ({ path }) => path[0] ?? '')].map(([key, group]) => [key, nested(group.map(inside))]),
  )
}

export function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>()
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item])
  return groups
}
