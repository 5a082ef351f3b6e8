// Swagger 2's operations, in the form that OpenAPI 3 gives them.
import { type ApiDocument, listOf, mapOf, type Node } from './document.ts'

const FORM_TYPES = ['application/x-www-form-urlencoded', 'multipart/form-data']

/** What separates the items of a list, by its `collectionFormat`. */
export const COLLECTION_SEPARATORS: Readonly<Record<string, string>> = { csv: ',', ssv: ' ', tsv: '\t', pipes: '|' }

export function swaggerInputs(
  document: ApiDocument,
  operation: Node,
  given: readonly Node[],
): { parameters: Node[]; body: Node } {
  const parameters = given
    .filter((parameter) => parameter.in !== 'body' && parameter.in !== 'formData')
    .map((parameter) => asParameter(document, parameter))
  const consumes = listOf(operation.consumes ?? document.root.consumes).map(String)
  const whole = given.find((parameter) => parameter.in === 'body')
  if (whole) {
    const content = contentOf(document, whole, consumes, { schema: whole.schema })
    return { parameters, body: document.derive(whole, { required: whole.required, content }) }
  }
  const fields = given.filter((parameter) => parameter.in === 'formData')
  const [first] = fields
  if (!first) return { parameters, body: {} }
  const byName = (valueOf: (field: Node) => unknown): Node =>
    Object.fromEntries(fields.map((field) => [String(field.name), valueOf(field)]))
  const required = fields.filter((field) => field.required === true).map((field) => field.name)
  const schema = document.derive(first, { type: 'object', properties: byName((field) => field), required })
  // A `consumes` for the whole document seldom has forms in mind.
  const forms = consumes.filter((type) => FORM_TYPES.some((form) => type.toLowerCase().startsWith(form)))
  const media = { schema, encoding: byName((field) => asParameter(document, field)) }
  const content = contentOf(document, first, forms.length > 0 ? consumes : [...consumes, ...FORM_TYPES], media)
  return { parameters, body: document.derive(first, { required: required.length > 0, content }) }
}

export function swaggerResponse(document: ApiDocument, operation: Node, response: Node): Node {
  const produces = listOf(operation.produces ?? document.root.produces).map(String)
  const headers = Object.entries(mapOf(response.headers)).map(([name, header]) => [
    name,
    asParameter(document, document.resolve(header)),
  ])
  const content = response.schema && contentOf(document, response, produces, { schema: response.schema })
  return document.derive(response, { headers: Object.fromEntries(headers), content })
}

/** A parameter is its own schema. */
function asParameter(document: ApiDocument, parameter: Node): Node {
  const { collectionFormat = 'csv', schema = parameter } = parameter
  return document.derive(parameter, { ...parameter, schema, collectionFormat, explode: collectionFormat === 'multi' })
}

function contentOf(document: ApiDocument, from: Node, types: readonly string[], media: Node): Node {
  document.derive(from, media)
  return Object.fromEntries((types.length > 0 ? types : ['*/*']).map((type) => [type, media]))
}
