import { fileError, isPlainObject, messageOf, type Place, show, type ThenwiseError } from '@thenwise/base/support'
import { valueAt } from '@thenwise/formats/http-message'
import { statSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { SourceFile } from './files.ts'

export type Node = Readonly<Record<string, unknown>>

export const mapOf = (value: unknown): Node => (isPlainObject(value) ? value : {})
export const listOf = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : [])
/** A map's entries, without the extensions that may stand among them. */
export const entriesOf = (value: unknown): [string, unknown][] =>
  Object.entries(mapOf(value)).filter(([key]) => !key.startsWith('x-'))

/** One way in which a message breaks the document, and the part of the document that says so. */
export interface Problem {
  readonly text: string
  readonly node: object
  readonly key?: string | undefined
}

interface Position {
  readonly file: SourceFile
  readonly parent: object | undefined
  readonly key: string
  /** What its references are relative to. */
  readonly base: string
}

/** A document, and the files that it refers to. Those are read when they are first needed. */
export class ApiDocument {
  readonly file: string
  readonly root: Node
  readonly version: '2.0' | '3.0' | '3.1'
  readonly #files: SourceFile[] = []
  readonly #positions = new WeakMap<object, Position>()
  /** Files, and schemas that have an `$id` or an anchor, by URL. */
  readonly #named = new Map<string, unknown>()
  readonly #targets = new WeakMap<Node, Node | boolean>()
  readonly #dynamicAnchors: unknown[] = []

  constructor(file: string) {
    this.file = file
    const source = new SourceFile(file)
    this.root = mapOf(source.root)
    const { openapi, swagger, paths } = this.root
    // Unquoted, 3.0 and 2.0 are read as 3 and 2.
    const [, major, minor = '0'] = /^(\d+)(?:\.(\d+))?(?:\.|$)/.exec(String(openapi ?? swagger)) ?? []
    const version = (['2.0', '3.0', '3.1'] as const).find((known) => known === `${major}.${minor}`)
    this.version = version ?? '3.0'
    this.#add(source)
    if (!version) {
      const given = openapi ?? swagger
      const found = given === undefined ? 'it has no "openapi" key' : `its version is ${show(given)}`
      throw this.error(this.root, 'openapi', `this is not an OpenAPI 3.0, OpenAPI 3.1 or Swagger 2 document: ${found}.`)
    }
    if (!isPlainObject(paths) && (version !== '3.1' || paths !== undefined)) {
      throw this.error(this.root, 'paths', 'an OpenAPI document needs a map of "paths".')
    }
  }

  get hasChanged(): boolean {
    return this.#files.some((file) => file.hasChanged)
  }

  /** The schemas that have a name of their own. */
  get schemas(): Node {
    return this.resolve(this.version === '2.0' ? this.root.definitions : this.resolve(this.root.components).schemas)
  }

  placeOf(node: object, key?: string): Place {
    const path: string[] = []
    let position = this.#positions.get(node)
    for (; position?.parent; position = this.#positions.get(position.parent)) path.unshift(position.key)
    return position?.file.placeOf(path, key) ?? { file: this.file }
  }

  error(node: object, key: string | undefined, problem: string): ThenwiseError {
    return fileError(this.placeOf(node, key), problem)
  }

  /** Gives a node that we have made the place of the one that it was made from. */
  derive<T extends object>(from: object, made: T): T {
    const position = this.#positions.get(from)
    if (position) this.#positions.set(made, position)
    return made
  }

  /** The map that a value is or refers to. */
  resolve(value: unknown): Node {
    const seen = new Set<Node>()
    let node = mapOf(value)
    while (typeof node.$ref === 'string') {
      if (seen.has(node)) throw this.error(node, '$ref', `the $ref ${node.$ref} leads back to itself.`)
      seen.add(node)
      node = mapOf(this.target(node, '$ref'))
    }
    if (node.$ref === null) throw this.error(node, '$ref', 'this $ref is empty. Quote it, since # begins a comment.')
    return node
  }

  /** Follows, for one step, the reference that a node has under `key`. */
  target(node: Node, key: string): Node | boolean {
    if (key !== '$ref') return this.#find(node, key)
    if (!this.#targets.has(node)) this.#targets.set(node, this.#find(node, key))
    return this.#targets.get(node)!
  }

  #find(node: Node, key: string): Node | boolean {
    const reference = String(node[key])
    const fault = (problem: string): ThenwiseError => this.error(node, key, `the $ref ${reference} ${problem}`)
    const [address = '', fragment = ''] = reference.replaceAll('\\', '/').split(/#(.*)/s)
    const pointer = percentDecoded(fragment)
    if (key === '$dynamicRef' && this.#dynamicAnchors.filter((name) => name === pointer).length > 1) {
      throw this.error(node, key, `a $dynamicRef with several anchors named "${pointer}" is not supported. Use $ref.`)
    }
    const { base, file } = this.#positions.get(node) ?? this.#positions.get(this.root)!
    // Under an $id, many documents still mean their references to start from the file.
    const urls = [base, pathToFileURL(file.name).href].flatMap((start) => urlOf(address, start) ?? [])
    const path = pointer.split('/').slice(1).map(unescapeKey)
    const find = (url: string): unknown =>
      /^[^/]/.test(pointer) ? this.#named.get(`${url}#${pointer}`) : valueAt(this.#named.get(url), path)
    if (!urls.some((url) => this.#named.has(url))) {
      const local = urls.find((url) => url.startsWith('file:///'))
      if (!local)
        throw fault('is not a local file, and is never fetched. Save it beside the document, and refer to that.')
      try {
        this.#read(fileURLToPath(local))
      } catch (error) {
        throw fault(`cannot be read: ${messageOf(error)}`)
      }
    }
    const target = urls.map(find).find((found) => isPlainObject(found) || typeof found === 'boolean')
    if (target === undefined) throw fault('leads nowhere. Check its spelling.')
    return target
  }

  #read(path: string): void {
    const name = join(dirname(this.file), relative(dirname(this.file), path))
    // A device or a pipe may never end.
    if (statSync(name, { throwIfNoEntry: false })?.isFile() === false)
      throw fileError({ file: name }, 'it is not a file.')
    this.#add(new SourceFile(name))
  }

  #add(file: SourceFile): void {
    const url = pathToFileURL(file.name).href
    this.#files.push(file)
    this.#named.set(url, file.root)
    const visit = (value: unknown, parent: object | undefined, key: string, around: string): void => {
      if (typeof value !== 'object' || value === null) return
      const base = this.version === '3.1' ? this.#name(value as Node, around) : around
      this.#positions.set(value, { file, parent, key, base })
      for (const [name, part] of Object.entries(value)) visit(part, value, name, base)
    }
    visit(file.root, undefined, '', url)
  }

  /** Notes a schema's `$id` and anchors, and gives the base of what is in it. */
  #name(node: Node, around: string): string {
    const base = (typeof node.$id === 'string' && urlOf(node.$id.replace(/#.*/s, ''), around)) || around
    const anchors = [node.$anchor, node.$dynamicAnchor].filter((anchor) => typeof anchor === 'string')
    for (const url of [base, ...anchors.map((anchor) => `${base}#${anchor}`)]) {
      if (!this.#named.has(url)) this.#named.set(url, node)
    }
    if (node.$dynamicAnchor) this.#dynamicAnchors.push(node.$dynamicAnchor)
    return base
  }
}

function urlOf(address: string, base: string): string | undefined {
  if (address === '') return base
  if (!URL.canParse(address, base)) return undefined
  const { href } = new URL(address, base)
  try {
    // One file has one URL, however its name was escaped.
    return pathToFileURL(fileURLToPath(href)).href
  } catch {
    return href
  }
}

/** A key as a JSON Pointer writes it. */
export const unescapeKey = (key: string): string => key.replaceAll('~1', '/').replaceAll('~0', '~')

export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}
