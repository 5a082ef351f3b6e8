// The built package's declarations as text, and the rules that they keep to.
import ts from 'typescript'

/** The compiler writes the members of inferred types in an order that varies from build to build. */
function inOrder(node) {
  const keyOf = (child) => (child.name ?? child).getText().replace(/\$\d+|\s/g, '')
  const sorted = (children) => children.toSorted((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)))
  if (ts.isUnionTypeNode(node)) return ts.factory.createUnionTypeNode(sorted([...node.types]))
  const hasOnlyProperties = ts.isTypeLiteralNode(node) && node.members.every(ts.isPropertySignature)
  return hasOnlyProperties ? ts.factory.createTypeLiteralNode(sorted([...node.members])) : node
}

/** Gives the text of all that the exports mention, and what is wrong with it. */
export function declarationsOf({ checker, subpaths, resolved, isOurs }) {
  const printer = ts.createPrinter({ removeComments: true }, { substituteNode: (_, node) => inOrder(node) })
  const problems = new Set()
  const declarations = new Map()
  const isTopLevel = (node) => ts.isSourceFile(node.parent) || ts.isVariableDeclaration(node)
  const isDocumented = (symbol) => symbol.getDocumentationComment(checker).length > 0

  /** Records a declaration and all of ours that it mentions, exported or not. */
  function reach(symbol) {
    for (const declaration of (symbol.declarations ?? []).filter((node) => isOurs(node) && isTopLevel(node))) {
      if (declarations.has(declaration)) continue
      const text = printer.printNode(ts.EmitHint.Unspecified, declaration, declaration.getSourceFile())
      // The bundler numbers names that two packages share.
      declarations.set(declaration, {
        name: symbol.name.replace(/\$\d+$/, ''),
        text: text.replace(/^declare |\$\d+\b/g, ''),
      })
      const visit = (node) => {
        if (node.kind === ts.SyntaxKind.AnyKeyword) problems.add(`${symbol.name} has an "any" in it.`)
        const mentioned = ts.isIdentifier(node) && checker.getSymbolAtLocation(node)
        if (mentioned) reach(resolved(mentioned))
        ts.forEachChild(node, visit)
      }
      visit(declaration)
      for (const member of declaration.members ?? []) {
        const own = member.name && !ts.isPrivateIdentifier(member.name) && checker.getSymbolAtLocation(member.name)
        const isErrorName = own?.name === 'name' && checker.getDeclaredTypeOfSymbol(symbol).getProperty('stack')
        const isPrivate = ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private
        if (own && !isPrivate && !isErrorName && !own.name.startsWith('__@') && !isDocumented(own))
          problems.add(`${symbol.name}.${own.name} has no doc comment.`)
      }
    }
  }

  for (const symbol of [...subpaths.values()].flat().map(resolved)) {
    if (!isDocumented(symbol)) problems.add(`${symbol.name} has no doc comment.`)
    reach(symbol)
  }
  const texts = [...declarations.values()].map(({ name, text }) => `// ${name}\n${text}\n`).sort()
  return { text: texts.join('\n'), problems: [...problems] }
}
