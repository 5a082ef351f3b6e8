import { count, fileError, isSecretName, nearest, registerSecretsIn, type Place } from '@thenwise/base/support'
import { LIMITS, childPath, type Problems } from '@thenwise/formats/yaml'
import { ordered, overlay, type Branch, type Entry, type Layer, type Leaf } from './layers.ts'
import { splitPlaceholders, type Piece } from './placeholders.ts'
import { VariableUse } from './variable-use.ts'

class Unresolved extends Error {
  readonly place: Place

  constructor(place: Place, message: string) {
    super(message)
    this.place = place
  }
}

/** Fills in placeholders and collapses merge keys. They are done together, since each can stand for the other. */
export class Resolver {
  readonly #root: Branch
  readonly #environment: Readonly<Record<string, string | undefined>>
  readonly #opened = new Map<Layer, Layer>()
  readonly #opening = new Set<Layer>()
  readonly #use = new VariableUse()
  #values = 0
  #text = 0

  constructor(root: Branch, environment: Readonly<Record<string, string | undefined>>) {
    this.#root = root
    this.#environment = environment
  }

  /** Problems are reported only under the sections in use: an anchor that nobody uses may be incomplete. */
  resolve(problems: Problems, isUsed: (section: string) => boolean): Branch {
    const report = (place: Place, path: string, message: string): void => {
      if (path === '' || isUsed(path.split(':')[0]!)) problems.addAt(place, path, message, { final: true })
    }
    const root = this.#resolve({ key: '', place: this.#root.place, node: this.#root }, '', [], report) as Branch
    this.#use.warnOfNearMisses(root, problems)
    return root
  }

  #resolve(
    entry: Entry,
    path: string,
    above: readonly Layer[],
    report: (place: Place, path: string, message: string) => void,
  ): Layer {
    const { node, place, key } = entry
    if (++this.#values > LIMITS.values)
      throw fileError(place, `placeholders expand to more than ${count(LIMITS.values, 'value')}. Use fewer.`)
    if (above.length > LIMITS.depth)
      throw fileError(place, `placeholders nest it more than ${LIMITS.depth} levels deep.`)
    let opened: Layer
    try {
      opened = this.#open(node)
      if (above.includes(opened))
        throw new Unresolved(place, 'this placeholder stands for a map or list that holds it.')
    } catch (error) {
      if (!(error instanceof Unresolved)) throw error
      report(node.kind === 'scalar' ? place : error.place, path, error.message)
      opened = node.kind === 'scalar' ? { ...node, literal: true } : { ...node, inherits: [] }
    }
    if (opened.kind === 'scalar') {
      if (!opened.text.includes('${')) registerSecretsIn(secretNameOf(key, path), opened.text)
      return opened
    }
    const inside = [...above, opened]
    const entries = ordered(opened).entries.map((child): [string, Entry] => {
      return [
        child.key.toLowerCase(),
        { ...child, node: this.#resolve(child, childPath(path, child.key), inside, report) },
      ]
    })
    return { ...opened, entries: new Map(entries) }
  }

  /** A node with its own placeholders and merges done, and those of its children not yet. */
  #open(node: Layer): Layer {
    if (node.kind === 'scalar' ? node.literal || !node.text.includes('${') : node.inherits.length === 0) return node
    const known = this.#opened.get(node)
    if (known) return known
    if (this.#opening.has(node)) throw new Unresolved(node.place, 'its placeholders go round in a circle. Break it.')
    if (this.#opening.size >= LIMITS.placeholderDepth) {
      throw new Unresolved(node.place, `placeholders lead through more than ${LIMITS.placeholderDepth} others.`)
    }
    this.#opening.add(node)
    try {
      const opened = node.kind === 'scalar' ? this.#fill(node) : this.#collapse(node)
      this.#opened.set(node, opened)
      return opened
    } finally {
      this.#opening.delete(node)
    }
  }

  #collapse(node: Branch): Branch {
    const entries = new Map<string, Entry>()
    let { list } = node
    for (const source of node.inherits) {
      const parent = this.#open(source)
      if (parent.kind === 'scalar') throw new Unresolved(source.place, '<< needs a map, but this is a single value.')
      list ||= parent.list
      for (const [name, entry] of parent.entries) if (!entries.has(name)) entries.set(name, entry)
    }
    for (const [name, own] of node.entries) {
      const inherited = own.patch && own.node.kind === 'branch' ? entries.get(name) : undefined
      entries.set(name, inherited ? { ...own, node: overlay(inherited.node, own.node) } : own)
    }
    return { ...node, list, entries, inherits: [] }
  }

  #fill(leaf: Leaf): Layer {
    const pieces = splitPlaceholders(leaf.text)
    const [only] = pieces
    if (pieces.length === 1 && typeof only === 'object') return this.#target(only, leaf)
    const parts = pieces.map((piece) =>
      typeof piece === 'string' ? piece : this.#textOf(this.#target(piece, leaf), piece.path, leaf),
    )
    this.#text += parts.reduce((length, part) => length + part.length, 0)
    if (this.#text > LIMITS.text)
      throw fileError(leaf.place, `placeholders expand to more than ${count(LIMITS.text, 'character')}. Use fewer.`)
    return literal(parts.join(''), leaf.place)
  }

  #textOf(target: Layer, path: string, { place }: Leaf): string {
    if (target.kind === 'scalar') return target.text
    throw new Unresolved(place, `\${${path}} is a map or list, so it must be the whole value.`)
  }

  #target(piece: Exclude<Piece, string>, leaf: Leaf): Layer {
    const inner = (text: string): Layer => this.#open({ kind: 'scalar', value: text, text, place: leaf.place })
    const path = this.#textOf(inner(piece.path), piece.path, leaf)
    const segments = path.split(':').map((segment) => segment.trim())
    this.#use.add(segments.slice(0, LIMITS.depth))
    let node: Layer | undefined = this.#root
    let hint = ''
    for (const segment of segments) {
      const name = segment.toLowerCase()
      const own: Entry | undefined = node.kind === 'branch' ? node.entries.get(name) : undefined
      // An own key is found without opening its map, whose `<<` may be the very placeholder being filled.
      const parent: Layer = own && (!own.patch || this.#opening.has(node)) ? node : this.#open(node)
      const siblings: Branch['entries'] = parent.kind === 'branch' ? parent.entries : new Map()
      node = siblings.get(name)?.node
      if (node) continue
      const close =
        piece.fallback === undefined
          ? nearest(
              segment,
              [...siblings.values()].slice(0, 500).map(({ key }) => key),
            )
          : undefined
      if (close !== undefined) hint = ` Did you mean "${close}"?`
      break
    }
    // `region: ${REGION??eu}` means the variable, not itself.
    if (node && !(node === leaf && segments.length === 1) && !(node.kind === 'scalar' && node.value === null))
      return this.#open(node)
    const name = segments.join('__')
    const variable = Object.hasOwn(this.#environment, name) ? this.#environment[name] : undefined
    if (variable !== undefined) {
      registerSecretsIn(name, variable)
      return literal(variable, leaf.place)
    }
    if (piece.fallback !== undefined) return inner(piece.fallback)
    throw new Unresolved(
      leaf.place,
      `\${${path}} has no value.${hint} Set it, give a default as in \${${path}??x}, or write $\${ for the text itself.`,
    )
  }
}

/** An entry of `apiKeys` or `secrets` is as secret as one `apiKey` or `secret`. */
function secretNameOf(key: string, path: string): string {
  const group = /^variables:(?:.*:)?([^:]+)s:[^:]+$/i.exec(path)?.[1]
  return group !== undefined && isSecretName(group) && !/credential$/i.test(group) ? group : key
}

export function literal(text: string, place: Place): Leaf {
  return { kind: 'scalar', value: text, text, place, literal: true }
}
