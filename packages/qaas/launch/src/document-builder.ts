import { DataSourceBuilder } from '@thenwise/qaas/data-sources'
import { EntryList, HookSet, type Update } from '@thenwise/qaas/hooks'
import type { Tree } from '@thenwise/qaas/layers'

/** A configuration that has not been checked, and the hooks that it may name. */
export interface Draft {
  tree: Tree
  hooks: HookSet
}

/** A key that no member of a user's subclass can take. */
export const DRAFT: unique symbol = Symbol('draft')

/** What the builders of plans and of mock servers share. */
export abstract class DocumentBuilder {
  /** @internal */
  protected [DRAFT]: Draft = { tree: {}, hooks: new HookSet() }

  /** Makes hooks known by these names, and protocols by their own. A whole module may be given. */
  withHooks(hooks: Readonly<Record<string, unknown>>): this {
    this[DRAFT].hooks = this[DRAFT].hooks.with(hooks)
    return this
  }

  /** Adds a data source. */
  createDataSource(dataSource: DataSourceBuilder | DataSourceBuilder['config']): this {
    this.#dataSources.create(dataSource)
    return this
  }

  /** The data sources. Editing one edits the configuration. */
  readDataSources(): DataSourceBuilder[] {
    return this.#dataSources.read()
  }

  /** Changes the data source of this name. */
  updateDataSource(name: string, change: Update<DataSourceBuilder>): this {
    this.#dataSources.update(name, change)
    return this
  }

  /** Removes the data source of this name. */
  deleteDataSource(name: string): this {
    this.#dataSources.delete(name)
    return this
  }

  get #dataSources(): EntryList<DataSourceBuilder> {
    return new EntryList(this[DRAFT].tree, 'DataSources', DataSourceBuilder)
  }
}
