import { adoptingInstance } from '@thenwise/base/support'
import type { IniParser } from './ini-parser.ts'
import { type IniSource, loadParsers, type Parsers } from './parsers.ts'
import type { Settings } from './settings.ts'

interface State {
  sources: readonly IniSource[]
  given: Settings | undefined
  parsers?: Parsers | undefined
}

interface Shared {
  readonly states: WeakMap<object, State>
  givenToNew?: Settings | undefined
  anyWereGiven?: boolean
}

// Through globalThis, because the ES module and CommonJS builds can meet in one process.
const shared = ((globalThis as Record<symbol, Shared | undefined>)[Symbol.for('thenwise.configurations')] ??= {
  states: new WeakMap(),
})
const { states } = shared

/**
 * Settings from `configurations/[$TEST_ENVIRONMENT/]<module stem>.ini`, beside the module that defines the concrete
 * class or under the project root, with overrides on top. Nothing is read until first use.
 */
export class BaseConfiguration {
  /** A fixed file name, without `.ini`, looked up under the project root only. Subclasses do not inherit it. */
  static readonly stem: string = 'base_configuration'
  /** For bundled code: the path or URL of the module that defines the class. Subclasses do not inherit it. */
  declare static module?: string | URL

  readonly #state: State

  /** A path wins over discovery. A relative one starts at the project root. */
  constructor(path?: string | URL) {
    states.set(this, (this.#state = { sources: [{ type: new.target, path }], given: shared.givenToNew }))
    return adoptingInstance<this>() ?? this
  }

  /** The settings. With no file, a read is an error that lists the paths tried, unless overrides supply it. */
  get parser(): IniParser {
    return this.#loaded().required
  }

  /** The same settings, for keys that have a default: having no file at all is no error. */
  get optional(): IniParser {
    return this.#loaded().optional
  }

  #loaded(): Parsers {
    return (this.#state.parsers ??= loadParsers(this.#state.sources, this.#state.given))
  }
}

/** Makes an owner of a configuration, with these settings between its file and the overrides. */
export function withSettings<T extends { readonly configuration: object }>(
  given: Settings | undefined,
  make: () => T,
): T {
  // Already while it is made, since its other fields may read the configuration.
  shared.givenToNew = given
  shared.anyWereGiven ||= given !== undefined
  try {
    const owner = make()
    // Also with none, since a shared configuration may still have those of another test.
    if (shared.anyWereGiven) keepGiving(given, owner)
    return owner
  } finally {
    shared.givenToNew = undefined
  }
}

/** The configuration may come from a getter, or be assigned in the set-up. */
function keepGiving(given: Settings | undefined, owner: { configuration: object }): void {
  const give = (configuration: object): object => {
    const state = states.get(configuration)
    if (state && state.given !== given) Object.assign(state, { given, parsers: undefined })
    return configuration
  }
  const prototype = Object.getPrototypeOf(owner) as object
  const isInherited = !Object.hasOwn(owner, 'configuration') && 'configuration' in prototype
  let own = isInherited ? undefined : give(owner.configuration)
  Object.defineProperty(owner, 'configuration', {
    configurable: true,
    enumerable: !isInherited,
    get: () => (isInherited ? give(Reflect.get(prototype, 'configuration', owner) as object) : own),
    set(value: object) {
      if (isInherited) Reflect.set(prototype, 'configuration', value, owner)
      else own = give(value)
    },
  })
}

/** Has a combined configuration read the files of its parts, in place of one of its own. */
export function readingFilesOf<T extends BaseConfiguration>(parts: readonly BaseConfiguration[], combined: T): T {
  states.get(combined)!.sources = parts.flatMap((part) => states.get(part)!.sources)
  return combined
}
