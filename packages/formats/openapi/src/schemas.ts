import { isPlainObject, messageOf, show, ThenwiseError } from '@thenwise/base/support'
import { showFound, valueAt } from '@thenwise/formats/http-message'
import { createValidator, DECIMAL_MULTIPLES, LENIENT_REG_EXP } from '@thenwise/formats/json-schema'
import type { Ajv, ErrorObject, ValidateFunction } from 'ajv'
import { type ApiDocument, listOf, mapOf, type Node } from './document.ts'

export type Direction = 'request' | 'response'

const COPIED =
  'type format enum pattern multipleOf minimum maximum minLength maxLength minItems maxItems uniqueItems minProperties maxProperties'.split(
    ' ',
  )
const MAX_BODY_DEPTH = 200

/** A document's schemas, each turned into JSON Schema and compiled when it is first needed. */
export class Schemas {
  readonly #document: ApiDocument
  readonly #direction: Direction
  readonly #ids = new Map<Node, string>()
  #compiler: Ajv | undefined

  constructor(document: ApiDocument, direction: Direction) {
    this.#document = document
    this.#direction = direction
  }

  /** One line for each way in which the value, found at `path`, breaks the schema. */
  check(schema: unknown, value: unknown, path: readonly string[]): string[] {
    if (schema === undefined) return []
    const validate = this.#compile(this.#document.resolve(schema))
    if (validate(withoutBigints(value, 0))) return []
    return [
      ...new Set(
        validate.errors!.filter(({ keyword }) => keyword !== 'if').map((error) => describe(error, value, path)),
      ),
    ]
  }

  get #ajv(): Ajv {
    const options = {
      allErrors: true,
      meta: false,
      validateSchema: false,
      inlineRefs: false,
      code: { regExp: LENIENT_REG_EXP, optimize: false },
    }
    return (this.#compiler ??= createValidator('7', { ...DECIMAL_MULTIPLES, ...options }))
  }

  #compile(schema: Node): ValidateFunction {
    try {
      return this.#ajv.getSchema(this.#register(schema))!
    } catch (error) {
      // Half-registered schemas would hide the cause the next time.
      this.#ids.clear()
      this.#compiler = undefined
      if (error instanceof ThenwiseError) throw error
      throw this.#document.error(schema, undefined, `this schema, or one that it uses, is invalid: ${messageOf(error)}`)
    }
  }

  #register(schema: Node): string {
    let id = this.#ids.get(schema)
    if (id === undefined) {
      id = `schema${this.#ids.size}`
      this.#ids.set(schema, id)
      this.#ajv.addSchema(this.#convert(schema), id)
    }
    return id
  }

  #convert(value: unknown): object {
    const schema = mapOf(value)
    if (typeof schema.$ref === 'string') return { $ref: this.#register(this.#document.resolve(schema)) }
    const result = Object.fromEntries(Object.entries(schema).filter(([key]) => COPIED.includes(key)))
    for (const [exclusive, bound] of [
      ['exclusiveMinimum', 'minimum'],
      ['exclusiveMaximum', 'maximum'],
    ] as const) {
      if (schema[exclusive]) result[exclusive] = schema[exclusive] === true ? schema[bound] : schema[exclusive]
    }
    for (const key of ['items', 'not', 'additionalProperties']) {
      if (key in schema) result[key] = typeof schema[key] === 'boolean' ? schema[key] : this.#convert(schema[key])
    }
    for (const key of ['allOf', 'anyOf', 'oneOf']) {
      if (key in schema) result[key] = listOf(schema[key]).map((part) => this.#convert(part))
    }
    const properties = mapOf(schema.properties)
    if (schema.properties) {
      result.properties = Object.fromEntries(
        Object.entries(properties).map(([name, part]) => [name, this.#convert(part)]),
      )
    }
    const oneWay = this.#direction === 'request' ? 'readOnly' : 'writeOnly'
    const required = listOf(schema.required).map(String)
    if (required.length > 0)
      result.required = required.filter((name) => !this.#document.resolve(properties[name])[oneWay])
    return schema.nullable === true ? { if: { type: 'null' }, else: result } : result
  }
}

function withoutBigints(value: unknown, depth: number): unknown {
  if (depth > MAX_BODY_DEPTH) throw new ThenwiseError(`The value nests more than ${MAX_BODY_DEPTH} levels deep.`)
  if (Array.isArray(value)) return value.map((item) => withoutBigints(item, depth + 1))
  if (!isPlainObject(value)) return typeof value === 'bigint' ? Number(value) : value
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withoutBigints(item, depth + 1)]))
}

function describe(
  { instancePath, keyword, params, message }: ErrorObject,
  value: unknown,
  root: readonly string[],
): string {
  const inner = instancePath
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'))
  const path = [...root, ...inner]
  const name = path.join('.')
  if (keyword === 'required') return `${name}.${String(params.missingProperty)} is required`
  if (keyword === 'additionalProperties') return `${name}.${String(params.additionalProperty)} is not allowed`
  const demand = keyword === 'enum' ? `must be one of ${show(params.allowedValues, 200)}` : message
  return `${name} ${demand}: found ${showFound(path, valueAt(value, inner))}`
}
