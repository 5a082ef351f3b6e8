import { isPlainObject, show } from '@thenwise/base/support'
import { xml } from '@thenwise/formats/bodies'
import { mapOf, type Node, type Problem } from './document.ts'
import type { Schemas } from './schemas.ts'
import { Shape } from './shapes.ts'
import { typed } from './texts.ts'

const localName = (name: string): string => name.replace(/^(@?)[^:]*:/, '$1')
const hintsOf = (shape: Shape): Node => Object.assign({}, ...shape.all('xml').map(mapOf).reverse())

/** Undefined if the bytes are not XML. Namespaces are not compared. */
export function checkXml(schemas: Schemas, media: Node, bytes: Buffer): Problem[] | undefined {
  let root: [string, unknown]
  try {
    root = Object.entries(mapOf(xml.decode(bytes, 'the body')))[0]!
  } catch {
    return undefined
  }
  const shape = new Shape(schemas.document, media.schema)
  const [name, { name: due }] = [localName(root[0]), hintsOf(shape)]
  // A root's name is seldom given, but an error page is never what was meant.
  if (typeof due === 'string' ? localName(due) !== name : name.toLowerCase() === 'html') {
    const demand = due === undefined ? 'must not be a web page' : `must have the root element ${String(due)}`
    return [{ text: `body ${demand}: found ${show(`<${name}>`)}`, node: media, key: 'schema' }]
  }
  return schemas.check(media.schema, valueOf(schemas, shape, root[1]), ['body'])
}

/** An element as the value that it stands for. A list here is a wrapper's content. */
function valueOf(schemas: Schemas, shape: Shape, element: unknown): unknown {
  if (Array.isArray(element)) return element.map((repeat) => valueOf(schemas, shape, repeat))
  const entries = Object.entries(isPlainObject(element) ? element : { '#text': element })
  const children = new Map(
    entries.filter(([key]) => !/^@(?:xmlns\b|xsi:(?!nil))/.test(key)).map(([key, child]) => [localName(key), child]),
  )
  if (children.get('@nil') === 'true') return null
  const text = String(children.get('#text') ?? '')
  children.delete('#text')
  const elements = [...children].filter(([key]) => !key.startsWith('@'))
  if (elements.length === 0 && (!shape.isStructure || (text.trim() !== '' && children.size === 0))) {
    return typed(schemas, shape, shape.may('string') || shape.isStructure ? text : text.trim())
  }
  if (shape.may('array'))
    return itemsOf(
      schemas,
      shape,
      elements.flatMap(([, child]) => child),
    )
  const members = shape.propertyNames.flatMap((name) => {
    const property = shape.property(name)
    const { name: own = name, attribute, wrapped } = hintsOf(property)
    const isSpread = property.may('array') && wrapped !== true
    const written = localName(String(isSpread ? (hintsOf(property.item(0)).name ?? own) : own))
    // The name in a schema that is only referred to may be meant for it as a root.
    const key = [attribute === true ? `@${written}` : written, name].find((candidate) => children.has(candidate))
    if (key === undefined) return []
    const child = children.get(key)
    children.delete(key)
    return [[name, isSpread ? itemsOf(schemas, property, [child].flat()) : valueOf(schemas, property, child)]]
  })
  const others = [...children].map(([key, child]) => [key, valueOf(schemas, shape.property(key), child)])
  return Object.fromEntries([...others, ...members])
}

function itemsOf(schemas: Schemas, shape: Shape, elements: readonly unknown[]): unknown[] {
  return elements.map((element, index) => valueOf(schemas, shape.item(index), element))
}
