import { count, fileError, isSecretName, MASK, show, suggestion, ThenwiseError } from '@thenwise/base/support'
import { type CsvTable, parseCsv, queryJsonPath } from '@thenwise/formats/bodies'
import { type DataSource, originOf } from '@thenwise/qaas/data-sources'
import { createDeserializer, type Item } from '@thenwise/qaas/items'
import { types } from 'node:util'
import { z } from 'zod'
import type { Judgement } from '../outcome.ts'
import { nonEmpty } from '../recorded.ts'
import { builtIn, documentOf, itemName, jsonPath, name, readsOutput, tally } from './common.ts'
import { type Comparison, comparisonFor, roughly, validationSchema } from './csv-fields.ts'
import { firstUnmatched } from './matching.ts'

const schema = z.object({
  OutputName: name,
  ColumnNameToFieldPathMap: z
    .record(z.string(), z.object({ Path: jsonPath, FieldValidationConfig: validationSchema.prefault({}) }))
    .refine((map) => Object.keys(map).length > 0, 'it must name at least one column.'),
  DataSourceName: name.optional(),
  ResultsMetaDataStorageKey: name.optional(),
  JsonConverterType: z.enum(['Json', 'Xml', 'Object']).default('Json'),
  CompareRowsNotInOrder: z.boolean().default(false),
})
type Config = z.output<typeof schema>
type Column = Comparison & { readonly name: string; readonly path: string }

/** An item or a row, with a value for each column. */
interface Entry {
  readonly origin: string
  readonly values: readonly unknown[]
}

function sourceOf({ DataSourceName }: Config, sources: readonly DataSource[]): DataSource | undefined {
  if (DataSourceName === undefined) return sources.length === 1 ? sources[0] : undefined
  return sources.find((source) => source.name === DataSourceName)
}

async function tableOf(source: DataSource, key: string | undefined): Promise<CsvTable & { file: string }> {
  const all = await source.items()
  const items = all.filter(({ metadata }) => key === undefined || metadata.Storage?.Key === key)
  const keys = all.flatMap(({ metadata }) => metadata.Storage?.Key ?? [])
  if (items.length !== 1) {
    const found = `Data source "${source.name}" has ${count(items.length, 'item')}${key ? ` with the key "${key}"` : ''}`
    throw new ThenwiseError(`${found}. Pick one CSV file with ResultsMetaDataStorageKey.${suggestion(key ?? '', keys)}`)
  }
  const { body } = items[0]!
  const file = originOf(items[0]!, 1, source)
  if (types.isUint8Array(body)) return { ...parseCsv(body, file), file }
  throw fileError({ file }, 'the expected results must be a whole file. Read it with FromFileSystem.')
}

function entryOf(item: Item, origin: string, columns: readonly Column[], config: Config): Entry {
  const body = typeof item.body === 'string' ? Buffer.from(item.body) : item.body
  const isXml = config.JsonConverterType === 'Xml' && types.isUint8Array(body)
  const document = isXml ? createDeserializer({ Deserializer: 'Xml' })(body, origin) : documentOf(item, origin)
  const values = columns.map((column) => {
    const [match] = queryJsonPath(document, column.path)
    if (!match) throw new ThenwiseError(`${origin} has nothing at ${column.path}: ${show(document)}`)
    return column.actual(match.value, `${origin}: ${column.path}`)
  })
  return { origin, values }
}

function shown({ name, path }: Column, value: unknown): string {
  return isSecretName(name) || isSecretName(path) ? MASK : show(value, 80)
}

function inOrder(items: readonly Entry[], rows: readonly Entry[], columns: readonly Column[]): Judgement {
  const faults = items.flatMap((item, position) => {
    const row = rows[position]!
    const differences = columns.flatMap((column, index) => {
      const [actual, expected] = [item.values[index], row.values[index]]
      if (column.matches(actual, expected)) return []
      return [`${column.name} is ${shown(column, actual)}, not ${shown(column, expected)}`]
    })
    return differences.length === 0 ? [] : [`${item.origin} differs from ${row.origin}: ${differences.join('; ')}.`]
  })
  return tally(items.length, faults, 'matched their rows')
}

function inAnyOrder(items: readonly Entry[], rows: readonly Entry[], columns: readonly Column[]): Judgement {
  // Only entries that agree in the exact columns can match, so each such group is searched alone.
  const groups = new Map<string, { items: Entry[]; rows: Entry[] }>()
  const ranged = columns.findIndex((column) => column.ranged)
  const byRange = (a: Entry, b: Entry): number => (ranged < 0 ? 0 : Number(a.values[ranged]) - Number(b.values[ranged]))
  for (const [side, entries] of [
    ['items', items],
    ['rows', rows],
  ] as const) {
    for (const entry of entries.toSorted(byRange)) {
      const key = JSON.stringify(entry.values.filter((_, index) => !columns[index]!.ranged).map(roughly))
      if (!groups.has(key)) groups.set(key, { items: [], rows: [] })
      groups.get(key)![side].push(entry)
    }
  }
  const fits = (item: Entry, row: Entry): boolean =>
    columns.every((column, index) => column.matches(item.values[index], row.values[index]))
  for (const group of groups.values()) {
    const item = firstUnmatched(group.items, group.rows, fits)
    if (!item) continue
    const fields = columns.map((column, index) => `${column.name} is ${shown(column, item.values[index])}`)
    return { status: 'failed', message: `${item.origin} has no row of its own: ${fields.join('; ')}.` }
  }
  return tally(items.length, [], 'matched a row')
}

export const OutputContentByExpectedCsvResults = builtIn(
  schema,
  {
    single: true,
    reads: readsOutput,
    check({ configuration, sources, problems }) {
      if (sourceOf(configuration, sources)) return
      const wanted = configuration.DataSourceName
      const known = sources.map((source) => source.name)
      const problem =
        wanted === undefined
          ? `the assertion has ${count(sources.length, 'data source')}. Give it one, or name the one with the CSV here.`
          : `"${wanted}" is not among the assertion's DataSourceNames.${suggestion(wanted, known)}`
      problems.add(configuration, 'DataSourceName', problem)
    },
  },
  async ({ configuration: config, dataSources, output }) => {
    const { file, ...table } = await tableOf(sourceOf(config, dataSources)!, config.ResultsMetaDataStorageKey)
    const items = output(config.OutputName)
    if (items.length !== table.rows.length) {
      const message = `Got ${count(items.length, 'output item')}, but ${file} has ${count(table.rows.length, 'row')}.`
      return { status: 'failed', message }
    }
    nonEmpty(items, 'output', config.OutputName)
    const columns = Object.entries(config.ColumnNameToFieldPathMap).map(([written, field]): Column => {
      const alike = table.columns.filter((column) => column.toLowerCase() === written.toLowerCase())
      const name = alike.length === 1 ? alike[0] : alike.find((column) => column === written)
      if (name === undefined)
        throw fileError({ file }, `it has no column "${written}".${suggestion(written, table.columns)}`)
      return { name, path: field.Path, ...comparisonFor(field.FieldValidationConfig) }
    })
    const empty = items.findIndex(({ body }) => body === null || body === undefined)
    if (empty >= 0) return { status: 'failed', message: `${itemName(empty, config.OutputName)} has no body.` }

    const rows = table.rows.map(({ line, values }) => ({
      origin: `${file}:${line}`,
      values: columns.map((column) => column.expected(values[column.name]!, `${file}:${line}: ${column.name}`)),
    }))
    const entries = items.map((item, index) => entryOf(item, itemName(index, config.OutputName), columns, config))
    return (config.CompareRowsNotInOrder ? inAnyOrder : inOrder)(entries, rows, columns)
  },
)
