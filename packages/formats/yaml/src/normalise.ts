import { isPlainObject, suggestion } from '@thenwise/base/support'
import type { z } from 'zod'
import { childPath, origins, placeOf, setKey, type Origin } from './origins.ts'
import type { Problems } from './problems.ts'

type Definition = z.core.$ZodTypes['_zod']['def']

/** What a schema checks, under its `optional`, `default` and the like. */
function definitionOf(schema: unknown): Definition | undefined {
  const definition = (schema as z.core.$ZodTypes | undefined)?._zod?.def
  if (definition && 'innerType' in definition) return definitionOf(definition.innerType)
  if (definition?.type === 'pipe') return definitionOf(definition.in)
  return definition?.type === 'lazy' ? definitionOf(definition.getter()) : definition
}

/** A copy of `container[key]` with the schema's spelling of keys and its types of scalars. Unknown keys are reported. */
export function normalise(
  schema: unknown,
  container: object,
  key: string | number,
  path: string,
  problems?: Problems,
): unknown {
  const value: unknown = Reflect.get(container, key)
  const definition = definitionOf(schema)
  if (value === null || value === undefined) return undefined
  if (!definition) return value
  const origin: Origin = { path, place: placeOf(container, key), keys: new Map() }
  const copy = (target: object, to: string, inner: unknown, source: object, from: string | number): void => {
    const child = normalise(inner, source, from, childPath(path, to), problems)
    const isList = Array.isArray(target)
    if (child !== undefined || isList) setKey(target, to, child)
    // After a builder has moved a list's entries, only the entries themselves know their lines.
    const moved = isList && typeof Reflect.get(source, from) === 'object' && child !== undefined
    const place = moved ? placeOf(Reflect.get(source, from) as object) : placeOf(source, from)
    origin.keys.set(to, { ...origins.get(source)?.keys.get(String(from)), place })
    if (moved && origins.has(child as object)) origins.set(child as object, { ...origins.get(child as object)!, place })
  }

  if (definition.type === 'array') {
    const list: unknown[] = []
    if (typeof value !== 'object') copy(list, '0', definition.element, container, key)
    else if (!Object.keys(value).every((name) => /^\d+$/.test(name))) return value
    else Object.keys(value).forEach((name, index) => copy(list, String(index), definition.element, value, name))
    origins.set(list, origin)
    return list
  }
  if (definition.type !== 'object' && definition.type !== 'record')
    return convert(definition, value, textOf(container, key, value))
  if (!isPlainObject(value)) return value

  const map = {}
  origins.set(map, origin)
  const known = definition.type === 'object' ? Object.keys(definition.shape) : []
  for (const written of Object.keys(value)) {
    const name = known.find((candidate) => candidate.toLowerCase() === written.toLowerCase())
    if (definition.type === 'record') copy(map, written, definition.valueType, value, written)
    else if (name !== undefined) copy(map, name, definition.shape[name], value, written)
    else if (!problems || (definition.catchall && definitionOf(definition.catchall)?.type !== 'never'))
      copy(map, written, definition.catchall, value, written)
    else
      problems.addAt(
        placeOf(value, written),
        childPath(path, written),
        `this key is unknown.${suggestion(written, known)}`,
      )
  }
  return map
}

function textOf(container: object, key: string | number, value: unknown): string {
  const typed = origins.get(container)?.keys.get(String(key))
  return typed?.text !== undefined && Object.is(typed.value, value)
    ? typed.text
    : typeof value === 'object'
      ? ''
      : String(value)
}

function convert(definition: Definition, value: unknown, text: string): unknown {
  if (typeof value === 'object' || typeof value === 'function') return value
  const word = text.trim().toLowerCase()
  switch (definition.type) {
    case 'string':
      return text
    case 'number':
      // An empty value, as from `${PORT??}`, counts as not set.
      if (word === '') return undefined
      return /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/.test(word) ? Number(word) : value
    case 'boolean':
      return word === '' ? undefined : word === 'true' ? true : word === 'false' ? false : value
    case 'enum':
      return Object.values(definition.entries).find((member) => String(member).toLowerCase() === word) ?? value
    default:
      return value
  }
}
