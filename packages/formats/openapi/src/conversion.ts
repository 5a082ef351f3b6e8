import { isPlainObject, shorten } from '@thenwise/base/support'
import { childOf } from '@thenwise/formats/http-message'
import { type Dispatch, dispatchOfChoice, dispatchOfParent } from './discriminators.ts'
import { type ApiDocument, listOf, mapOf, type Node } from './document.ts'
import { keywordsOf, partsOf, REFERENCES, Shape } from './shapes.ts'

export type Direction = 'request' | 'response'

/** What a schema's meaning depends on, besides its own words. */
export interface Context {
  /** The schemas of the same value through which it was reached. */
  readonly entered: readonly Node[]
  /** Other schemas of the same value: what the parts of an `allOf` say of one property. */
  readonly beside: readonly Node[]
  /** What `readOnly` and `writeOnly` do: lift `required`, and also refuse a leak. */
  readonly oneWay: 'nothing' | 'lift' | 'refuse'
  /** Under `unevaluatedProperties`, which must see into every reference. */
  readonly inline: boolean
}

/** What the conversion needs of the compiler. */
export interface Keywords {
  /** A schema that compiles another when a value first reaches it. */
  deferred(schema: Node, context: Context): object
  /** A schema that no value meets. */
  refusal(demand: string, node: object, key?: string): object
  /** Notes that a converted schema was written at this node. */
  from<T extends object>(node: object, converted: T): T
}

const COPIED = [
  ...['type', 'format', 'enum', 'const', 'pattern', 'minLength', 'maxLength', 'multipleOf', 'minimum', 'maximum'],
  ...['minItems', 'maxItems', 'uniqueItems', 'minContains', 'maxContains'],
  ...['minProperties', 'maxProperties', 'dependentRequired'],
]
const OF_CHILDREN = ['additionalProperties', 'unevaluatedProperties', 'unevaluatedItems', 'propertyNames', 'contains']
const MOST_INLINED = 20_000

/** Turns one schema of any version into JSON Schema 2020-12, for messages in one direction. */
export class Conversion {
  readonly #document: ApiDocument
  readonly #direction: Direction
  readonly #keywords: Keywords
  #size = 0

  constructor(document: ApiDocument, direction: Direction, keywords: Keywords) {
    this.#document = document
    this.#direction = direction
    this.#keywords = keywords
  }

  convert(schema: unknown, around: Context): unknown {
    if (!isPlainObject(schema)) return schema !== false
    // A child that takes in the parent which chose it, for one.
    if (around.entered.includes(schema)) return true
    if (++this.#size > MOST_INLINED) throw new Error(`it has more than ${MOST_INLINED} parts`)
    const own = keywordsOf(this.#document, schema)
    const inline = around.inline || 'unevaluatedProperties' in own || 'unevaluatedItems' in own
    const context = { ...around, entered: [...around.entered, schema], inline }
    const group = partsOf(this.#document, [...context.entered, ...context.beside])
    const result = this.#keywords.from(schema, {
      ...plainKeywords(own),
      ...this.#ofChildren(own, context, group),
      ...this.#ofSameValue(schema, own, context, group),
    })
    return this.#isNullable(own) ? { if: { type: 'null' }, else: result } : result
  }

  /** `allOf: [{ $ref }, { nullable: true }]` is a common way to say it. */
  #isNullable(own: Node): boolean {
    const says = (schema: Node): boolean => schema.nullable === true || schema['x-nullable'] === true
    const onlySays = (part: Node): boolean => says(part) && !part.type && !part.properties && !part.$ref && !part.allOf
    return this.#document.version !== '3.1' && (says(own) || listOf(own.allOf).map(mapOf).some(onlySays))
  }

  #ofChildren(own: Node, context: Context, group: readonly Node[]): Node {
    const result: Record<string, unknown> = {}
    const child = (schema: unknown, beside: unknown[] = []): unknown => {
      const others = beside.filter((other): other is Node => other !== schema && isPlainObject(other))
      return this.convert(schema, { entered: [], beside: others, oneWay: context.oneWay, inline: false })
    }
    const said = (keyword: string): unknown[] => group.map((part) => keywordsOf(this.#document, part)[keyword])
    for (const key of OF_CHILDREN) if (key in own) result[key] = child(own[key])
    // Earlier drafts write a tuple as a list of items.
    const [first, rest] = Array.isArray(own.items) ? [own.items, own.additionalItems] : [own.prefixItems, own.items]
    if (first) result.prefixItems = listOf(first).map((item) => child(item))
    if (rest !== undefined) result.items = child(rest, said('items'))
    if (own.patternProperties) result.patternProperties = mapValues(own.patternProperties, (part) => child(part))
    if (own.properties) {
      result.properties = mapValues(own.properties, (part, name) => {
        const mark = context.oneWay === 'refuse' && this.#oneWayMark([part])
        if (mark) return this.#keywords.refusal('is writeOnly, and must not be in a response', mark, 'writeOnly')
        if (part === false) return this.#keywords.refusal('is not allowed', mapOf(own.properties), name)
        return child(
          part,
          said('properties').map((properties) => childOf(properties, name)),
        )
      })
    }
    const required = typeof own.required === 'string' ? [own.required] : listOf(own.required).map(String)
    if (required.length > 0) result.required = required.filter((name) => !this.#isLifted(name, context, group))
    return result
  }

  #isLifted(name: string, { oneWay }: Context, group: readonly Node[]): boolean {
    if (oneWay === 'nothing') return false
    const isMarkedIn = (parts: readonly Node[]): boolean =>
      this.#oneWayMark(parts.map((part) => childOf(part.properties, name))) !== undefined
    const isMarkedInAll = (branches: readonly unknown[]): boolean =>
      branches.length > 0 && branches.every((branch) => isMarkedIn(partsOf(this.#document, [branch])))
    return isMarkedIn(group) || group.some((part) => isMarkedInAll(listOf(part.oneOf ?? part.anyOf)))
  }

  /** The node that keeps a property out of messages in this direction: among its parts, or in each of its choices. */
  #oneWayMark(schemas: readonly unknown[]): Node | undefined {
    const flag = this.#direction === 'request' ? 'readOnly' : 'writeOnly'
    const markIn = (parts: readonly Node[]): Node | undefined => parts.find((part) => part[flag] === true)
    const parts = partsOf(this.#document, schemas)
    const inChoices = parts.map((part) => {
      const branches = listOf(part.oneOf ?? part.anyOf).filter((branch) => mapOf(branch).type !== 'null')
      const marks = branches.map((branch) => markIn(partsOf(this.#document, [branch])))
      return marks.every(Boolean) ? marks[0] : undefined
    })
    return markIn(parts) ?? inChoices.find(Boolean)
  }

  #ofSameValue(schema: Node, own: Node, context: Context, group: readonly Node[]): Node {
    const convert = (part: unknown): unknown => this.convert(part, context)
    const result: Record<string, unknown> = {}
    const parts = listOf(own.allOf).map(convert)
    // This refuses a reference that is empty, or leads back to itself.
    this.#document.resolve(schema)
    for (const key of REFERENCES) {
      if (typeof own[key] === 'string') parts.push(this.#later(this.#document.target(schema, key), context))
    }
    // A condition asks what is there, whoever may send it.
    for (const key of ['not', 'if'])
      if (key in own) result[key] = this.convert(own[key], { ...context, oneWay: 'nothing' })
    for (const key of ['then', 'else']) if (key in own) result[key] = convert(own[key])
    for (const key of ['dependentSchemas', 'dependencies']) {
      if (key in own) result[key] = mapValues(own[key], (part) => (Array.isArray(part) ? part : convert(part)))
    }
    const choices = ['oneOf', 'anyOf'].filter((key) => listOf(own[key]).length > 0)
    const [choice, ...others] = choices.map((key) => this.#choice(schema, key, context))
    const dispatch = own === schema && (choice ? dispatchOfChoice : dispatchOfParent)(this.#document, schema, group)
    if (dispatch) parts.push(this.#dispatch(dispatch, choice ?? true, context, group), ...others)
    else if (choice) parts.push(choice, ...others)
    return parts.length > 0 ? { ...result, allOf: parts } : result
  }

  #later(schema: unknown, context: Context): unknown {
    return context.inline || !isPlainObject(schema)
      ? this.convert(schema, context)
      : this.#keywords.deferred(schema, context)
  }

  #choice(schema: Node, key: string, context: Context, branches = listOf(schema[key])): object {
    const lifting: Context = context.oneWay === 'refuse' ? { ...context, oneWay: 'lift' } : context
    const plain = branches.map((branch) => this.convert(branch, lifting))
    // A leak must not merely make a looser branch the one that fits.
    const leaks = branches.flatMap((branch, index) =>
      lifting !== context && mayHaveProperties(new Shape(this.#document, branch))
        ? [{ if: plain[index], then: this.#later(branch, context) }]
        : [],
    )
    return this.#keywords.from(schema, { [key]: plain, ...(leaks.length > 0 && { allOf: leaks }) })
  }

  #dispatch(
    { property, owner, cases, others }: Dispatch,
    choice: unknown,
    context: Context,
    group: readonly Node[],
  ): object {
    const among = (values: readonly string[]): object => ({
      type: 'object',
      required: [property],
      properties: { [property]: { enum: values.flatMap(spellingsOf) } },
    })
    const allowed = [...cases].flatMap(([value, targets]) => (targets.length > 0 ? [value] : []))
    const refusal = this.#keywords.refusal(
      `must name one of ${shorten(allowed.join(', '), 300)}`,
      owner,
      'discriminator',
    )
    const refused = { properties: { [property]: refusal } }
    const chosen = [...cases].flatMap(([value, targets]) => {
      const isApplied = targets.some((target) => group.includes(this.#document.resolve(target)))
      if (isApplied || targets.length === 0) return []
      const then =
        targets.length > 1 ? this.#choice(owner, 'anyOf', context, targets) : this.#later(targets[0], context)
      return [{ if: among([value]), then }]
    })
    const excluded = [...cases].flatMap(([value, targets]) => (targets.length === 0 ? [value] : []))
    if (excluded.length > 0) chosen.push({ if: among(excluded), then: refused })
    const named = this.#keywords.from(owner, { ...refused, required: [property] })
    const unnamed = this.#isLifted(property, context, group)
      ? { if: { required: [property] }, then: refused, else: choice }
      : named
    const otherObjects = { refused: unnamed, 'left to the choice': choice, allowed: true }[others]
    return {
      allOf: [
        ...chosen,
        { if: among([...cases.keys()]), else: { if: { type: 'object' }, then: otherObjects, else: choice } },
      ],
    }
  }
}

const mayHaveProperties = (shape: Shape): boolean =>
  shape.types.length === 0 || shape.may('object') || shape.may('array')

/** A mapping's keys are text, also where the property is a number or a boolean. */
function spellingsOf(value: string): unknown[] {
  return /^(?:true|false|0|-?[1-9]\d{0,14})$/.test(value) ? [value, JSON.parse(value)] : [value]
}

function plainKeywords(own: Node): Node {
  const isGiven = (key: string): boolean => key in own && (own[key] !== null || key === 'const')
  const result = Object.fromEntries(COPIED.filter(isGiven).map((key) => [key, own[key]]))
  if (own.type === 'file') delete result.type
  for (const [exclusive, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    const value = own[exclusive] === true ? result[bound] : own[exclusive]
    if (value !== undefined && value !== null && value !== false) result[exclusive] = value
    if (own[exclusive] === true) delete result[bound]
  }
  return result
}

function mapValues(map: unknown, convert: (value: unknown, key: string) => unknown): Node {
  return Object.fromEntries(Object.entries(mapOf(map)).map(([key, value]) => [key, convert(value, key)]))
}
