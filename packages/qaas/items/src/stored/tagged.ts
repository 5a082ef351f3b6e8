import { asBuffer, isPlainObject, show } from '@thenwise/base/support'
import { DEEPEST_VALUE, fromBase64, isBytes } from '@thenwise/formats/bodies'
import { types } from 'node:util'

// What JSON cannot hold becomes an object with one key that starts with $, such as { "$bigint": "12" }.

function tagOf(object: object): string | undefined {
  const keys = Object.keys(object)
  return keys.length === 1 && keys[0]!.startsWith('$') ? keys[0] : undefined
}

/** The value as plain JSON, from which `untagged` makes it again. */
export function tagged(value: unknown, depth = 0): unknown {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value
  if (value === undefined) return { $undefined: true }
  if (typeof value === 'bigint') return { $bigint: String(value) }
  if (typeof value === 'number') {
    if (Object.is(value, -0)) return { $number: '-0' }
    return Number.isFinite(value) ? value : { $number: String(value) }
  }
  if (typeof value !== 'object') throw new Error(`a ${typeof value} cannot be stored`)
  if (depth > 2 * DEEPEST_VALUE) throw new Error('it contains itself, or nests too deeply')
  const inner = (part: unknown): unknown => tagged(part, depth + 1)
  if (Array.isArray(value)) return Array.from(value, inner)
  if (!isPlainObject(value)) {
    if (isBytes(value)) return { [Buffer.isBuffer(value) ? '$bytes' : '$uint8']: asBuffer(value).toString('base64') }
    if (types.isDate(value)) return { $date: value.toJSON() }
    if (types.isMap(value)) return { $map: inner([...value]) }
    if (types.isSet(value)) return { $set: inner([...value]) }
    // Other classes are stored as their fields. One that shows none would come back empty.
    if (Object.keys(value).length === 0) {
      if ('toJSON' in value && typeof value.toJSON === 'function') return inner(value.toJSON())
      throw new Error(`${show(value, 80)} cannot be stored`)
    }
  }
  // A spread keeps a key named __proto__ as data.
  const fields: Record<string, unknown> = { ...value }
  for (const key of Object.keys(fields)) fields[key] = inner(fields[key])
  return tagOf(fields) ? { $object: fields } : fields
}

/** Changes the parsed JSON that it is given. */
export function untagged(json: unknown): unknown {
  if (typeof json !== 'object' || json === null) return json
  if (Array.isArray(json)) return json.map(untagged)
  const tag = tagOf(json)
  if (tag === undefined) return withUntaggedFields(json as Record<string, unknown>)
  const content: unknown = Reflect.get(json, tag)
  if (tag === '$undefined') return undefined
  const value = revived(tag, content)
  if (value === undefined) throw new Error(`${show(json, 80)} is no value of this format`)
  return value
}

function withUntaggedFields(fields: Record<string, unknown>): object {
  for (const key of Object.keys(fields)) fields[key] = untagged(fields[key])
  return fields
}

function revived(tag: string, content: unknown): unknown {
  switch (tag) {
    case '$object':
      return isPlainObject(content) ? withUntaggedFields(content) : undefined
    case '$bytes':
      return fromBase64(content)
    case '$uint8': {
      const bytes = fromBase64(content)
      return bytes && new Uint8Array(bytes)
    }
    case '$bigint':
      return /^-?\d+$/.test(String(content)) ? BigInt(String(content)) : undefined
    case '$number':
      return /^(?:NaN|-?Infinity|-0)$/.test(String(content)) ? Number(content) : undefined
    case '$date':
      if (content === null) return new Date(NaN)
      return Number.isNaN(Date.parse(String(content))) ? undefined : new Date(String(content))
    case '$map':
      return Array.isArray(content) ? new Map(untagged(content) as [unknown, unknown][]) : undefined
    case '$set':
      return Array.isArray(content) ? new Set(untagged(content) as unknown[]) : undefined
    default:
      return undefined
  }
}
