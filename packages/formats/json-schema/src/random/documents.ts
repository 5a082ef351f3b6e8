import { isPlainObject, messageOf, show, ThenwiseError } from '@thenwise/base/support'
import { copyOf, mapLeaves } from '@thenwise/formats/bodies'
import type { Ajv } from 'ajv'
import { createValidator, LENIENT_REG_EXP, regExpOf } from '../validator.ts'
import { modernize, resolveReference, ROOT, type Schema, sizeRange, type Subschema, valuesOf } from './draft4.ts'
import { patternMaker, type TextMaker } from './patterns.ts'
import { Random } from './random.ts'
import { randomNumber, randomText } from './scalars.ts'

const TRIES_PER_VALUE = 60
const REJECTS_PER_DOCUMENT = 20_000
const VALUES_PER_DOCUMENT = 1_000_000
// Beyond these, only what is required is made, so that recursive schemas end.
const FULL_REPEATS = 2
const FULL_VALUES = 10_000
const DEEPEST = 50
const NOTHING = Symbol('no value fits')

const SCALARS = ['string', 'integer', 'number', 'boolean']
const TYPE_HINTS: Readonly<Record<string, readonly (keyof Schema)[]>> = {
  object: ['properties', 'required', 'patternProperties', 'additionalProperties', 'minProperties', 'dependencies'],
  array: ['items', 'minItems', 'maxItems', 'uniqueItems'],
  string: ['pattern', 'format', 'minLength', 'maxLength'],
  number: ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'],
}

/** Where a value goes, and the schemas of the values around it. */
interface Position {
  readonly path: string
  readonly above: readonly (readonly Schema[])[]
}

/** Makes documents for a schema. Each value is checked by a validator, and made again if it does not fit. */
export class RandomDocuments {
  readonly #random: Random
  readonly #root: Schema
  readonly #ajv: Ajv
  readonly #makers = new Map<string, TextMaker>()
  #values = 0
  #rejects = 0
  #obstacle = ''

  constructor(schema: unknown, seed: number) {
    if (!isPlainObject(schema)) throw new ThenwiseError(`A JSON Schema is an object, but this is ${show(schema)}.`)
    this.#random = new Random(seed)
    this.#root = modernize(mapLeaves(schema, (leaf) => (typeof leaf === 'bigint' ? Number(leaf) : leaf))) as Schema
    this.#ajv = createValidator('7', { code: { regExp: LENIENT_REG_EXP } })
    try {
      this.#ajv.addSchema(this.#root, ROOT).getSchema(ROOT)
    } catch (error) {
      throw new ThenwiseError(`The JSON Schema is not valid: ${messageOf(error).replaceAll(`${ROOT}#`, '#')}.`)
    }
  }

  next(): unknown {
    this.#values = this.#rejects = 0
    const document = this.#value([this.#root], { path: '$', above: [] })
    if (document === NOTHING) throw this.#refusal()
    return document
  }

  #refusal(): ThenwiseError {
    return new ThenwiseError(`No document was found that satisfies ${this.#obstacle}. Loosen the schema there.`)
  }

  #value(schemas: readonly Subschema[], at: Position): unknown {
    if (schemas.includes(false)) return this.#reject(`"additionalProperties" or "additionalItems" at ${at.path}`)
    if (at.above.length > DEEPEST) throw this.#endless()
    for (let attempt = 0; attempt < TRIES_PER_VALUE; attempt++) {
      if (++this.#values > VALUES_PER_DOCUMENT) throw this.#endless()
      const parts = schemas.flatMap((schema) => this.#expand(schema, 0))
      const candidate = this.#candidate(parts, at, attempt)
      if (candidate === NOTHING) {
        // Only another branch can help.
        if (parts.some((part) => part.anyOf ?? part.oneOf ?? Array.isArray(part.type))) continue
        break
      }
      const failed = schemas.map((schema) => this.#ajv.compile(schema)).find((validate) => !validate(candidate))
      if (!failed) return candidate
      this.#reject(`"${failed.errors?.at(-1)?.keyword}" at ${at.path}`)
    }
    return NOTHING
  }

  #endless(): ThenwiseError {
    const limits = `${DEEPEST} levels and 1,000,000 values`
    return new ThenwiseError(
      `A document is limited to ${limits}. Check the schema's "$ref", "required" and "minItems".`,
    )
  }

  #reject(obstacle: string): typeof NOTHING {
    this.#obstacle = obstacle
    if (++this.#rejects > REJECTS_PER_DOCUMENT) throw this.#refusal()
    return NOTHING
  }

  /** The schemas that apply together, with one branch chosen wherever there is a choice. */
  #expand(schema: Subschema, hops: number): Schema[] {
    if (typeof schema === 'boolean') return []
    if (hops > DEEPEST) throw this.#endless()
    const choices = [schema.anyOf, schema.oneOf].flatMap((branches) => (branches ? [this.#random.pick(branches)] : []))
    const referred = schema.$ref === undefined ? [] : [resolveReference(this.#root, schema.$ref)]
    return [
      schema,
      ...[...referred, ...(schema.allOf ?? []), ...choices].flatMap((part) => this.#expand(part, hops + 1)),
    ]
  }

  #candidate(parts: readonly Schema[], at: Position, attempt: number): unknown {
    const [listed] = [...valuesOf(parts, 'const').map((value) => [value]), ...valuesOf(parts, 'enum')]
    if (listed) return copyOf(this.#random.pick(listed))
    const repeats = at.above.filter((outer) => outer.some((part) => part === parts[0])).length
    const sparse = repeats >= FULL_REPEATS || at.above.length > DEEPEST / 4 || this.#values > FULL_VALUES
    const inside = (step: string): Position => ({ path: at.path + step, above: [...at.above, parts] })
    const type = this.#random.pick(typesOf(parts, attempt))
    if (type === 'object') return this.#object(parts, inside, sparse, attempt)
    if (type === 'array') return this.#array(parts, inside, sparse)
    if (type === 'string') return randomText(parts, this.#random, (pattern) => this.#makerOf(pattern))
    if (type === 'integer' || type === 'number') return randomNumber(parts, this.#random, type === 'integer')
    return type === 'boolean' ? this.#random.fraction() < 0.5 : null
  }

  #makerOf(pattern: string): TextMaker {
    if (!this.#makers.has(pattern)) this.#makers.set(pattern, patternMaker(pattern))
    return this.#makers.get(pattern)!
  }

  #array(parts: readonly Schema[], inside: (step: string) => Position, sparse: boolean): unknown {
    const [least, most] = sizeRange(parts, 'minItems', 'maxItems')
    const tuple = Math.max(0, ...valuesOf(parts, 'items').map((items) => (Array.isArray(items) ? items.length : 0)))
    const usual = sparse ? least : Math.max(least, tuple) || this.#random.integer(1, 4)
    const length = Math.min(most, tuple || sparse || !least ? usual : usual + this.#random.integer(0, 3))
    const unique = parts.some((part) => part.uniqueItems)
    const seen = new Set<string>()
    const list: unknown[] = []
    for (let repeated = 0; list.length < length && repeated < TRIES_PER_VALUE + 10 * length;) {
      const schemas = parts.map(({ items = true, additionalItems = true }) =>
        Array.isArray(items) ? (items[list.length] ?? additionalItems) : items,
      )
      const value = this.#value(schemas, inside(`[${list.length}]`))
      if (value === NOTHING) return list.length < least ? NOTHING : list
      if (unique && seen.size === seen.add(JSON.stringify(value)).size) repeated++
      else list.push(value)
    }
    return list
  }

  #object(parts: readonly Schema[], inside: (step: string) => Position, sparse: boolean, attempt: number): unknown {
    const [least, most] = sizeRange(parts, 'minProperties', 'maxProperties')
    const required = new Set(valuesOf(parts, 'required').flat())
    const declared = valuesOf(parts, 'properties').flatMap(Object.keys)
    const names = new Set([...declared, ...required])
    for (const name of names) {
      for (const needs of valuesOf(parts, 'dependencies')) {
        const needed = needs[name]
        if (Array.isArray(needed)) for (const other of needed) names.add(other)
      }
    }
    const entries = new Map<string, unknown>()
    const add = (name: string): boolean => {
      const value = this.#value(schemasOfProperty(parts, name), inside(`.${name}`))
      if (value !== NOTHING) entries.set(name, value)
      return value !== NOTHING
    }
    let room = most - required.size
    for (const name of names) {
      if (required.has(name)) {
        if (!add(name)) return NOTHING
      } else if (!sparse && room > 0 && (attempt === 0 || this.#random.fraction() < 0.5) && add(name)) room--
    }
    const patterns = valuesOf(parts, 'patternProperties').flatMap(Object.keys)
    for (let left = 2 * least; entries.size < least && left > 0; left--) {
      add(patterns.length > 0 ? this.#makerOf(this.#random.pick(patterns))(this.#random, 6) : this.#random.text(8))
    }
    return Object.fromEntries(entries)
  }
}

function typesOf(parts: readonly Schema[], attempt: number): readonly string[] {
  const lists = valuesOf(parts, 'type').map((type) => [type].flat())
  const allows = (list: string[], type: string): boolean =>
    list.includes(type) || (type === 'integer' && list.includes('number'))
  if (lists.length > 0) return lists.flat().filter((type) => lists.every((list) => allows(list, type)))
  const hinted = Object.keys(TYPE_HINTS).filter((type) => TYPE_HINTS[type]!.some((key) => valuesOf(parts, key).length))
  if (hinted.length > 0) return hinted
  return attempt < TRIES_PER_VALUE / 2 ? SCALARS : [...SCALARS, 'null', 'array', 'object']
}

function schemasOfProperty(parts: readonly Schema[], name: string): Subschema[] {
  return parts.flatMap(({ properties = {}, patternProperties = {}, additionalProperties = true }) => {
    const matching = Object.entries(patternProperties).filter(([pattern]) => regExpOf(pattern).test(name))
    const own = [...(Object.hasOwn(properties, name) ? [properties[name]!] : []), ...matching.map(([, part]) => part)]
    return own.length > 0 ? own : [additionalProperties]
  })
}
