import { badInput, isSecretName, registerSecretsIn, show, suggestion, ThenwiseError } from '@thenwise/base/support'
import type { z } from 'zod'
import { normalise } from './normalise.ts'
import { childPath, origins, placeOf } from './origins.ts'
import type { Problems } from './problems.ts'

/** A schema of any library that follows Standard Schema, such as zod or valibot. */
export interface StandardSchema<TOutput = unknown> {
  /** The standard's own member. */
  readonly '~standard': {
    readonly validate: (value: unknown) => Outcome<TOutput> | Promise<Outcome<TOutput>>
    readonly types?: { readonly output: TOutput } | undefined
  }
}

/** What a schema takes. */
export type InputOf<TSchema extends StandardSchema> =
  NonNullable<TSchema['~standard']['types']> extends { readonly input: infer TInput } ? TInput : unknown

/** What a schema gives. */
export type OutputOf<TSchema extends StandardSchema> = TSchema extends StandardSchema<infer TOutput> ? TOutput : never

export function checkSchema(what: string, schema: StandardSchema | undefined): void {
  if (typeof schema?.['~standard']?.validate !== 'function')
    throw badInput(`${what} must be a schema, such as zod's z.object({ … }).`)
}

type Outcome<TOutput> = { readonly value: TOutput; readonly issues?: undefined } | { readonly issues: readonly Issue[] }

interface Issue {
  /** What is wrong. */
  readonly message: string
  /** Where it is. */
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

const KINDS: Readonly<Record<string, string>> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of keys',
  record: 'a map of keys',
}

/** Validates `container[key]`, whatever the key's case. The result has its defaults, and remembers its lines. */
export function bind<T>(
  schema: StandardSchema<T>,
  container: object,
  key: string | number,
  problems: Problems,
): T | undefined {
  const own = keyIn(container, key)
  const path = childPath(origins.get(container)?.path ?? '', key)
  const input = normalise(schema, container, own, path, problems)
  const outcome = schema['~standard'].validate(input)
  if ('then' in outcome) throw new ThenwiseError(`The schema of ${path} is asynchronous. Use a synchronous one.`)
  if (!outcome.issues) return carryOrigins(input, outcome.value, path, String(key))

  for (const issue of outcome.issues) {
    let [value, place, at] = [input, placeOf(container, own), path]
    for (const segment of issue.path ?? []) {
      const name = String(typeof segment === 'object' ? segment.key : segment)
      if (typeof value === 'object' && value !== null) place = placeOf(value, name) ?? place
      value = (value as Record<string, unknown> | undefined)?.[name]
      at = childPath(at, name)
    }
    problems.addAt(place, at, describe(issue, value, at))
  }
  return undefined
}

/** The tree with the schema's spelling of keys and types of scalars, not validated: what builders edit. */
export function canonical<T extends object>(schema: StandardSchema, tree: T): T {
  const holder = { tree }
  origins.set(holder, { path: '', place: placeOf(tree), keys: new Map() })
  return normalise(schema, holder, 'tree', origins.get(tree)?.path ?? '') as T
}

/** The key as the container spells it. */
export function keyIn(container: object, key: string | number): string | number {
  if (typeof key === 'number' || Object.hasOwn(container, key)) return key
  return Object.keys(container).find((name) => name.toLowerCase() === key.toLowerCase()) ?? key
}

/** Also registers secrets, which a configuration made in code has not had done yet. */
function carryOrigins<T>(input: unknown, output: T, path: string, name: string): T {
  if (typeof output === 'string' && !output.includes('${')) registerSecretsIn(name, output)
  if (typeof output !== 'object' || output === null || output === input || ArrayBuffer.isView(output)) return output
  const source = typeof input === 'object' && input !== null ? input : {}
  origins.set(output, origins.get(source) ?? { path, place: undefined, keys: new Map() })
  for (const [key, child] of Object.entries(output))
    carryOrigins(Reflect.get(source, key), child, childPath(path, key), key)
  return output
}

function describe(standard: Issue, value: unknown, path: string): string {
  const issue = standard as z.core.$ZodIssue
  const found = isSecretName(path) ? 'something else' : show(value, 80)
  if (value === undefined && issue.code !== 'custom') return 'it is required, but missing.'
  // A message that the schema's author wrote is better than ours.
  if (!/^(?:Invalid|Too) /.test(issue.message)) return issue.message
  if (issue.code === 'invalid_type') return `it must be ${KINDS[issue.expected] ?? issue.expected}, but is ${found}.`
  if (issue.code === 'invalid_value')
    return `${found} is not allowed here.${suggestion(String(value), issue.values.map(String))}`
  if (issue.code !== 'too_small' && issue.code !== 'too_big') return issue.message
  const small = issue.code === 'too_small'
  const bound = `${issue.inclusive ? (small ? 'at least' : 'at most') : small ? 'above' : 'below'} ${small ? issue.minimum : issue.maximum}`
  if (typeof value === 'number') return `it must be ${bound}, but is ${found}.`
  return small && issue.minimum === 1 ? 'it must not be empty.' : `its length must be ${bound}.`
}
