import { escapeRegExp } from '@thenwise/base/support'
import { percentDecoded } from './document.ts'

export type Pairs = readonly (readonly [name: string, value: string])[]

/** A path's segments, decoded but for the characters that separate a parameter's parts. A last slash is dropped. */
export function segmentsOf(path: string): string[] {
  const bare = path.replace(/[?#].*/s, '').replace(/^\/|\/$/g, '')
  return bare === '' ? [] : bare.split('/').map(halfDecoded)
}

const halfDecoded = (text: string): string => text.replace(/(?:%(?!25|2[cf]|3[bd])[\da-f]{2})+/gi, percentDecoded)

/** A path with `{parameters}`, each of which is a segment or part of one. */
export class PathTemplate {
  /** For each segment, how much of it is fixed. */
  readonly fixedness: readonly number[]
  readonly #segments: readonly (string | { readonly pattern: RegExp; readonly names: readonly string[] })[]

  constructor(template: string) {
    const segments = segmentsOf(template).map((segment) => segment.split(/\{([^}]*)\}/))
    const fixed = (parts: readonly string[]): string[] => parts.filter((_, index) => index % 2 === 0)
    this.fixedness = segments.map((parts) => (parts.length === 1 ? Infinity : fixed(parts).join('').length))
    this.#segments = segments.map((parts) => {
      if (parts.length === 1) return percentDecoded(parts[0]!)
      const pattern = new RegExp(`^${fixed(parts).map(escapeRegExp).join('(.+)')}$`, 's')
      return { pattern, names: parts.filter((_, index) => index % 2 === 1) }
    })
  }

  get length(): number {
    return this.#segments.length
  }

  /** The parameters, still half encoded, if the template fits the end of the segments. */
  match(segments: readonly string[]): Pairs | undefined {
    const start = segments.length - this.length
    if (start < 0) return undefined
    const pairs: [string, string][] = []
    for (const [index, wanted] of this.#segments.entries()) {
      const segment = segments[start + index]!
      if (typeof wanted === 'string') {
        if (wanted !== percentDecoded(segment)) return undefined
        continue
      }
      const values = wanted.pattern.exec(segment)
      if (!values) return undefined
      wanted.names.forEach((name, position) => pairs.push([name, values[position + 1]!]))
    }
    return pairs
  }
}
