import { fileError, isPlainObject, show, type ThenwiseError } from '@thenwise/base/support'
import { placeOf, readYaml } from '@thenwise/formats/yaml'

export type Node = Readonly<Record<string, unknown>>

export const mapOf = (value: unknown): Node => (isPlainObject(value) ? value : {})
export const listOf = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : [])

export class ApiDocument {
  readonly file: string
  readonly root: Node

  constructor(file: string) {
    this.file = file
    this.root = mapOf(readYaml(file))
    const { openapi, swagger, paths } = this.root
    if (!/^3(?:\.0(?:\.|$)|$)/.test(String(openapi))) {
      const version = openapi ?? swagger
      const found = version === undefined ? 'it has no "openapi" key' : `its version is ${show(version)}`
      throw this.error(this.root, 'openapi', `this is not an OpenAPI 3.0 document: ${found}. Convert it to 3.0.`)
    }
    if (!isPlainObject(paths)) throw this.error(this.root, 'paths', 'an OpenAPI document needs a map of "paths".')
  }

  error(node: object, key: string | undefined, problem: string): ThenwiseError {
    return fileError(placeOf(node, key) ?? { file: this.file }, problem)
  }

  /** The map that a value is or refers to. */
  resolve(value: unknown): Node {
    const seen = new Set<Node>()
    let node = mapOf(value)
    while (typeof node.$ref === 'string') {
      if (seen.has(node)) throw this.error(node, '$ref', `the $ref ${node.$ref} leads back to itself.`)
      seen.add(node)
      node = this.#target(node, node.$ref)
    }
    return node
  }

  #target(node: Node, reference: string): Node {
    if (!reference.startsWith('#/')) {
      throw this.error(node, '$ref', `the $ref ${reference} is outside this file. Bundle the document into one file.`)
    }
    let target: unknown = this.root
    for (const part of reference.slice(2).split('/')) {
      const key = percentDecoded(part).replaceAll('~1', '/').replaceAll('~0', '~')
      target = typeof target === 'object' && target && Object.hasOwn(target, key) ? (target as Node)[key] : undefined
    }
    if (isPlainObject(target)) return target
    throw this.error(node, '$ref', `the $ref ${reference} leads nowhere. Check its spelling.`)
  }
}

export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}
