import {
  fileError,
  isPlainObject,
  lazyDependency,
  messageOf,
  shorten,
  show,
  ThenwiseError,
} from '@thenwise/base/support'
import { stringifyJson } from '@thenwise/formats/bodies'
import { originOf } from '@thenwise/qaas/data-sources'
import type { Ajv, ErrorObject, Options, ValidateFunction } from 'ajv'
import { z } from 'zod'
import { nonEmpty } from '../recorded.ts'
import { builtIn, documentOf, itemName, name, readsOutput, tally } from './common.ts'

type Loader = () => { default: new (options: Options) => Ajv }
const draft7: Loader = lazyDependency('ajv')
const draft2019: Loader = lazyDependency('ajv/dist/2019.js')
const draft2020: Loader = lazyDependency('ajv/dist/2020.js')
const formats = lazyDependency<(ajv: Ajv) => void>('ajv-formats')

// Draft 7 only adds to draft 6.
const DRAFTS: Readonly<Record<string, Loader>> = {
  'draft-06': draft7,
  'draft-07': draft7,
  'draft/2019-09': draft2019,
  'draft/2020-12': draft2020,
  'draft/next': draft2020,
}

/** The validator knows no bigint, date or bytes. */
const plain = (value: unknown): unknown => JSON.parse(stringifyJson(value))

function compile(document: unknown, file: string): ValidateFunction {
  if (!isPlainObject(document)) throw fileError({ file }, `it is ${show(document, 80)}, not a JSON Schema.`)
  const { $schema: declared, ...schema } = plain(document) as Record<string, unknown>
  const draft = DRAFTS[/draft(?:-\d+|\/[\w-]+)/.exec(String(declared))?.[0] ?? '']
  if (declared !== undefined && !draft) {
    throw fileError({ file }, `its $schema ${show(declared)} is not supported. Use draft 6, 7, 2019-09 or 2020-12.`)
  }
  let failure: unknown
  for (const load of draft ? [draft] : [draft2020, draft7]) {
    const ajv = new (load().default)({ strict: false, logger: false, ownProperties: true, multipleOfPrecision: 9 })
    formats()(ajv)
    try {
      // With the validator's own $async, it would give a promise, which is always truthy.
      return ajv.compile({ ...schema, $async: false })
    } catch (error) {
      failure ??= error
    }
  }
  throw fileError({ file }, `it is not a usable JSON Schema: ${messageOf(failure)}`)
}

function reasonOf({ instancePath, message, params }: ErrorObject): string {
  const extra: unknown = params.additionalProperty ?? params.unevaluatedProperty
  return `${instancePath || 'the body'} ${message}${extra === undefined ? '' : ` (${show(extra, 80)})`}`
}

export const ObjectOutputJsonSchema = builtIn(
  z.object({ OutputName: name }),
  {
    single: true,
    reads: readsOutput,
    check({ entry, problems }) {
      if (entry.DataSourceNames.length + entry.DataSourcePatterns.length > 0) return
      problems.add(entry, undefined, 'it has no schema. Name the data sources that hold them in DataSourceNames.')
    },
  },
  async ({ configuration: { OutputName }, dataSources, output }) => {
    const items = nonEmpty(output(OutputName), 'output', OutputName)
    const schemas: { origin: string; validate: ValidateFunction }[] = []
    for (const source of dataSources) {
      for (const [index, item] of (await source.items()).entries()) {
        const origin = originOf(item, index + 1, source)
        schemas.push({ origin, validate: compile(documentOf(item, origin), origin) })
      }
    }
    if (schemas.length === 0) throw new ThenwiseError('Its data sources hold no schema.')
    const faults = items.flatMap((item, index) => {
      const origin = itemName(index, OutputName)
      if (item.body === null || item.body === undefined) throw new ThenwiseError(`${origin} has no body.`)
      const value = plain(documentOf(item, origin))
      if (schemas.some(({ validate }) => validate(value))) return []
      const reasons = schemas.map((schema) => `${reasonOf(schema.validate.errors!.at(-1)!)}, by ${schema.origin}`)
      return [`${origin}: ${shorten(reasons.join('; '), 1000)}.`]
    })
    return tally(items.length, faults, 'matched a schema')
  },
)
