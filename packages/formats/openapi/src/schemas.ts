import { isPlainObject, messageOf, ThenwiseError } from '@thenwise/base/support'
import { DEEPEST_VALUE } from '@thenwise/formats/bodies'
import { createExactValidator, LENIENT_REG_EXP, takingBigints } from '@thenwise/formats/json-schema'
import type { Ajv, AnySchema, ErrorObject, ValidateFunction } from 'ajv'
import { type Context, Conversion, type Direction, type Keywords } from './conversion.ts'
import type { ApiDocument, Node, Problem } from './document.ts'
import { nestsDeeperThan } from './files.ts'
import { describe, OWN_KEYWORD, withClosestBranches } from './violations.ts'

type Where = Parameters<ValidateFunction>[1]
type Check = (data: unknown, where: Where) => Partial<ErrorObject>[]

/** A document's schemas for messages in one direction. Each is compiled when a value first reaches it. */
export class Schemas {
  readonly document: ApiDocument
  readonly #direction: Direction
  readonly #compiled = new Map<string, ValidateFunction>()
  readonly #ids = new Map<Node, number>()
  readonly #sources = new WeakMap<object, { readonly node: object; readonly key?: string | undefined }>()
  /** What our keyword has found in the running check, by instance path. Ajv would copy all errors for each new one. */
  readonly #findings = new Map<Check, Map<string, Partial<ErrorObject>[]>>()
  #compiler: Ajv | undefined

  constructor(document: ApiDocument, direction: Direction) {
    this.document = document
    this.#direction = direction
  }

  /** Each way in which the value, found at `path`, breaks the schema. */
  check(schema: unknown, value: unknown, path: readonly string[]): Problem[] {
    if (schema === false) return [{ text: `${path.join('.')} is not allowed`, node: {} }]
    if (!isPlainObject(schema)) return []
    if (nestsDeeperThan(DEEPEST_VALUE, value)) {
      throw new ThenwiseError(`The value nests more than ${DEEPEST_VALUE} levels deep.`)
    }
    const oneWay = this.#direction === 'response' ? 'refuse' : 'lift'
    const validate = takingBigints(this.#compile(schema, { entered: [], beside: [], oneWay, inline: false }))
    let errors: ErrorObject[]
    try {
      errors = validate(value) ? [] : this.#errorsOf(validate)
    } finally {
      this.#findings.clear()
    }
    const problems = errors.map((error) => {
      const source = error.parentSchema && this.#sources.get(error.parentSchema)
      const key = source?.key ?? (error.params.choice as string | undefined) ?? error.keyword
      return { text: describe(error, value, path), node: source?.node ?? schema, key }
    })
    return [...new Map(problems.map((problem) => [problem.text, problem])).values()]
  }

  readonly #keywords: Keywords = {
    deferred: (schema, context) => {
      let validate: ValidateFunction | undefined
      const check: Check = (data, where) => {
        validate ??= this.#compile(schema, context)
        return validate(data, where) ? [] : this.#errorsOf(validate)
      }
      return { [OWN_KEYWORD]: check }
    },
    refusal: (message, node, key) => {
      const parentSchema = {}
      this.#sources.set(parentSchema, { node, key })
      const check: Check = () => [{ keyword: OWN_KEYWORD, params: { key }, message, parentSchema }]
      return { [OWN_KEYWORD]: check }
    },
    from: (node, converted) => {
      this.#sources.set(converted, { node })
      return converted
    },
  }

  #compile(schema: Node, context: Context): ValidateFunction {
    const idOf = (node: Node): number => this.#ids.get(node) ?? this.#ids.set(node, this.#ids.size).size - 1
    // A bare reference adds nothing to the context, and would keep its target from being shared.
    const entered = context.entered.filter((node) => Object.keys(node).join() !== '$ref')
    const id = [idOf(schema), entered.map(idOf), context.beside.map(idOf), context.oneWay].join(' ')
    let validate = this.#compiled.get(id)
    if (validate) return validate
    try {
      const conversion = new Conversion(this.document, this.#direction, this.#keywords)
      const converted = conversion.convert(schema, { ...context, entered })
      validate = (this.#compiler ??= this.#createCompiler()).compile(converted as AnySchema)
    } catch (error) {
      if (error instanceof ThenwiseError) throw error
      throw this.document.error(schema, undefined, `this schema is invalid: ${messageOf(error)}`)
    }
    this.#compiled.set(id, validate)
    return validate
  }

  #errorsOf(validate: ValidateFunction): ErrorObject[] {
    const errors = validate.errors!.flatMap((error) => {
      if (error.keyword !== OWN_KEYWORD) return error
      const found = this.#findings.get(error.schema as Check)!.get(error.instancePath)!
      return found.map((inner) => ({ ...error, ...inner, schemaPath: error.schemaPath }))
    })
    return withClosestBranches(errors)
  }

  #createCompiler(): Ajv {
    const code = { regExp: LENIENT_REG_EXP, optimize: false }
    const options = { allErrors: true, verbose: true, meta: false, validateSchema: false, code }
    return createExactValidator('2020-12', options).addKeyword({
      keyword: OWN_KEYWORD,
      errors: false,
      compile: (check: Check) => (data: unknown, where: Where) => {
        const errors = check(data, where)
        if (errors.length === 0) return true
        const found = this.#findings.get(check) ?? new Map<string, typeof errors>()
        this.#findings.set(check, found.set(where!.instancePath, errors))
        return false
      },
    })
  }
}
