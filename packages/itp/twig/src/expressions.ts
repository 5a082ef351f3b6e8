import { resolveCall } from './calls.ts'
import { Moment } from './dates/moment.ts'
import { dateMember } from './library/dates.ts'
import { checkNesting, fail, spendItems, spendIteration, spendText } from './limits.ts'
import { OPERATORS, subtract } from './operators.ts'
import { child, childrenOf, nameOf, pairsOf, type SyntaxNode } from './syntax.ts'
import { atLine } from './template-error.ts'
import {
  admit,
  Arrow,
  collect,
  entriesOf,
  isTruthy,
  keyOf,
  memberOf,
  toNumber,
  toText,
  type Entry,
  type Value,
} from './values.ts'

export type Scope = Map<string, unknown>
export type Expression = (scope: Scope) => Value
type Compile = (node: SyntaxNode) => Expression

export function compileExpression(node: SyntaxNode, depth: number): Expression {
  const evaluate = atLine(node.line, () => {
    checkNesting(depth)
    spendText(1)
    return build(node, (inner) => compileExpression(inner, depth + 1))
  })
  return (scope) => atLine(node.line, () => evaluate(scope))
}

function build(node: SyntaxNode, compile: Compile): Expression {
  const part = (name: string): Expression => compile(child(node, name))
  const { type, attributes, children } = node
  switch (type) {
    case 'constant':
      return () => attributes.value as Value
    case 'name':
      return attributes.name === '_context' ? (scope) => new Map(scope) : (scope) => admit(scope.get(nameOf(node)))
    case 'check_to_string':
      return part('value')
    case 'attribute_accessor':
      return member(
        part('target'),
        part('attribute'),
        pairsOf(child(node, 'arguments')).map(([, value]) => compile(value)),
      )
    case 'array':
    case 'hash':
      return literal(node, compile)
    case 'arrow_function':
      return arrow(childrenOf(child(node, 'names')).map(nameOf), part('body'))
    case 'function':
    case 'filter':
    case 'test': {
      const { args, run } = resolveCall(type, String(attributes.operatorName), children.arguments)
      const inputs = (type === 'function' ? args : [children.operand, ...args]).map((input) => input && compile(input))
      // An undefined argument is null; one that was left out takes its default.
      return (scope) => run(inputs.map((input) => input && (type === 'test' ? input(scope) : (input(scope) ?? null))))
    }
    case 'conditional': {
      const [condition, then, otherwise] = [part('expr1'), part('expr2'), part('expr3')]
      return (scope) => (isTruthy(condition(scope)) ? then(scope) : otherwise(scope))
    }
    case 'nullish_coalescing': {
      const [value, fallback] = [part('expr2'), part('expr3')]
      return (scope) => value(scope) ?? fallback(scope)
    }
    case 'not':
    case 'negative':
    case 'positive': {
      const operand = part('operand')
      if (type === 'not') return (scope) => !isTruthy(operand(scope))
      return (scope) => (type === 'negative' ? subtract(0, operand(scope)) : toNumber(operand(scope)))
    }
    case 'and':
    case 'or': {
      const sides = [part('left'), part('right')]
      return (scope) => sides[type === 'and' ? 'every' : 'some']((side) => isTruthy(side(scope)))
    }
    default: {
      const operate = OPERATORS.get(String(type)) ?? fail(`"${String(type).replaceAll('_', ' ')}" is not available.`)
      const [left, right] = [part('left'), part('right')]
      return (scope) => operate(left(scope), right(scope))
    }
  }
}

function member(target: Expression, key: Expression, args: Expression[]): Expression {
  return (scope) => {
    const owner = target(scope)
    if (!(owner instanceof Moment)) return memberOf(owner, key(scope))
    return dateMember(
      owner,
      toText(key(scope)),
      args.map((argument) => argument(scope)),
    )
  }
}

function literal(node: SyntaxNode, compile: Compile): Expression {
  const members = pairsOf(node).map(([key, value]) => {
    const spread = value.type === 'spread'
    return {
      spread,
      key: node.type === 'hash' && !spread && compile(key),
      value: compile(spread ? child(value, 'iterable') : value),
    }
  })
  return (scope) => {
    const entries: Entry[] = []
    let next = 0
    for (const { spread, key, value } of members) {
      if (key) entries.push([keyOf(key(scope)), value(scope) ?? null])
      else if (!spread) entries.push([next++, value(scope) ?? null])
      else
        for (const [name, item] of entriesOf(value(scope)))
          entries.push([typeof name === 'number' ? next++ : name, item])
      if (spread) spendItems(entries.length)
    }
    return collect(entries)
  }
}

function arrow(names: string[], body: Expression): Expression {
  return (scope) =>
    new Arrow((...values) => {
      spendIteration()
      const inner = new Map(scope)
      names.forEach((name, index) => inner.set(name, values[index] ?? null))
      return body(inner) ?? null
    })
}
