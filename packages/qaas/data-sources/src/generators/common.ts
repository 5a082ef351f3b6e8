import { count, ThenwiseError } from '@thenwise/base/support'
import type { Problems, StandardSchema } from '@thenwise/formats/yaml'
import type { Item } from '@thenwise/qaas/items'
import { z } from 'zod'
import type { BoundDataSource } from '../configuration.ts'
import { type DataSource, defineGenerator, type GeneratorContext, type GeneratorHook } from '../generator.ts'

type Items = Iterable<Item> | AsyncIterable<Item>

export interface Declaration<TConfiguration> {
  readonly configuration: TConfiguration
  readonly entry: BoundDataSource
  readonly inputs: readonly DataSource[]
  readonly problems: Problems
}

export interface BuiltIn extends GeneratorHook {
  /** Finds, before anything runs, what the configuration's schema cannot see. */
  readonly check?: ((declaration: Declaration<never>) => void) | undefined
}

export function builtIn<TConfiguration>(
  configuration: StandardSchema<TConfiguration>,
  generate: (context: GeneratorContext<TConfiguration>) => Items,
  check?: (declaration: Declaration<TConfiguration>) => void,
): BuiltIn {
  return { ...defineGenerator({ configuration, generate }), check }
}

export const countSchema = z.int().min(0)

export function needsInputs({ entry, problems }: Declaration<unknown>): void {
  if (entry.DataSourceNames.length + entry.DataSourcePatterns.length > 0) return
  problems.add(entry, 'Generator', `${entry.Generator} reads other sources. Add DataSourceNames or DataSourcePatterns.`)
}

/** The first `wanted` items, or all. None at all, or too few, is an error. */
export async function* counted(items: Items, wanted: number | undefined, from: string): AsyncGenerator<Item> {
  if (wanted === 0) return
  let made = 0
  for await (const item of items) {
    yield item
    if (++made === wanted) return
  }
  if (wanted !== undefined) throw new ThenwiseError(`Count is ${wanted}, but ${from} gave only ${count(made, 'item')}.`)
  if (made === 0) throw new ThenwiseError(`There are no items in ${from}.`)
}
