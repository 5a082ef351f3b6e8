import { show, suggestion } from '@thenwise/base/support'
import { childOf } from '@thenwise/formats/http-message'
import { type ApiDocument, entriesOf, listOf, mapOf, type Node } from './document.ts'
import { swaggerInputs, swaggerResponse } from './swagger.ts'

/** How a step names its operation. */
export interface ApiOperation {
  readonly path: string
  readonly method: string
  readonly callback?:
    { readonly origin_method: string; readonly origin_path: string; readonly name: string } | undefined
}

/** What a request may hold, in the form of OpenAPI 3. */
export interface Inputs {
  readonly parameters: readonly Node[]
  readonly body: Node
}

export const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace']

/** An operation of a document of any version. */
export class Operation {
  readonly node: Node
  readonly item: Node
  /** Its path. A callback or a webhook goes wherever its receiver has asked, and has none. */
  readonly template: string | undefined
  readonly #document: ApiDocument
  #inputs: Inputs | undefined

  constructor(document: ApiDocument, item: Node, method: string, template: string | undefined) {
    this.#document = document
    this.item = item
    this.node = document.resolve(item[method])
    this.template = template
  }

  get inputs(): Inputs {
    if (this.#inputs) return this.#inputs
    const document = this.#document
    const given = [...listOf(this.item.parameters), ...listOf(this.node.parameters)].map((entry) =>
      placed(document, document.resolve(entry)),
    )
    const idOf = ({ in: place, name }: Node): string =>
      `${String(place)} ${place === 'header' ? String(name).toLowerCase() : String(name)}`
    // The operation's own replace those of its path.
    const parameters = [...new Map(given.map((parameter) => [idOf(parameter), parameter])).values()]
    return (this.#inputs =
      document.version === '2.0'
        ? swaggerInputs(document, this.node, parameters)
        : { parameters, body: document.resolve(this.node.requestBody) })
  }

  /** Such as `200`, `4XX` and `default`. */
  get statuses(): string[] {
    return entriesOf(this.#document.resolve(this.node.responses)).map(([key]) => key)
  }

  /** The one of `statuses` that covers a code. */
  statusFor(code: number | undefined): string | undefined {
    const { statuses } = this
    return [String(code), `${String(code)[0]}xx`, 'default']
      .map((wanted) => statuses.find((name) => name.toLowerCase() === wanted))
      .find(Boolean)
  }

  /** In the form of OpenAPI 3. */
  response(status: string): Node {
    const response = this.#document.resolve(this.#document.resolve(this.node.responses)[status])
    return this.#document.version === '2.0' ? swaggerResponse(this.#document, this.node, response) : response
  }
}

/** A parameter that is looked for in no place would never fail. */
function placed(document: ApiDocument, parameter: Node): Node {
  const places = ['path', 'query', 'header', ...(document.version === '2.0' ? ['body', 'formData'] : ['cookie'])]
  const place = places.find((known) => known.toLowerCase() === String(parameter.in).trim().toLowerCase())
  if (place) return place === parameter.in ? parameter : document.derive(parameter, { ...parameter, in: place })
  throw document.error(parameter, 'in', `a parameter's "in" is ${show(parameter.in)}. Use one of ${places.join(', ')}.`)
}

/** A path's item may have operations beside its `$ref`. */
export function pathItem(document: ApiDocument, value: unknown): Node {
  const target = document.resolve(value)
  return target === value ? target : document.derive(target, { ...target, ...mapOf(value) })
}

/** The operation, or what the document lacks. */
export function findOperation(document: ApiDocument, { path, method, callback }: ApiOperation): Operation | string {
  if (!callback) {
    const [paths, webhooks] = [document.resolve(document.root.paths), mapOf(document.root.webhooks)]
    if (Object.hasOwn(paths, path)) return operationIn(document, [paths[path]], method, path, path)
    const webhook = childOf(webhooks, path) ?? childOf(webhooks, path.replace(/^\//, ''))
    if (webhook) return operationIn(document, [webhook], method, `the webhook ${path}`)
    return `no path ${path}.${suggestion(path, [...Object.keys(paths), ...Object.keys(webhooks)])}`
  }
  const origin = findOperation(document, { path: callback.origin_path, method: callback.origin_method })
  if (typeof origin === 'string') return origin
  const callbacks = mapOf(origin.node.callbacks)
  const label = `callback "${callback.name}" of ${callback.origin_method.toUpperCase()} ${callback.origin_path}`
  if (!Object.hasOwn(callbacks, callback.name))
    return `no ${label}.${suggestion(callback.name, Object.keys(callbacks))}`
  return operationIn(document, Object.values(document.resolve(callbacks[callback.name])), method, `the ${label}`)
}

export function lackOfMethod(method: string, label: string, offered: readonly string[]): string {
  return `no ${method.toUpperCase()} for ${label}. It has: ${offered.join(', ').toUpperCase() || 'nothing'}.`
}

function operationIn(
  document: ApiDocument,
  items: unknown[],
  method: string,
  label: string,
  template?: string,
): Operation | string {
  const resolved = items.map((item) => pathItem(document, item))
  const offered = METHODS.filter((name) => resolved.some((item) => item[name]))
  const wanted = method.toLowerCase()
  if (!offered.includes(wanted)) return lackOfMethod(method, label, offered)
  return new Operation(
    document,
    resolved.find((item) => item[wanted])!,
    wanted,
    template,
  )
}
