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
  /** The text, if it is JSON. The YAML parser would take seconds for a large document. */
  readonly #json: string | undefined
  readonly #lines = new Map<string, number | undefined>()

  constructor(name: string) {
    this.name = name
    this.#bytes = readBytes(name, MAX_FILE_BYTES)
    const text = decodeText(this.#bytes, name)
    const json = asJson(text, name)
    this.#json = json ? text : undefined
    this.root = json ?? yamlValue(text, name, { bigints: true })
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
    const node = valueAt(this.root, path)
    const keys = key !== undefined && isPlainObject(node) && Object.hasOwn(node, key) ? [...path, key] : path
    if (this.#json === undefined) {
      const holder = valueAt(this.root, keys.slice(0, -1))
      return (holder ? placeOf(holder, keys.at(-1)) : undefined) ?? { file: this.name }
    }
    const id = JSON.stringify(keys)
    if (!this.#lines.has(id)) this.#lines.set(id, lineInJson(this.#json, keys))
    return { file: this.name, line: this.#lines.get(id) }
  }
}

function asJson(text: string, name: string): unknown {
  if (!/^\s*\{/.test(text)) return undefined
  try {
    const value = parseJson(text, name)
    return nestsDeeperThan(LIMITS.depth, value) ? undefined : value
  } catch {
    // It may be YAML in braces. If not, that parser says what is wrong.
    return undefined
  }
}

/** The line on which the member or item at `path` begins, in valid JSON. */
function lineInJson(text: string, path: readonly string[]): number | undefined {
  let [line, depth, found, index] = [1, 0, 0, 0]
  let [isList, isAtEntry] = [false, false]
  for (const [token] of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],\n]|[^\s"{}[\],:]+/g)) {
    if (token === '\n') {
      line++
      continue
    }
    if (isAtEntry && (isList ? String(index++) : token.startsWith('"') && JSON.parse(token)) === path[found]) found++
    if (found === path.length) return line
    const opens = token === '{' || token === '['
    if (opens) depth++
    else if (token === '}' || token === ']') depth--
    // Only the entries of the innermost part that has been found can lead on.
    isAtEntry = depth === found + 1 && (opens || token === ',')
    if (isAtEntry && opens) [isList, index] = [token === '[', 0]
  }
  return undefined
}

export function nestsDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return levels === 0 || Object.values(value).some((part) => nestsDeeperThan(levels - 1, part))
}
