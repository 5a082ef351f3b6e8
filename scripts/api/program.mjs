import { join, resolve } from 'node:path'
import ts from 'typescript'

/** The compiler's view of the built package: the exported symbols of each subpath. */
export function loadProgram(root, exports) {
  const files = Object.entries(exports).flatMap(([subpath, target]) =>
    target.import ? [[`thenwise${subpath.slice(1)}`, join(root, target.import.types)]] : [],
  )
  const options = { module: ts.ModuleKind.NodeNext, strict: true, types: ['node'], skipLibCheck: true }
  const program = ts.createProgram(
    files.map(([, file]) => file),
    options,
  )
  const checker = program.getTypeChecker()
  const exportsOf = (file) => checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
  return {
    checker,
    subpaths: new Map(files.map(([name, file]) => [name, exportsOf(file)])),
    resolved: (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol),
    isOurs: (node) => resolve(node.getSourceFile().fileName).startsWith(join(root, 'dist')),
  }
}
