import { suggestion, ThenwiseError } from '@thenwise/base/support'

// A CommonJS hooks file has its own copy of the class, which `instanceof` would not know.
const BUILDER = Symbol.for('thenwise.builder')

/** Edits one entry of a configuration. It is validated later, with all the rest. */
export class Builder<TConfig extends object> {
  /** The entry so far, with the keys of the YAML format. */
  readonly config: Partial<TConfig>

  constructor(config: Partial<TConfig> = {}) {
    this.config = config
    Object.defineProperty(this, BUILDER, { value: true })
  }

  /** Sets keys of the YAML format, replacing each one whole. */
  configure(values: Partial<TConfig>): this {
    Object.assign(this.config, values)
    return this
  }
}

/** A builder of an entry that has a `Name`. */
export class NamedBuilder<TConfig extends { Name?: string | undefined }> extends Builder<TConfig> {
  /** Sets `Name`. */
  named(name: string): this {
    return this.configure({ Name: name } as Partial<TConfig>)
  }
}

/** Edits the builder it is given, or gives another to take its place. */
export type Update<TBuilder> = (builder: TBuilder) => TBuilder | void

/** Create, read, update and delete over one list of a configuration. */
export class EntryList<TBuilder extends Builder<object>> {
  readonly #owner: object
  readonly #key: string
  readonly #type: new (config: never) => TBuilder

  constructor(owner: object, key: string, type: new (config: never) => TBuilder) {
    this.#owner = owner
    this.#key = key
    this.#type = type
  }

  create(entry: TBuilder | TBuilder['config']): void {
    Reflect.set(this.#owner, this.#key, [...this.#entries, isBuilder(entry) ? entry.config : entry])
  }

  /** Builders of the entries themselves: editing one edits the configuration. */
  read(): TBuilder[] {
    return this.#entries.map((entry) => new this.#type(entry as never))
  }

  update(which: string | number, change: Update<TBuilder>): void {
    const index = this.#indexOf(which)
    const builder = new this.#type(this.#entries[index] as never)
    const changed = change(builder)
    this.#entries[index] = (isBuilder(changed) ? changed : builder).config
  }

  delete(which: string | number): void {
    this.#entries.splice(this.#indexOf(which), 1)
  }

  get #entries(): object[] {
    const entries: unknown = Reflect.get(this.#owner, this.#key) ?? []
    if (Array.isArray(entries)) return entries as object[]
    throw new ThenwiseError(`${this.#key} must be a list.`)
  }

  #indexOf(which: string | number): number {
    const names = this.#entries.map((entry) => (entry as { Name?: string } | undefined)?.Name)
    const index = typeof which === 'number' ? which : names.indexOf(which)
    if (index in names && (typeof which === 'number' || names.lastIndexOf(which) === index)) return index
    if (typeof which === 'number')
      throw new ThenwiseError(`${this.#key} has no entry ${which}: it has ${names.length}, counted from 0.`)
    if (index >= 0)
      throw new ThenwiseError(`${this.#key} has several entries named "${which}". Name one by its position.`)
    throw new ThenwiseError(
      `${this.#key} has no entry named "${which}".${suggestion(
        which,
        names.filter((name) => name !== undefined),
      )}`,
    )
  }
}

function isBuilder(value: unknown): value is Builder<object> {
  return typeof value === 'object' && value !== null && BUILDER in value
}
