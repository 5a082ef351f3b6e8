import { decodeText, isPlainObject, type Place, readBytes } from '@thenwise/base/support'
import { parseJson } from '@thenwise/formats/bodies'
import { valueAt } from '@thenwise/formats/http-message'
import { LIMITS, placeOf, yamlValue } from '@thenwise/formats/yaml'

const MAX_FILE_BYTES = 32 * 1024 * 1024

/** One file of a document. */
export class SourceFile {
  readonly name: string
  readonly root: unknown
  readonly #bytes: Buffer
  #withLines: unknown

  constructor(name: string) {
    this.name = name
    this.#bytes = readBytes(name, MAX_FILE_BYTES)
    // The YAML parser takes seconds for a large document, so JSON meets it only when a line is wanted.
    this.root = this.#asJson() ?? (this.#withLines = this.#asYaml())
  }

  get hasChanged(): boolean {
    try {
      return !readBytes(this.name, MAX_FILE_BYTES).equals(this.#bytes)
    } catch {
      return true
    }
  }

  /** The line of a key in the map at `path`, or else of the map's own name. */
  placeOf(path: readonly string[], key: string | undefined): Place {
    try {
      this.#withLines ??= this.#asYaml()
    } catch {
      // JSON may repeat a key, or have more values than YAML may.
      this.#withLines = {}
    }
    const node = valueAt(this.#withLines, path)
    const hasKey = key !== undefined && isPlainObject(node) && Object.hasOwn(node, key)
    const holder = hasKey ? node : valueAt(this.#withLines, path.slice(0, -1))
    return (holder ? placeOf(holder, hasKey ? key : path.at(-1)) : undefined) ?? { file: this.name }
  }

  #asJson(): unknown {
    const text = decodeText(this.#bytes, this.name)
    if (!/^\s*\{/.test(text)) return undefined
    try {
      const value = parseJson(text, this.name)
      return nestsDeeperThan(LIMITS.depth, value) ? undefined : value
    } catch {
      // It may be YAML in braces. If not, that parser says what is wrong.
      return undefined
    }
  }

  #asYaml(): unknown {
    return yamlValue(decodeText(this.#bytes, this.name), this.name, { bigints: true })
  }
}

export function nestsDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return levels === 0 || Object.values(value).some((part) => nestsDeeperThan(levels - 1, part))
}
