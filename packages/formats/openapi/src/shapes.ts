import { isPlainObject } from '@thenwise/base/support'
import { childOf } from '@thenwise/formats/http-message'
import { type ApiDocument, listOf, mapOf, type Node } from './document.ts'

export const REFERENCES = ['$ref', '$dynamicRef'] as const
// Before 3.1, what stands beside a $ref does not count. These are written there because they fit nowhere else.
const BESIDE_A_REFERENCE = ['$ref', 'nullable', 'x-nullable', 'readOnly', 'writeOnly', 'xml']

const HINTS: Readonly<Record<string, readonly string[]>> = {
  object: ['properties', 'additionalProperties', 'patternProperties'],
  array: ['items', 'prefixItems'],
  number: ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'],
}

/** The keywords of a schema that count. */
export function keywordsOf(document: ApiDocument, schema: Node): Node {
  if (document.version === '3.1' || typeof schema.$ref !== 'string') return schema
  return Object.fromEntries(Object.entries(schema).filter(([key]) => BESIDE_A_REFERENCE.includes(key)))
}

/** These schemas and all that they take in by `$ref` and `allOf`. With `choices`, also those that may apply. */
export function partsOf(document: ApiDocument, schemas: readonly unknown[], { choices = false } = {}): Node[] {
  const parts = new Set(schemas.filter(isPlainObject))
  for (const part of parts) {
    const own = keywordsOf(document, part)
    const inner = [
      ...REFERENCES.map((key) => typeof own[key] === 'string' && document.target(part, key)),
      ...listOf(own.allOf),
      ...(choices ? [...listOf(own.anyOf), ...listOf(own.oneOf), own.then, own.else] : []),
    ]
    for (const schema of inner) if (isPlainObject(schema)) parts.add(schema)
  }
  return [...parts]
}

/** What some schemas say of a value's form, through every `$ref`, `allOf`, `anyOf` and `oneOf`. */
export class Shape {
  readonly schemas: readonly unknown[]
  readonly #document: ApiDocument
  readonly #parts: readonly Node[]

  constructor(document: ApiDocument, ...schemas: unknown[]) {
    this.#document = document
    this.schemas = schemas.filter((schema) => schema !== undefined)
    this.#parts = partsOf(document, schemas, { choices: true }).map((part) => keywordsOf(document, part))
  }

  /** Every value that its parts give a keyword, the outermost first. */
  all(keyword: string): unknown[] {
    return this.#parts.map((part) => part[keyword]).filter((value) => value !== undefined)
  }

  /** The types that are named, or else those that other keywords suggest. */
  get types(): unknown[] {
    const listed = [...this.all('enum').flatMap(listOf), ...this.all('const')].map(typeOf)
    const named = [...this.all('type').flat(), ...(this.#parts.some(isUntypedList) ? listed : [])]
    if (named.length > 0) return named.map((type) => (type === 'integer' ? 'number' : type))
    const hinted = Object.keys(HINTS).filter((type) => HINTS[type]!.some((keyword) => this.all(keyword).length > 0))
    return this.all('required').some(Array.isArray) ? [...hinted, 'object'] : hinted
  }

  may(type: 'object' | 'array' | 'string' | 'number' | 'boolean'): boolean {
    return this.types.includes(type)
  }

  /** Whether only an object or a list will do. */
  get isStructure(): boolean {
    return !this.may('string') && (this.may('object') || this.may('array'))
  }

  /** Whether it stands for bytes of any kind. */
  get isFile(): boolean {
    return !this.isStructure && (this.types.includes('file') || this.all('format').includes('binary'))
  }

  get propertyNames(): string[] {
    return [...new Set(this.all('properties').flatMap((properties) => Object.keys(mapOf(properties))))]
  }

  property(name: string): Shape {
    const declared = this.all('properties').flatMap((properties) => childOf(properties, name) ?? [])
    const others = [...this.all('additionalProperties'), ...this.all('patternProperties').flatMap(valuesOf)]
    return new Shape(this.#document, ...(declared.length > 0 ? declared : others))
  }

  item(index: number): Shape {
    const lists = [...this.all('prefixItems'), ...this.all('items')]
    const placed = lists.flatMap((list) => listOf(list)[index] ?? [])
    return new Shape(this.#document, ...(placed.length > 0 ? placed : lists.filter(isPlainObject)))
  }
}

const valuesOf = (map: unknown): unknown[] => Object.values(mapOf(map))
const isUntypedList = (part: Node): boolean => part.type === undefined && ('enum' in part || 'const' in part)

function typeOf(value: unknown): string {
  if (value === null) return 'null'
  return Array.isArray(value) ? 'array' : typeof value === 'bigint' ? 'number' : typeof value
}
