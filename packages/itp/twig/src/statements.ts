import { resolveCall } from './calls.ts'
import { compileExpression, type Expression, type Scope } from './expressions.ts'
import { checkNesting, fail, spendIteration, spendText } from './limits.ts'
import { child, childrenOf, nameOf, pairsOf, type SyntaxNode } from './syntax.ts'
import { atLine } from './template-error.ts'
import { entriesOf, isCollection, isTruthy, toText, type Value } from './values.ts'

/** Gives what it prints. */
export type Statement = (scope: Scope) => string

interface Compiler {
  statement(node: SyntaxNode | undefined): Statement
  expression(node: SyntaxNode): Expression
}

export function compileStatement(node: SyntaxNode | undefined, depth = 0): Statement {
  if (!node) return () => ''
  const line = node.line || 1
  const run = atLine(line, () => {
    checkNesting(depth)
    return build(node, {
      statement: (inner) => compileStatement(inner, depth + 1),
      expression: (inner) => compileExpression(inner, depth + 1),
    })
  })
  return (scope) => atLine(line, () => run(scope))
}

function append(output: string, text: string): string {
  spendText(output.length + text.length, text.length)
  return output + text
}

function build(node: SyntaxNode, compile: Compiler): Statement {
  switch (node.type) {
    case null: {
      const parts = childrenOf(node).map(compile.statement)
      return (scope) => parts.reduce((output, part) => append(output, part(scope)), '')
    }
    case 'text':
    case 'verbatim':
      return () => String(node.attributes.data)
    case 'comment':
    case 'for_loop':
      return () => ''
    case 'print': {
      const value = compile.expression(child(node, 'expression'))
      return (scope) => toText(value(scope))
    }
    case 'do': {
      const value = compile.expression(child(node, 'body'))
      return (scope) => {
        value(scope)
        return ''
      }
    }
    case 'if': {
      const branches = pairsOf(child(node, 'tests')).map(([test, body]) => ({
        test: compile.expression(test),
        body: compile.statement(body),
      }))
      const otherwise = compile.statement(node.children.else)
      return (scope) => (branches.find(({ test }) => isTruthy(test(scope)))?.body ?? otherwise)(scope)
    }
    case 'set':
      return setTag(node, compile)
    case 'for':
      return forTag(node, compile)
    case 'with':
      return withTag(node, compile)
    case 'apply':
      return applyTag(node, compile)
    default:
      return fail(`The tag "${node.type}" is not available.`)
  }
}

function setTag(node: SyntaxNode, compile: Compiler): Statement {
  const names = childrenOf(child(node, 'names')).map(nameOf)
  const values = child(node, 'values')
  const sources = node.attributes.captures ? [compile.statement(values)] : childrenOf(values).map(compile.expression)
  return (scope) => {
    const results = sources.map((source) => source(scope))
    names.forEach((name, index) => scope.set(name, results[index] ?? null))
    return ''
  }
}

function forTag(node: SyntaxNode, compile: Compiler): Statement {
  const [keyName, valueName] = [nameOf(child(node, 'keyTarget')), nameOf(child(node, 'valueTarget'))]
  const sequence = compile.expression(child(node, 'sequence'))
  const [body, otherwise] = [compile.statement(node.children.body), compile.statement(node.children.else)]
  return (scope) => {
    const value = sequence(scope)
    const entries = isCollection(value) ? entriesOf(value) : []
    const { length } = entries
    const [inner, parent] = [new Map(scope), new Map(scope)]
    let output = length === 0 ? otherwise(inner) : ''
    for (const [index0, [key, item]] of entries.entries()) {
      spendIteration()
      const [index, revindex] = [index0 + 1, length - index0]
      const loop = {
        parent,
        index0,
        index,
        first: index === 1,
        revindex0: revindex - 1,
        revindex,
        length,
        last: revindex === 1,
      }
      output = append(output, body(inner.set(keyName, key).set(valueName, item).set('loop', loop)))
    }
    // Only variables that existed before the loop keep what it set.
    for (const name of scope.keys()) if (![keyName, valueName, 'loop'].includes(name)) scope.set(name, inner.get(name))
    return output
  }
}

function withTag(node: SyntaxNode, compile: Compiler): Statement {
  const variables = node.children.variables && compile.expression(node.children.variables)
  const body = compile.statement(node.children.body)
  return (scope) => {
    const inner: Scope = new Map(node.attributes.only ? [] : scope)
    for (const [name, value] of variables ? entriesOf(variables(scope)) : []) inner.set(String(name), value)
    return body(inner)
  }
}

function applyTag(node: SyntaxNode, compile: Compiler): Statement {
  const body = compile.statement(node.children.body)
  // twing lists the last filter first.
  const filters = pairsOf(child(node, 'filters'))
    .reverse()
    .map(([name, given]) => {
      const { args, run } = resolveCall('filter', String(name.attributes.value), given)
      const inputs = args.map((input) => input && compile.expression(input))
      return (value: Value, scope: Scope) => run([value, ...inputs.map((input) => input?.(scope))])
    })
  return (scope) => toText(filters.reduce<Value>((value, filter) => filter(value, scope), body(scope)))
}
