import { isPlainObject } from '@thenwise/base/support'
import { childOf } from '@thenwise/formats/http-message'
import { type ApiDocument, listOf, mapOf, type Node } from './document.ts'
import { partsOf, Shape } from './shapes.ts'

/** How one property chooses the schema of an object. */
export interface Dispatch {
  readonly property: string
  /** The node that has the `discriminator`. */
  readonly owner: Node
  /** For each value, the schemas of which one must hold. */
  readonly cases: ReadonlyMap<string, readonly unknown[]>
  /** What becomes of an object with another value, or none. */
  readonly others: 'refused' | 'left to the choice' | 'allowed'
}

const nameOf = ({ discriminator }: Node): unknown =>
  isPlainObject(discriminator) ? discriminator.propertyName : discriminator
const discriminates = (schema: Node): boolean => typeof nameOf(schema) === 'string'

/** The dispatch of a `oneOf` or `anyOf`: by its own discriminator, or by one that all its branches inherit. */
export function dispatchOfChoice(document: ApiDocument, schema: Node, group: readonly Node[]): Dispatch | undefined {
  const branches = listOf(schema.oneOf ?? schema.anyOf)
  const ancestries = branches.map((branch) => partsOf(document, [branch]))
  const inherited = ancestries[0]?.find(
    (part) => discriminates(part) && ancestries.every((parts) => parts.includes(part)),
  )
  const owner = discriminates(schema) ? schema : branches.length > 1 && inherited
  if (!owner) return undefined
  const property = String(nameOf(owner))
  const cases = new Map<string, unknown[]>()
  let isComplete = owner === schema
  for (const branch of branches) {
    const shape = new Shape(document, branch)
    if (shape.types.length > 0 && !shape.may('object')) continue
    const { $ref } = mapOf(branch)
    const names = typeof $ref === 'string' ? namesOf(nameIn($ref), document.resolve(branch)) : []
    const listed = listedValues(document, branch, property)
    // A nested choice has values that are not seen from here.
    if (names.length + listed.length === 0 || hasChoice(document, branch, schema)) isComplete = false
    for (const value of new Set([...names, ...listed])) cases.set(value, [...(cases.get(value) ?? []), branch])
  }
  // A name counts for more than a list of values, which all the branches may share.
  for (const branch of branches) {
    const { $ref } = mapOf(branch)
    if (typeof $ref === 'string' && cases.has(nameIn($ref))) cases.set(nameIn($ref), [branch])
  }
  for (const [value, target] of mappingOf(document, owner)) {
    if (owner === schema || ancestries.some((parts) => parts.includes(target))) cases.set(value, [target])
  }
  // A branch that takes in its own parent has been chosen already.
  const targets = [...cases.values()].flat().map((target) => document.resolve(target))
  const due = targets.filter((target) => target !== schema && group.includes(target))
  if (owner === schema && due.length > 0)
    return { property, owner, cases: narrowed(document, cases, due), others: 'allowed' }
  return { property, owner, cases, others: isComplete ? 'refused' : 'left to the choice' }
}

/** The dispatch of a parent, whose children take it in by `allOf`. `group` is all that applies to the same object. */
export function dispatchOfParent(document: ApiDocument, owner: Node, group: readonly Node[]): Dispatch | undefined {
  if (!discriminates(owner)) return undefined
  const children = Object.entries(document.schemas).filter(([, schema]) => inherits(document, schema, owner))
  const mapping = mappingOf(document, owner)
  const cases = new Map<string, unknown[]>([
    ...children.flatMap(([name, schema]) => namesOf(name, mapOf(schema)).map((value) => caseOf(value, schema))),
    ...mapping.map(([value, target]) => caseOf(value, target)),
  ])
  const heirs = [...cases.values()].flat().filter((target) => document.resolve(target) !== owner)
  if (heirs.length === 0) return undefined
  const property = String(nameOf(owner))
  const isChosen = heirs.some((heir) => group.includes(document.resolve(heir)))
  if (!isChosen) {
    // The parent may list values for which it has no child.
    for (const value of listedValues(document, owner, property)) if (!cases.has(value)) cases.set(value, [true])
    return { property, owner, cases, others: 'refused' }
  }
  // Only a mapping tells a kind of its own from a schema that merely extends the parent.
  const due = mapping.map(([, target]) => target).filter((target) => group.includes(target))
  return { property, owner, cases: narrowed(document, cases, due), others: 'allowed' }
}

const caseOf = (value: string, target: unknown): [string, unknown[]] => [value, [target]]

/** Where some children are `due`, the value of another is refused, unless that descends from them. */
function narrowed(document: ApiDocument, cases: Dispatch['cases'], due: readonly Node[]): Dispatch['cases'] {
  const isKin = (target: unknown): boolean => due.every((parent) => inherits(document, target, parent))
  return new Map([...cases].map(([value, targets]) => [value, targets.filter(isKin)]))
}

const knownAncestors = new WeakMap<Node, readonly Node[]>()

function inherits(document: ApiDocument, schema: unknown, parent: Node): boolean {
  if (!isPlainObject(schema)) return false
  try {
    if (!knownAncestors.has(schema)) knownAncestors.set(schema, partsOf(document, [schema]))
    return knownAncestors.get(schema)!.includes(parent)
  } catch {
    // A fault in some other schema is for the check that needs that one.
    return false
  }
}

function hasChoice(document: ApiDocument, branch: unknown, schema: Node): boolean {
  return partsOf(document, [branch]).some((part) => part !== schema && (part.oneOf ?? part.anyOf))
}

function mappingOf(document: ApiDocument, owner: Node): [value: string, target: Node][] {
  const mapping = mapOf(mapOf(owner.discriminator).mapping)
  return Object.entries(mapping).map(([value, name]) => [
    value,
    document.resolve(childOf(document.schemas, String(name)) ?? document.target(mapping, value)),
  ])
}

/** `Cat` of `#/components/schemas/Cat`, or of `pets/Cat.yaml`. */
const nameIn = (reference: string): string => reference.replace(/^.*\/|\.(?:json|ya?ml)$/g, '')

function namesOf(name: string, schema: Node): string[] {
  return [name, schema['x-discriminator-value'], schema['x-ms-discriminator-value']].filter(
    (value) => typeof value === 'string',
  )
}

function listedValues(document: ApiDocument, schema: unknown, property: string): string[] {
  const declared = partsOf(document, [schema]).map((part) => childOf(part.properties, property))
  const shape = new Shape(document, ...declared)
  return [...shape.all('const'), ...shape.all('enum').flatMap(listOf)].map(String)
}
