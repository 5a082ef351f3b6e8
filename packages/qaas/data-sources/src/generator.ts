import { checkOptionNames } from '@thenwise/base/support'
import type { StandardSchema } from '@thenwise/formats/yaml'
import { createHook, type Hook } from '@thenwise/qaas/hooks'
import type { Item, ItemMetadata, SessionData } from '@thenwise/qaas/items'

/** What a data source may draw on when it generates. */
export interface DataSourceContext {
  /** The sessions that have finished. */
  readonly sessions?: readonly SessionData[]
}

/** A named list of items. Treat them as read-only: others get the same ones. */
export interface DataSource {
  /** Its `Name`. */
  readonly name: string
  /** Every item, at most 1,000,000. */
  items(context?: DataSourceContext): Promise<readonly Item[]>
  /** The items in turn. A `Lazy` source makes each when it is asked for, and may be endless. */
  iterate(context?: DataSourceContext): AsyncIterable<Item>
}

/** What a generator is given. */
export interface GeneratorContext<TConfiguration = unknown> {
  /** Its `GeneratorConfiguration`, validated. */
  readonly configuration: TConfiguration
  /** The sources of its `DataSourcePatterns`, then those of its `DataSourceNames`. */
  readonly dataSources: readonly DataSource[]
  /** The sessions that have finished. */
  readonly sessions: readonly SessionData[]
}

/** An item as a generator gives it. */
export interface GeneratedItem {
  /** Bytes, text, or any value that a serializer can write. */
  readonly body: unknown
  /** What travels with the body, such as a routing key. */
  readonly metadata?: ItemMetadata
  /** Epoch milliseconds. */
  readonly timestamp?: number
}

type GeneratedItems = Iterable<GeneratedItem> | AsyncIterable<GeneratedItem>
type Generate<TConfiguration> = (context: GeneratorContext<TConfiguration>) => GeneratedItems | Promise<GeneratedItems>

/** What `defineGenerator` gives. */
export type GeneratorHook = Hook<'generator', Generate<never>>

/** Makes a generator. Export it from a `--hooks` file under the name that `Generator:` uses. */
export function defineGenerator<TConfiguration = unknown>(definition: {
  /** A schema for `GeneratorConfiguration`, such as one of zod. */
  readonly configuration?: StandardSchema<TConfiguration>
  /** Gives the items: a list or any iterable, sync or async. */
  readonly generate: Generate<TConfiguration>
}): GeneratorHook {
  checkOptionNames('defineGenerator', definition, ['configuration', 'generate'])
  return createHook('generator', definition.configuration, definition.generate)
}
