import { maskSecrets, shorten, suggestion } from '@thenwise/base/support'
import { ruleProblem, RULES } from './known-rules.ts'
import { splitPath } from './paths.ts'
import { parseRules } from './rule.ts'

const SCALARS = ['method', 'uri', 'path', 'status']
const ROOTS = [...SCALARS, 'headers', 'body']
const TWIG = /\{\{.*?\}\}|\{%.*%\}|\{#.*?#\}/gs
const RENDERED = '{{…}}'

/** What is wrong with a path and its rules, before they are rendered. Parts that hold Twig are not judged. */
export function ruleProblems(path: string, rules: string | readonly string[]): string[] {
  // First, because a filter's | does not end a rule.
  const hide = (text: string): string => text.replace(TWIG, RENDERED)
  const problems = parseRules(typeof rules === 'string' ? hide(rules) : rules.map(hide)).flatMap((rule) => {
    const undecided = rule.name.includes(RENDERED) || (RULES.has(rule.name) && rule.argument.includes(RENDERED))
    const problem = undecided ? undefined : ruleProblem(rule)
    return problem === undefined ? [] : `${path}: ${shorten(maskSecrets(rule.text), 200)}: ${problem}`
  })
  const impossible = hide(path) === path ? pathProblem(splitPath(path)) : 'a path is not a template.'
  return impossible === undefined ? problems : [`${path} can never exist: ${impossible}`, ...problems]
}

function pathProblem([root = '', name, index, ...deeper]: readonly string[]): string | undefined {
  if (root === '*') return undefined
  if (!ROOTS.includes(root)) return `a message has no "${root}".${suggestion(root, ROOTS)}`
  if (SCALARS.includes(root) && name !== undefined) return `${root} has no parts.`
  if (root !== 'headers' || index === undefined) return undefined
  if (deeper.length === 0 && /^(?:\*|0|[1-9]\d*)$/.test(index)) return undefined
  return `a header is a list of strings. Write headers.${name}.0 or headers.${name}.*`
}
