// The public types as a tree of members, arguments and results. It follows their structure and not their text,
// so that a member may move to a base class, and a function may gain an optional argument.
import ts from 'typescript'
import { Node } from './tree.mjs'

const { TypeFlags, ObjectFlags, SymbolFlags } = ts
const PRIMITIVE =
  TypeFlags.StringLike |
  TypeFlags.NumberLike |
  TypeFlags.BigIntLike |
  TypeFlags.Null |
  TypeFlags.Undefined |
  TypeFlags.Unknown
const DEEPEST = 16

/** The value of one or more types, such as a parameter in each overload. Its children are found when asked for. */
class TypeNode {
  #program
  #children

  constructor(program, types, declaration) {
    this.#program = program
    this.declaration = declaration
    this.types = types.flatMap((type) => (type.isUnion() ? type.types : type))
  }

  get traits() {
    const { checker } = this.#program
    return new Set(
      this.types.flatMap((type) => {
        if (type.flags & TypeFlags.BooleanLike) return 'boolean'
        if (type.flags & PRIMITIVE) return checker.typeToString(type)
        if (this.#isForeign(type)) return type.symbol.name.replace(/^Readonly/, '')
        const signatures = [...type.getCallSignatures(), ...type.getConstructSignatures()]
        if (signatures.length > 0) return `needs ${Math.min(...signatures.map((one) => one.minArgumentCount))}`
        return isStructured(type) ? 'object' : []
      }),
    )
  }

  get children() {
    const parts = new Map()
    for (const [name, type, declaration] of this.#children ? [] : this.types.flatMap((own) => this.#partsOf(own)))
      parts.set(name, { declaration, types: [...(parts.get(name)?.types ?? []), type] })
    return (this.#children ??= new Map(
      [...parts].map(([name, { types, declaration }]) => [name, new TypeNode(this.#program, types, declaration)]),
    ))
  }

  /** A class or interface of another library, such as Promise. */
  #isForeign(type) {
    const isNamed = type.flags & TypeFlags.Object && type.symbol?.flags & (SymbolFlags.Class | SymbolFlags.Interface)
    return isNamed && !type.symbol.declarations.some(this.#program.isOurs)
  }

  #partsOf(type) {
    const { checker, isOurs } = this.#program
    if (!isStructured(type)) return []
    if (this.#isForeign(type) || checker.isTupleType(type)) {
      const count = type.target?.typeParameters?.length ?? 0
      const given = type.objectFlags & ObjectFlags.Reference ? checker.getTypeArguments(type).slice(0, count) : []
      return given.map((argument, index) => [`<${index + 1}>`, argument])
    }
    // What another library declares, such as the modifiers of Vitest's `test`, is that library's promise.
    const calls = (signatures, prefix) =>
      signatures
        .filter(({ declaration }) => declaration && isOurs(declaration))
        .flatMap((signature) => [
          ...signature.parameters.map((parameter, index) => [
            `${prefix}(${index + 1})`,
            checker.getTypeOfSymbol(parameter),
          ]),
          ...(prefix ? [] : [['()', signature.getReturnType()]]),
        ])
    const members = type.getProperties().flatMap((member) => {
      const [declaration] = member.declarations ?? []
      const flags = declaration ? ts.getCombinedModifierFlags(declaration) : 0
      if (/^(?:#|__@|prototype$)/.test(member.name) || flags & ts.ModifierFlags.Private) return []
      if (declaration && !isOurs(declaration)) return []
      const isMethod = member.flags & SymbolFlags.Method
      return [[`.${member.name}`, checker.getTypeOfSymbol(member), isMethod && declaration]]
    })
    return [
      ...calls(type.getCallSignatures(), ''),
      ...calls(type.getConstructSignatures(), 'new'),
      ...checker.getIndexInfosOfType(type).map((info) => ['[]', info.type]),
      ...members,
    ]
  }
}

const isStructured = (type) => Boolean(type.flags & (TypeFlags.Object | TypeFlags.Intersection))

/** Every subpath's exports, to any depth. */
export function typeTree(program) {
  const { checker, subpaths, resolved } = program
  const tree = new Node()
  for (const [subpath, symbols] of subpaths) {
    for (const exported of symbols) {
      const symbol = resolved(exported)
      const put = (kind, type) =>
        tree.at(subpath).children.set(`${kind} ${exported.name}`, new TypeNode(program, [type]))
      const isTypeOnly = exported.declarations.some(ts.isTypeOnlyImportOrExportDeclaration)
      if (symbol.flags & SymbolFlags.Value && !isTypeOnly) put('value', checker.getTypeOfSymbol(symbol))
      if (symbol.flags & SymbolFlags.Type) put('type', checker.getDeclaredTypeOfSymbol(symbol))
    }
  }
  return tree
}

/** A finite copy, in which each type and method is spelt out once, as near to the top as it comes. */
export function spellOut(tree, { isOurs }) {
  const copy = new Node()
  const seen = new Set()
  const identityOf = (type) => {
    const isNamed =
      type.symbol?.flags & (SymbolFlags.Class | SymbolFlags.Interface) && type.symbol.declarations.some(isOurs)
    return isNamed && type.getConstructSignatures().length === 0 ? type.symbol : type
  }
  const isNew = ({ declaration, types }) => {
    const identities = declaration ? [declaration] : types.filter(isStructured).map(identityOf)
    const before = seen.size
    for (const identity of identities) seen.add(identity)
    return seen.size > before
  }
  let level = [[tree, copy]]
  for (let depth = 0; depth < DEEPEST; depth++) {
    level = level.flatMap(([node, target]) =>
      [...node.children].flatMap(([name, child]) => {
        target.at(name).traits = child.traits
        return !child.types || isNew(child) ? [[child, target.at(name)]] : []
      }),
    )
  }
  return copy
}
