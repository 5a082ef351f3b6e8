import { badInput, count, formatPlace, indent, maskSecrets, messageOf, type Place } from '@thenwise/base/support'
import { childPath, origins, placeOf } from './origins.ts'

const MOST_SHOWN = 50

/** Collects what is wrong with a document, so that all of it is reported at once. */
export class Problems {
  readonly #errors = new Map<string, string>()
  readonly #warnings = new Set<string>()
  readonly #settled = new Set<string>()

  get size(): number {
    return this.#errors.size
  }

  get warnings(): string[] {
    return [...this.#warnings]
  }

  add(container: object, key: string | number | undefined, message: string): void {
    this.addAt(placeOf(container, key), pathOf(container, key), message)
  }

  /** With `final`, later problems of the same value are left out: they would only follow from this one. */
  addAt(place: Place | undefined, path: string, message: string, options?: { final: boolean }): void {
    const where = line(place, path, '').toLowerCase()
    if (this.#settled.has(where)) return
    if (options?.final) this.#settled.add(where)
    this.#errors.set(where + message, line(place, path, message))
  }

  /** Turns what `work` throws into a problem of `container[key]`. */
  attempt<T>(container: object, key: string, work: () => T): T | undefined {
    try {
      return work()
    } catch (error) {
      this.add(container, key, messageOf(error))
      return undefined
    }
  }

  warn(container: object, key: string | number | undefined, message: string): void {
    this.warnAt(placeOf(container, key), pathOf(container, key), message)
  }

  warnAt(place: Place | undefined, path: string, message: string): void {
    this.#warnings.add(line(place, path, message))
  }

  throwIfAny(): void {
    const lines = [...this.#errors.values()]
    if (lines.length === 0) return
    if (lines.length === 1) throw badInput(lines[0]!)
    const more = lines.length > MOST_SHOWN ? [`and ${lines.length - MOST_SHOWN} more`] : []
    throw badInput(`${count(lines.length, 'problem')}:\n${indent([...lines.slice(0, MOST_SHOWN), ...more].join('\n'))}`)
  }
}

function pathOf(container: object, key: string | number | undefined): string {
  return childPath(origins.get(container)?.path ?? '', key)
}

function line(place: Place | undefined, path: string, message: string): string {
  return (
    [place && formatPlace(place), path]
      .filter(Boolean)
      .map((part) => `${part}: `)
      .join('') + maskSecrets(message)
  )
}
