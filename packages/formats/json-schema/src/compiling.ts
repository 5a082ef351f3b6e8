import { fileError, isPlainObject, messageOf, show } from '@thenwise/base/support'
import { parseJson, stringifyJson } from '@thenwise/formats/bodies'
import type { ErrorObject, Options, ValidateFunction } from 'ajv'
import { createExactValidator, takingBigints, withoutBigints } from './exact.ts'
import type { Draft } from './validator.ts'

// Draft 7 only adds to draft 6.
const DRAFTS: Readonly<Record<string, Draft>> = {
  'draft-06': '7',
  'draft-07': '7',
  'draft/2019-09': '2019-09',
  'draft/2020-12': '2020-12',
  'draft/next': '2020-12',
}

/** The validator knows no date or bytes. An integer past 2^53 is a `bigint`. */
export const asPlainJson = (value: unknown): unknown => parseJson(stringifyJson(value), 'the value')

/** Compiles a schema by the draft that it declares. */
export function compileSchema(document: unknown, file: string, options?: Pick<Options, 'allErrors'>): ValidateFunction {
  if (!isPlainObject(document)) throw fileError({ file }, `it is ${show(document, 80)}, not a JSON Schema.`)
  const { $schema: declared, ...schema } = asPlainJson(document) as Record<string, unknown>
  const draft = DRAFTS[/draft(?:-\d+|\/[\w-]+)/.exec(String(declared))?.[0] ?? '']
  if (declared !== undefined && !draft) {
    throw fileError({ file }, `its $schema ${show(declared)} is not supported. Use draft 6, 7, 2019-09 or 2020-12.`)
  }
  let failure: unknown
  for (const candidate of draft ? [draft] : (['2020-12', '7'] as const)) {
    const ajv = createExactValidator(candidate, options)
    try {
      // With the validator's own $async, it would give a promise, which is always truthy.
      return takingBigints(ajv.compile(withoutBigints({ ...schema, $async: false })))
    } catch (error) {
      failure ??= error
    }
  }
  throw fileError({ file }, `it is not a usable JSON Schema: ${messageOf(failure)}`)
}

export function describeViolation({ instancePath, message, params }: ErrorObject): string {
  const extra: unknown = params.additionalProperty ?? params.unevaluatedProperty
  return `${instancePath || 'the body'} ${message}${extra === undefined ? '' : ` (${show(extra, 80)})`}`
}
