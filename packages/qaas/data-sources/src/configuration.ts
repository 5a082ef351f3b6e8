import { atMostOneOf } from '@thenwise/formats/yaml'
import { NamedBuilder } from '@thenwise/qaas/hooks'
import { type DeserializeConfig, deserializeSchema, type SerializeConfig, serializeSchema } from '@thenwise/qaas/items'
import { z } from 'zod'

/** The keys by which an entry chooses data sources. Spread them into its schema. */
export const dataSourceSelection = {
  DataSourceNames: z.array(z.string()).default([]),
  DataSourcePatterns: z.array(z.string()).default([]),
}

export const dataSourceSchema = z
  .object({
    Name: z.string().min(1),
    Generator: z.string().min(1),
    GeneratorConfiguration: z.unknown().optional(),
    Lazy: z.boolean().default(false),
    ...dataSourceSelection,
    Serialize: serializeSchema.optional(),
    Deserialize: deserializeSchema.optional(),
  })
  .superRefine(atMostOneOf(['Serialize', 'Deserialize']))

/** An entry of `DataSources`. */
export type DataSourceConfig = z.input<typeof dataSourceSchema>
export type BoundDataSource = z.output<typeof dataSourceSchema>

/** Builds an entry of `DataSources`. */
export class DataSourceBuilder extends NamedBuilder<DataSourceConfig> {
  /** Sets `Generator`. */
  hookNamed(generator: string): this {
    return this.configure({ Generator: generator })
  }

  /** Sets `GeneratorConfiguration`. */
  withConfiguration(configuration: unknown): this {
    return this.configure({ GeneratorConfiguration: configuration })
  }

  /** Sets `Lazy`. */
  lazy(lazy = true): this {
    return this.configure({ Lazy: lazy })
  }

  /** Adds to `DataSourceNames`. */
  addDataSource(name: string): this {
    return this.configure({ DataSourceNames: [...(this.config.DataSourceNames ?? []), name] })
  }

  /** Adds to `DataSourcePatterns`. */
  addDataSourcePattern(pattern: string): this {
    return this.configure({ DataSourcePatterns: [...(this.config.DataSourcePatterns ?? []), pattern] })
  }

  /** Sets `Serialize`. */
  withSerializer(serialize: SerializeConfig): this {
    return this.configure({ Serialize: serialize })
  }

  /** Sets `Deserialize`. */
  withDeserializer(deserialize: DeserializeConfig): this {
    return this.configure({ Deserialize: deserialize })
  }
}
