import { fileError, isPlainObject, messageOf, show, suggestion, ThenwiseError } from '@thenwise/base/support'
import { isBytes } from '@thenwise/formats/bodies'
import { bindEach, checkUniqueNames, keyIn, placeOf, type Problems } from '@thenwise/formats/yaml'
import { type HookSet, resolveHook } from '@thenwise/qaas/hooks'
import { type Item, createDeserializer, createSerializer } from '@thenwise/qaas/items'
import { type BoundDataSource, dataSourceSchema } from './configuration.ts'
import { GeneratedSource, originOf, type Produce, withSessions } from './data-source.ts'
import type { DataSource, GeneratorHook } from './generator.ts'
import { BUILT_IN } from './generators/built-in.ts'
import { userItems } from './user-items.ts'

export interface DataSourceOptions {
  readonly hooks: HookSet
  readonly problems: Problems
  /** For `template`, which only warns of a generator that it does not know. */
  readonly unknownIsWarning?: boolean | undefined
}

interface Selection {
  readonly DataSourceNames?: readonly string[] | undefined
  readonly DataSourcePatterns?: readonly string[] | undefined
}

/** Validates `tree.DataSources`. Nothing is generated until a source is read. */
export function buildDataSources(tree: object, options: DataSourceOptions): DataSources {
  return new DataSources(tree, options)
}

export class DataSources {
  /** The valid entries, with their defaults. */
  readonly config: readonly BoundDataSource[]
  readonly #sources = new Map<string, DataSource>()

  constructor(tree: object, options: DataSourceOptions) {
    const { problems } = options
    this.config = bindEach(dataSourceSchema, tree, 'DataSources', problems)
    checkUniqueNames(this.config, problems)
    // Invalid entries keep their names, so that those who use them add no second problem.
    const producers = new Map<string, Produce>(declaredNames(tree).map((name) => [name, unusable]))
    const entries = new Map(this.config.map((entry) => [entry.Name, entry]))
    for (const name of new Set([...producers.keys(), ...entries.keys()])) {
      const entry = entries.get(name)
      const produce: Produce = (sessions) => producers.get(name)!(sessions)
      const place = entry && placeOf(entry, 'Name')
      this.#sources.set(name, new GeneratedSource({ name, place, lazy: entry?.Lazy ?? false, produce }))
    }
    const inputs = new Map(this.config.map((entry) => [entry.Name, this.#select(entry, problems, entry.Name)]))
    for (const entry of this.config) producers.set(entry.Name, producerOf(entry, inputs.get(entry.Name)!, options))
    for (const cycle of cyclesIn(inputs)) {
      problems.add(entries.get(cycle[0]!)!, 'Name', `it depends on itself: ${cycle.join(' -> ')}. Break the circle.`)
      producers.set(cycle[0]!, unusable)
    }
  }

  /** The matches of the entry's patterns, then its named sources, each once. */
  select(entry: Selection, problems: Problems): DataSource[] {
    return this.#select(entry, problems)
  }

  /** The source that `container[key]` names. */
  named(container: object, key: string | number, problems: Problems): DataSource | undefined {
    const name = String(Reflect.get(container, key))
    const source = this.#sources.get(name)
    if (!source)
      problems.add(container, key, `there is no data source "${name}".${suggestion(name, this.#sources.keys())}`)
    return source
  }

  #select(entry: Selection, problems: Problems, self?: string): DataSource[] {
    const { DataSourceNames: names = [], DataSourcePatterns: patterns = [] } = entry
    const matched = patterns.flatMap((pattern, index) => {
      try {
        const matcher = new RegExp(pattern)
        const found = [...this.#sources.values()].filter(({ name }) => name !== self && matcher.test(name))
        if (found.length === 0) problems.add(patterns, index, `no data source matches "${pattern}".`)
        return found
      } catch (error) {
        problems.add(patterns, index, `${messageOf(error)}.`)
        return []
      }
    })
    return [...new Set([...matched, ...names.flatMap((_, index) => this.named(names, index, problems) ?? [])])]
  }
}

function declaredNames(tree: object): string[] {
  const list: unknown = Reflect.get(tree, keyIn(tree, 'DataSources'))
  const entries = Array.isArray(list) ? list.filter(isPlainObject) : []
  return entries.map((entry) => entry[keyIn(entry, 'Name')]).filter((name) => typeof name === 'string')
}

function unusable(): never {
  throw new ThenwiseError('It cannot generate, because its configuration is not valid.')
}

function producerOf(entry: BoundDataSource, inputs: readonly DataSource[], options: DataSourceOptions): Produce {
  const convert = converterOf(entry, options.problems)
  const hook = resolveHook<GeneratorHook>({
    ...options,
    kind: 'generator',
    builtIn: BUILT_IN,
    lacking: ['FromDataLake'],
    entry,
    nameKey: 'Generator',
    configurationKey: 'GeneratorConfiguration',
  })
  if (!hook) return unusable
  const configuration = hook.configuration as never
  // With the generator's own spelling and defaults, a file and its twin in code print the same template.
  entry.GeneratorConfiguration = configuration
  const builtIn = Object.values(BUILT_IN).find(({ run }) => run === hook.run)
  builtIn?.check?.({ configuration, entry, inputs, problems: options.problems })
  return async function* (sessions) {
    const dataSources = inputs.map((input) => withSessions(input, sessions))
    const generated = await hook.run({ configuration, dataSources, sessions })
    let position = 0
    for await (const item of builtIn ? (generated as AsyncIterable<Item>) : userItems(generated)) {
      yield convert ? { ...item, body: convert(item.body, originOf(item, ++position)) } : item
    }
  }
}

function converterOf(
  entry: BoundDataSource,
  problems: Problems,
): ((body: unknown, origin: string) => unknown) | undefined {
  if (entry.Serialize) return createSerializer(entry.Serialize, problems)
  if (!entry.Deserialize) return undefined
  const deserialize = createDeserializer(entry.Deserialize, problems)
  return (body, file) => {
    const bytes = typeof body === 'string' ? Buffer.from(body) : body
    if (!isBytes(bytes)) throw fileError({ file }, `it is ${show(body)} already, not bytes. Leave out Deserialize.`)
    const value = deserialize(bytes, file)
    if (bytes.length === 0 && value === null) throw fileError({ file }, 'it is empty. Fill it or remove it.')
    return value
  }
}

function cyclesIn(inputs: ReadonlyMap<string, readonly DataSource[]>): string[][] {
  const cycles: string[][] = []
  const done = new Set<string>()
  const trail: string[] = []
  const visit = (name: string): void => {
    if (trail.includes(name)) return void cycles.push([...trail.slice(trail.indexOf(name)), name])
    if (done.has(name)) return
    trail.push(name)
    for (const input of inputs.get(name) ?? []) visit(input.name)
    done.add(trail.pop()!)
  }
  for (const name of inputs.keys()) visit(name)
  return cycles
}
