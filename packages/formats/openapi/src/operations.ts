import { suggestion } from '@thenwise/base/support'
import { type ApiDocument, listOf, mapOf, type Node } from './document.ts'

/** How a step names its operation. */
export interface ApiOperation {
  readonly path: string
  readonly method: string
  readonly callback?:
    { readonly origin_method: string; readonly origin_path: string; readonly name: string } | undefined
}

export interface FoundOperation {
  readonly node: Node
  /** The operation's own, and those of its path that it does not replace. */
  readonly parameters: readonly Node[]
}

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace']

/** The operation, or what the document lacks. */
export function findOperation(
  document: ApiDocument,
  { path, method, callback }: ApiOperation,
): FoundOperation | string {
  if (!callback) {
    const paths = mapOf(document.root.paths)
    if (!Object.hasOwn(paths, path)) return `no path ${path}.${suggestion(path, Object.keys(paths))}`
    return operationIn(document, [paths[path]], method, path)
  }
  const origin = findOperation(document, { path: callback.origin_path, method: callback.origin_method })
  if (typeof origin === 'string') return origin
  const callbacks = mapOf(origin.node.callbacks)
  const label = `callback "${callback.name}" of ${callback.origin_method.toUpperCase()} ${callback.origin_path}`
  if (!Object.hasOwn(callbacks, callback.name))
    return `no ${label}.${suggestion(callback.name, Object.keys(callbacks))}`
  return operationIn(document, Object.values(document.resolve(callbacks[callback.name])), method, `the ${label}`)
}

function operationIn(document: ApiDocument, items: unknown[], method: string, label: string): FoundOperation | string {
  const resolved = items.map((item) => document.resolve(item))
  const offered = METHODS.filter((name) => resolved.some((item) => item[name]))
  const wanted = method.toLowerCase()
  if (!offered.includes(wanted)) {
    return `no ${method.toUpperCase()} for ${label}. It has: ${offered.join(', ').toUpperCase() || 'nothing'}.`
  }
  const item = resolved.find((candidate) => candidate[wanted])!
  const node = mapOf(item[wanted])
  const parameters = [...listOf(item.parameters), ...listOf(node.parameters)].map((entry) => document.resolve(entry))
  const idOf = ({ in: place, name }: Node): string =>
    `${String(place)} ${place === 'header' ? String(name).toLowerCase() : String(name)}`
  return { node, parameters: [...new Map(parameters.map((parameter) => [idOf(parameter), parameter])).values()] }
}
