import { count, suggestion, ThenwiseError } from '@thenwise/base/support'
import { readJson, copyOf, isBytes } from '@thenwise/formats/bodies'
import { RandomDocuments } from '@thenwise/formats/json-schema'
import {
  type Item,
  createDeserializer,
  createSerializer,
  formatNameSchema,
  specificTypeSchema,
} from '@thenwise/qaas/items'
import { z } from 'zod'
import { originOf } from '../data-source.ts'
import type { DataSource, GeneratorContext } from '../generator.ts'
import { Cursor } from './combining.ts'
import { builtIn, countSchema, type Declaration } from './common.ts'
import { replaceFields, replacementSchema, valueTypeOf } from './replacements.ts'

const jsonSchema = z.object({
  Count: countSchema,
  JsonDataSourceName: z.string(),
  JsonFieldReplacements: z.array(replacementSchema).default([]),
  OutputObjectType: formatNameSchema.default('Json'),
  OutputObjectTypeConfiguration: specificTypeSchema.optional(),
})
type JsonConfig = z.output<typeof jsonSchema>

function check({ configuration, inputs, problems }: Declaration<JsonConfig>): void {
  const names = inputs.map(({ name }) => name)
  const mustBeInput = (container: object, key: string, name: string): void => {
    if (names.includes(name)) return
    problems.add(container, key, `"${name}" is not among this source's DataSourceNames.${suggestion(name, names)}`)
  }
  mustBeInput(configuration, 'JsonDataSourceName', configuration.JsonDataSourceName)
  for (const replacement of configuration.JsonFieldReplacements) {
    const { FromDataSource: from } = replacement
    if (from && valueTypeOf(replacement) === 'FromDataSource') mustBeInput(from, 'Name', from.Name)
  }
  problems.attempt(configuration, 'OutputObjectType', () => finisherOf(configuration))
}

/** Every format takes plain values. A Protobuf message is also checked against its type, and remembers it. */
function finisherOf(config: JsonConfig): (document: unknown) => unknown {
  const { OutputObjectType: format, OutputObjectTypeConfiguration: SpecificType } = config
  if (format !== 'ProtobufMessage') return (document) => document
  if (!SpecificType) throw new ThenwiseError('it needs "OutputObjectTypeConfiguration: { TypeFullName, ProtoFile }".')
  const serialize = createSerializer({ Serializer: format, SpecificType })
  const deserialize = createDeserializer({ Deserializer: format, SpecificType })
  return (document) => deserialize(serialize(document, 'the document'))
}

async function onlyDocumentOf(source: DataSource): Promise<unknown> {
  const items = await source.items()
  const [item] = items
  if (item && items.length === 1) return isBytes(item.body) ? readJson(item.body, originOf(item, 1, source)) : item.body
  throw new ThenwiseError(`"${source.name}" must hold one JSON document, but has ${count(items.length, 'item')}.`)
}

async function* documents(
  { configuration, dataSources }: GeneratorContext<JsonConfig>,
  makerOf: (input: unknown) => () => unknown,
): AsyncGenerator<Item> {
  const make = makerOf(await onlyDocumentOf(dataSources.find(({ name }) => name === configuration.JsonDataSourceName)!))
  const finish = finisherOf(configuration)
  const cursors = new Map(dataSources.map((source) => [source.name, new Cursor(source)]))
  try {
    for (let left = configuration.Count; left > 0; left--) {
      yield { body: finish(await replaceFields(make(), configuration.JsonFieldReplacements, cursors)), metadata: {} }
    }
  } finally {
    await Promise.all([...cursors.values()].map((cursor) => cursor.close()))
  }
}

export const Json = builtIn(jsonSchema, (context) => documents(context, (template) => () => copyOf(template)), check)

export const JsonSchemaDraft4 = builtIn(
  jsonSchema.extend({ Seed: z.int32().default(0) }),
  (context) =>
    documents(context, (schema) => {
      const random = new RandomDocuments(schema, context.configuration.Seed)
      return () => random.next()
    }),
  check,
)
