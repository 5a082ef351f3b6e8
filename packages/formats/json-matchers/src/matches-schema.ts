import {
  badInput,
  checkArguments,
  count,
  isPlainObject,
  isSecretName,
  maskSecrets,
  messageOf,
  shorten,
  show,
  unmaskAdvice,
} from '@thenwise/base/support'
import {
  display,
  isMatcher,
  MATCH,
  mismatch,
  ofCargo,
  settle,
  type Matcher,
  type Verdict,
  type Work,
} from '@thenwise/engine/matchers'
import { asPlainJson, compileSchema, describeViolation } from '@thenwise/formats/json-schema'
import { checkKeywords } from './keywords.ts'

const MOST_LISTED = 10

/** A schema of zod, Valibot, ArkType or another library that follows standardschema.dev. */
export interface StandardSchema {
  /** The library's entry point. */
  readonly '~standard': { readonly vendor: string; readonly validate: (value: unknown) => unknown }
}

interface Issue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

/** The JSON of a response, the content of a message or a plain value is valid by a Standard Schema or a JSON Schema. */
export function matchesSchema(schema: StandardSchema | object): Matcher<unknown> {
  checkArguments('matchesSchema', arguments, 1)
  if (isStandard(schema)) {
    return ofCargo(
      () => `valid by the ${schema['~standard'].vendor} schema`,
      (value) => judgeByStandard(value, schema),
    )
  }
  if (!isPlainObject(schema) || isMatcher(schema)) {
    throw badInput(`matchesSchema() needs a JSON Schema or a Standard Schema, but was given ${show(schema, 100)}.`)
  }
  checkKeywords(schema)
  const validate = compileSchema(schema, 'The schema of matchesSchema()', { allErrors: true })
  const name = schema.title ?? schema.$id
  return ofCargo(
    () => `valid by the JSON Schema ${show(name ?? schema, 100)}`,
    (value) => settle(judgeByJsonSchema(value, validate)),
  )
}

function isStandard(schema: unknown): schema is StandardSchema {
  return typeof (schema as Partial<StandardSchema> | undefined)?.['~standard']?.validate === 'function'
}

function judgeByJsonSchema(value: unknown, validate: ReturnType<typeof compileSchema>): Verdict {
  let plain: unknown
  try {
    plain = asPlainJson(value)
  } catch (error) {
    return mismatch(() => `was ${display(value)}, which is not JSON. ${messageOf(error)}`, true)
  }
  return validate(plain) ? MATCH : violating(value, validate.errors ?? [], describeViolation)
}

function* judgeByStandard(value: unknown, schema: StandardSchema): Work<Verdict> {
  const result = Object(yield* settle(schema['~standard'].validate(value))) as { issues?: readonly Issue[] }
  if (Array.isArray(result.issues)) return violating(value, result.issues, describeIssue)
  if (!result.issues && 'value' in result) return MATCH
  return mismatch(() => `could not be judged: the schema gave neither a value nor issues`, true)
}

/** Some libraries quote the value in their message. */
function describeIssue({ message, path = [] }: Issue): string {
  const keys = Array.from(path, (step) => String(typeof step === 'object' ? step.key : step))
  const secret = keys.find(isSecretName)
  const place = keys.map((key) => `/${key}`).join('') || 'the whole'
  return secret === undefined ? `${place}: ${message}` : `${place} is not valid (a secret)${unmaskAdvice(secret)}`
}

function violating<T>(value: unknown, violations: readonly T[], describe: (violation: T) => string): Verdict {
  return mismatch(() => {
    const lines = violations.slice(0, MOST_LISTED).map((violation) => shorten(maskSecrets(describe(violation)), 300))
    if (violations.length > MOST_LISTED) lines.push(`and ${count(violations.length - MOST_LISTED, 'more', 'more')}`)
    return [`was ${display(value)}`, ...lines].join('\n          ')
  })
}
