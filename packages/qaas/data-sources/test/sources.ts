import { Problems } from '@thenwise/formats/yaml'
import { buildDataSources } from '@thenwise/qaas/data-sources'
import { HookSet } from '@thenwise/qaas/hooks'
import { defineGenerator } from 'thenwise/hooks'

const List = defineGenerator({ generate: ({ configuration }) => configuration.Bodies.map((body) => ({ body })) })

export const list = (Name, Bodies) => ({ Name, Generator: 'List', GeneratorConfiguration: { Bodies } })

/** The first of these sources, or the problems of them all. */
export function firstOf(entries, hooks = {}) {
  const problems = new Problems()
  const sources = buildDataSources(
    { DataSources: entries },
    { hooks: new HookSet().with({ List, ...hooks }), problems },
  )
  problems.throwIfAny()
  return sources.named(entries[0], 'Name', problems)
}

export async function generate(Generator, GeneratorConfiguration, inputs = [], more = {}) {
  const DataSourceNames = inputs.map(({ Name }) => Name)
  return firstOf([{ Name: 'Main', Generator, GeneratorConfiguration, DataSourceNames, ...more }, ...inputs]).items()
}

export const bodies = async (items) => (await items).map(({ body }) => body)
export const keys = async (items) => (await items).map(({ metadata }) => metadata.Storage?.Key)
