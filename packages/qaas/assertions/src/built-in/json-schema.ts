import { shorten, ThenwiseError } from '@thenwise/base/support'
import { asPlainJson, compileSchema, describeViolation } from '@thenwise/formats/json-schema'
import { originOf } from '@thenwise/qaas/data-sources'
import type { ValidateFunction } from 'ajv'
import { z } from 'zod'
import { nonEmpty } from '../recorded.ts'
import { builtIn, documentOf, itemName, name, readsOutput, tally } from './common.ts'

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
        schemas.push({ origin, validate: compileSchema(documentOf(item, origin), origin) })
      }
    }
    if (schemas.length === 0) throw new ThenwiseError('Its data sources hold no schema.')
    const faults = items.flatMap((item, index) => {
      const origin = itemName(index, OutputName)
      if (item.body === null || item.body === undefined) throw new ThenwiseError(`${origin} has no body.`)
      const value = asPlainJson(documentOf(item, origin))
      if (schemas.some(({ validate }) => validate(value))) return []
      const reasons = schemas.map(
        (schema) => `${describeViolation(schema.validate.errors!.at(-1)!)}, by ${schema.origin}`,
      )
      return [`${origin}: ${shorten(reasons.join('; '), 1000)}.`]
    })
    return tally(items.length, faults, 'matched a schema')
  },
)
