import type { Item } from '@thenwise/qaas/items'
import { z } from 'zod'
import { originOf } from '../data-source.ts'
import type { DataSource } from '../generator.ts'
import { builtIn, counted, countSchema, needsInputs } from './common.ts'
import { unwrapLettuce } from './lettuce.ts'

const limitSchema = z.object({ Count: countSchema.optional() })
const stackingSchema = limitSchema
  .extend({ ItemsPerGenerator: z.array(z.int().min(1)).min(1), LoopFinishedGenerators: z.boolean().default(false) })
  .refine((config) => !config.LoopFinishedGenerators || config.Count !== undefined, {
    message: 'LoopFinishedGenerators never ends by itself. Add Count.',
  })

const namesOf = (sources: readonly DataSource[]): string => sources.map(({ name }) => `"${name}"`).join(', ')

export async function* concatenated<T>(
  sources: readonly DataSource[],
  convert: (item: Item, origin: string) => T,
): AsyncGenerator<T> {
  for (const source of sources) {
    let position = 0
    for await (const item of source.iterate()) yield convert(item, originOf(item, ++position, source))
  }
}

function joining(convert: (item: Item, origin: string) => Item) {
  return builtIn(
    limitSchema,
    ({ configuration, dataSources }) =>
      counted(concatenated(dataSources, convert), configuration.Count, namesOf(dataSources)),
    needsInputs,
  )
}

export const FromDataSources = joining((item) => item)
export const FromLettuceDataSources = joining(unwrapLettuce)

/** Takes a source's items one at a time. */
export class Cursor {
  readonly #source: DataSource
  #iterator: AsyncIterator<Item> | undefined

  constructor(source: DataSource) {
    this.#source = source
  }

  /** Undefined at the end; with `loop`, only if the source is empty. */
  async next(loop: boolean): Promise<Item | undefined> {
    this.#iterator ??= this.#source.iterate()[Symbol.asyncIterator]()
    const step = await this.#iterator.next()
    if (!step.done) return step.value
    if (!loop) return undefined
    this.#iterator = undefined
    return this.next(false)
  }

  async close(): Promise<void> {
    await this.#iterator?.return?.()
  }
}

async function* stacked(sources: readonly DataSource[], config: z.output<typeof stackingSchema>): AsyncGenerator<Item> {
  const { ItemsPerGenerator: shares, LoopFinishedGenerators: loop } = config
  const cursors = sources.map((source) => new Cursor(source))
  const finished = new Set<Cursor>()
  try {
    for (let turn = 0; finished.size < cursors.length; turn++) {
      const cursor = cursors[turn % cursors.length]!
      for (let left = shares[turn % shares.length]!; left > 0 && !finished.has(cursor); left--) {
        const item = await cursor.next(loop)
        if (item) yield item
        else finished.add(cursor)
      }
    }
  } finally {
    await Promise.all(cursors.map((cursor) => cursor.close()))
  }
}

export const Stacking = builtIn(
  stackingSchema,
  ({ configuration, dataSources }) =>
    counted(stacked(dataSources, configuration), configuration.Count, namesOf(dataSources)),
  needsInputs,
)
