import { fileError, type Place } from '@thenwise/base/support'
import { LIMITS, type YamlNode, type YamlScalar } from '@thenwise/formats/yaml'

/** `literal` text holds no placeholders, whatever it looks like. */
export type Leaf = YamlScalar & { readonly literal?: boolean }

export interface Entry {
  readonly key: string
  readonly place: Place
  readonly node: Layer
  /** A later layer or a colon path set it, so it changes an inherited value and does not replace it. */
  readonly patch?: boolean
}

/** A map or a list, by lower-case key or by position. Never changed once built, so layers can share parts. */
export interface Branch {
  readonly kind: 'branch'
  readonly list: boolean
  readonly entries: ReadonlyMap<string, Entry>
  /** What `<<` named, the strongest first. */
  readonly inherits: readonly Layer[]
  readonly place: Place
}

export type Layer = Leaf | Branch

export function branch(place: Place, entries: Iterable<Entry> = [], list = false): Branch {
  const byKey = new Map([...entries].map((entry) => [entry.key.toLowerCase(), entry]))
  return { kind: 'branch', list, entries: byKey, inherits: [], place }
}

/** A layer that sets one value. */
export function atPath(path: readonly string[], node: Layer, place: Place): Layer {
  if (path.length > LIMITS.depth) throw fileError(place, `the path has more than ${LIMITS.depth} parts.`)
  return path.reduceRight<Layer>(
    (child, key) => branch(place, [{ key: key.trim(), place, node: child, patch: true }]),
    node,
  )
}

export function toLayer(node: YamlNode, converted = new Map<YamlNode, Layer>()): Layer {
  if (node.kind === 'scalar') return node
  const known = converted.get(node)
  if (known) return known
  const entries = new Map<string, Entry>()
  const inherits: Layer[] = []
  for (const { key, place, node: child } of node.entries) {
    if (key === '<<') {
      const sources = child.kind === 'list' ? child.entries.map((entry) => entry.node) : [child]
      inherits.push(...sources.map((source) => toLayer(source, converted)))
      continue
    }
    // A URL as a key, such as a claim's name, is no colon path.
    const [head = '', ...rest] = key.includes('://') ? [key] : key.split(':')
    const value = atPath(rest, toLayer(child, converted), place)
    const earlier = entries.get(head.toLowerCase())
    if (earlier && rest.length === 0 && (earlier.node.kind === 'scalar' || value.kind === 'scalar')) {
      throw fileError(
        place,
        `"${key}" repeats "${earlier.key}" of line ${earlier.place.line}: letter case does not count. Keep one.`,
      )
    }
    entries.set(
      head.toLowerCase(),
      earlier
        ? over(earlier, { key: head, place, node: value })
        : { key: head, place, node: value, patch: rest.length > 0 },
    )
  }
  const layer: Branch = { kind: 'branch', list: node.kind === 'list', entries, inherits, place: node.place }
  converted.set(node, layer)
  return layer
}

/** The upper layer wins, leaf by leaf. Nothing is removed. */
export function overlay(lower: Layer, upper: Layer): Layer {
  if (upper.kind === 'scalar') return upper.value === null && lower.kind === 'branch' ? lower : upper
  if (lower.kind === 'scalar') {
    const standsForMap = !lower.literal && /^\$\{.*\}$/s.test(lower.text) && upper.entries.size > 0
    return standsForMap ? overlay({ ...branch(lower.place), inherits: [lower] }, upper) : upper
  }
  const entries = new Map(lower.entries)
  for (const [name, entry] of upper.entries) {
    const earlier = entries.get(name)
    entries.set(name, earlier ? over(earlier, entry) : { ...entry, patch: entry.patch || upper.inherits.length === 0 })
  }
  return { ...lower, list: lower.list || upper.list, entries, inherits: [...upper.inherits, ...lower.inherits] }
}

function over(lower: Entry, upper: Entry): Entry {
  const node = overlay(lower.node, upper.node)
  return { ...lower, node, place: node.kind === 'scalar' ? upper.place : lower.place }
}

/** A branch's entries; by position if all its keys are numbers. */
export function ordered({ entries }: Branch): { entries: Entry[]; numbered: boolean } {
  const all = [...entries.values()]
  const numbered = all.every(({ key }) => /^\d+$/.test(key))
  return { entries: numbered ? all.sort((a, b) => Number(a.key) - Number(b.key)) : all, numbered }
}
