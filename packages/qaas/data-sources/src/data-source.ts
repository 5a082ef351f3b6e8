import { count, formatPlace, messageOf, nextTurn, type Place, ThenwiseError } from '@thenwise/base/support'
import type { Item, SessionData } from '@thenwise/qaas/items'
import type { DataSource, DataSourceContext } from './generator.ts'

const MOST_ITEMS = 1_000_000
const ITEMS_PER_TURN = 1000

/** Names its source already, so the sources that read that one pass it on as it is. */
class DataSourceError extends ThenwiseError {}

export type Produce = (sessions: readonly SessionData[]) => AsyncIterable<Item>

export class GeneratedSource implements DataSource {
  readonly name: string
  readonly #place: Place | undefined
  readonly #lazy: boolean
  readonly #produce: Produce
  #kept: Promise<readonly Item[]> | undefined

  constructor(options: { name: string; place: Place | undefined; lazy: boolean; produce: Produce }) {
    this.name = options.name
    this.#place = options.place
    this.#lazy = options.lazy
    this.#produce = options.produce
  }

  items(context?: DataSourceContext): Promise<readonly Item[]> {
    if (this.#lazy) return this.#collect(context)
    // A failure is not kept: a later session may find what an earlier one missed.
    return (this.#kept ??= this.#collect(context).catch((error: unknown) => {
      this.#kept = undefined
      throw error
    }))
  }

  async *iterate(context?: DataSourceContext): AsyncGenerator<Item> {
    yield* this.#lazy ? this.#generate(context) : await this.items(context)
  }

  async #collect(context: DataSourceContext | undefined): Promise<readonly Item[]> {
    const items: Item[] = []
    for await (const item of this.#generate(context)) {
      if (items.push(item) <= MOST_ITEMS) continue
      const fix = this.#lazy ? 'Generate fewer, or read it with iterate().' : 'Generate fewer, or set "Lazy: true".'
      throw this.#failure(`It has more than ${count(MOST_ITEMS, 'item')}, which is the most that are kept. ${fix}`)
    }
    return Object.freeze(items)
  }

  async *#generate(context: DataSourceContext | undefined): AsyncGenerator<Item> {
    let made = 0
    try {
      for await (const item of this.#produce(context?.sessions ?? [])) {
        yield item
        // A generator that never waits would keep timers and signals from running.
        if (++made % ITEMS_PER_TURN === 0) await nextTurn()
      }
    } catch (error) {
      throw error instanceof DataSourceError ? error : this.#failure(messageOf(error), { cause: error })
    }
  }

  #failure(reason: string, options?: { cause: unknown }): DataSourceError {
    const where = this.#place ? ` (${formatPlace(this.#place)})` : ''
    return new DataSourceError(`Data source "${this.name}"${where}: ${reason}`, options)
  }
}

/** The source as a generator sees it: with the sessions passed on. */
export function withSessions(source: DataSource, sessions: readonly SessionData[]): DataSource {
  return {
    name: source.name,
    items: (context = { sessions }) => source.items(context),
    iterate: (context = { sessions }) => source.iterate(context),
  }
}

/** What errors call an item: its file if it has one. */
export function originOf(item: Item, position: number, source?: DataSource): string {
  return item.metadata.Storage?.Key ?? `item ${position}${source ? ` of "${source.name}"` : ''}`
}
