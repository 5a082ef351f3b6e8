// Compares the built package's types with api.snapshot.txt, since what is exported is promised.
// After a deliberate change: node scripts/check-api.mjs --update
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import ts from 'typescript'
import { root } from './commands.mjs'

const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const entries = Object.entries(exports).flatMap(([subpath, target]) =>
  target.import ? [[subpath, join(root, target.import.types)]] : [],
)
const program = ts.createProgram(
  entries.map(([, file]) => file),
  { module: ts.ModuleKind.NodeNext, types: ['node'], skipLibCheck: true },
)
const checker = program.getTypeChecker()
const printer = ts.createPrinter({ removeComments: true }, { substituteNode: (_, node) => inOrder(node) })
const problems = new Set()
const declarations = new Map()

const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)
const isOurs = (node) => resolve(node.getSourceFile().fileName).startsWith(join(root, 'dist'))
const isTopLevel = (node) => ts.isSourceFile(node.parent) || ts.isVariableDeclaration(node)
const isDocumented = (symbol) => symbol.getDocumentationComment(checker).length > 0

/** The compiler writes the members of inferred types in an order that varies from build to build. */
function inOrder(node) {
  const keyOf = (child) => (child.name ?? child).getText().replace(/\$\d+|\s/g, '')
  const sorted = (children) => children.toSorted((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)))
  if (ts.isUnionTypeNode(node)) return ts.factory.createUnionTypeNode(sorted([...node.types]))
  const hasOnlyProperties = ts.isTypeLiteralNode(node) && node.members.every(ts.isPropertySignature)
  return hasOnlyProperties ? ts.factory.createTypeLiteralNode(sorted([...node.members])) : node
}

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

const lists = entries.map(([subpath, file]) => {
  const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
  for (const symbol of symbols.map(resolved)) {
    if (!isDocumented(symbol)) problems.add(`${symbol.name} has no doc comment.`)
    reach(symbol)
  }
  return `thenwise${subpath.slice(1)}\n${symbols
    .map(({ name }) => `  ${name}\n`)
    .sort()
    .join('')}`
})
const texts = [...declarations.values()].map(({ name, text }) => `// ${name}\n${text}\n`).sort()
const snapshot = [...lists, ...texts].join('\n')

const file = join(root, 'api.snapshot.txt')
if (process.argv.includes('--update')) writeFileSync(file, snapshot)
else if (!existsSync(file) || readFileSync(file, 'utf8') !== snapshot) {
  problems.add(
    'The public types differ from api.snapshot.txt. If that is meant, and breaks no program, run this with --update.',
  )
}
for (const problem of problems) console.error(problem)
process.exitCode = problems.size > 0 ? 1 : 0
