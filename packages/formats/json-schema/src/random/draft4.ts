import { isPlainObject, ThenwiseError } from '@thenwise/base/support'

/** A schema after `modernize`, which a validator has found well formed. */
export interface Schema {
  $ref?: string
  type?: string | string[]
  enum?: unknown[]
  const?: unknown
  allOf?: Subschema[]
  anyOf?: Subschema[]
  oneOf?: Subschema[]
  minimum?: number
  maximum?: number
  exclusiveMinimum?: number
  exclusiveMaximum?: number
  multipleOf?: number
  minLength?: number
  maxLength?: number
  pattern?: string
  format?: string
  items?: Subschema | Subschema[]
  additionalItems?: Subschema
  minItems?: number
  maxItems?: number
  uniqueItems?: boolean
  properties?: Record<string, Subschema>
  patternProperties?: Record<string, Subschema>
  additionalProperties?: Subschema
  required?: string[]
  dependencies?: Record<string, Subschema | string[]>
  minProperties?: number
  maxProperties?: number
}
export type Subschema = Schema | boolean

export const ROOT = 'root'

// prettier-ignore
const LATER_DRAFTS = [
  'prefixItems', 'unevaluatedItems', 'unevaluatedProperties', 'dependentRequired', 'dependentSchemas', 'minContains',
  'maxContains', '$dynamicRef', '$recursiveRef',
]
// prettier-ignore
const HOLD_SCHEMAS = [
  'items', 'additionalItems', 'additionalProperties', 'not', 'allOf', 'anyOf', 'oneOf', 'contains', 'propertyNames',
  'if', 'then', 'else',
]
const HOLD_MAPS = ['properties', 'patternProperties', 'dependencies', 'definitions', '$defs']

/** Rewrites a draft 4 schema as draft 7, with references that hold wherever a part is compiled. */
export function modernize(node: unknown): unknown {
  if (Array.isArray(node)) return node.map(modernize)
  if (!isPlainObject(node)) return node
  const schema = { ...node }
  for (const name of ['id', '$id', '$schema', '$async']) delete schema[name]
  for (const [keyword, value] of Object.entries(schema)) {
    if (LATER_DRAFTS.includes(keyword)) throw new ThenwiseError(`The keyword "${keyword}" is not part of draft 4.`)
    if (HOLD_SCHEMAS.includes(keyword)) schema[keyword] = modernize(value)
    if (HOLD_MAPS.includes(keyword) && isPlainObject(value)) {
      schema[keyword] = Object.fromEntries(Object.entries(value).map(([name, part]) => [name, modernize(part)]))
    }
  }
  for (const [flag, bound] of Object.entries({ exclusiveMinimum: 'minimum', exclusiveMaximum: 'maximum' })) {
    if (schema[flag] === true && bound in schema) schema[flag] = schema[bound]
    else if (typeof schema[flag] === 'boolean') delete schema[flag]
  }
  const reference = schema['$ref']
  if (typeof reference !== 'string') return schema
  if (!/^#(?:\/|$)/.test(reference)) {
    throw new ThenwiseError(`The "$ref" ${reference} must point into the schema itself, as #/definitions/name does.`)
  }
  return { ...schema, $ref: ROOT + reference }
}

export function resolveReference(root: Schema, reference: string): Subschema {
  const names = reference.split('/').slice(1)
  const unescape = (name: string): string => decodeURIComponent(name).replaceAll('~1', '/').replaceAll('~0', '~')
  return names.reduce<unknown>((node, name) => (node as Record<string, unknown>)[unescape(name)], root) as Subschema
}

type Bound = { [K in keyof Schema]-?: Required<Schema>[K] extends number ? K : never }[keyof Schema]

/** The values that a keyword has in schemas that all apply. */
export function valuesOf<K extends keyof Schema>(parts: readonly Schema[], keyword: K): Required<Schema>[K][] {
  return parts.map((part) => part[keyword]).filter((value) => value !== undefined) as Required<Schema>[K][]
}

/** The tightest range of a size, such as a length. */
export function sizeRange(parts: readonly Schema[], least: Bound, most: Bound): [number, number] {
  const range: [number, number] = [Math.max(0, ...valuesOf(parts, least)), Math.min(...valuesOf(parts, most))]
  if (range[0] > 100_000) throw new ThenwiseError(`"${least}" may be at most 100,000, but is ${range[0]}.`)
  return range
}
