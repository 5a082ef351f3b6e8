import { badInput, lazyDependency, ThenwiseError } from '@thenwise/base/support'
import type * as JsonPathPlus from 'jsonpath-plus'

const library = lazyDependency<typeof JsonPathPlus>('jsonpath-plus')

const NAME = String.raw`(?:\*|[^\s.[\]()'"*^~@?;,$][^.[\]()'"*^~;,]*)`
const BRACKET = String.raw`\[(?:\*|\d+(?:,\d+)*|-?\d*:-?\d*(?::\d+)?|'[^']*'|"[^"]*")\]`
const STEP = String.raw`\.\.?${NAME}|\.{0,2}${BRACKET}`
const WELL_FORMED = new RegExp(String.raw`^\$(?:${STEP})*$`)

export interface JsonPathMatch {
  readonly value: unknown
  /** The list or object that holds the value; null for the document itself. */
  readonly parent: Record<string | number, unknown> | null
  readonly key: string | number | null
}

const rooted = (path: string): string => (path.startsWith('$') ? path : `$.${path}`)

/** Why this path cannot be used. The library itself reads a broken path as some other path. */
export function jsonPathProblem(path: string): string | undefined {
  if (WELL_FORMED.test(rooted(path))) return undefined
  if (/\[\??\(|\[\?/.test(path))
    return `The JSONPath "${path}" has a filter or script, which is not run. Use an index or *.`
  return `"${path}" is not a JSONPath. Write one such as $.orders[0].id, $.orders[*].id or $.orders[-1:].`
}

/** One step of a JSONPath. With a `key` it leads to at most one value, and without to any number. */
export interface JsonPathStep {
  readonly text: string
  /** A number where it is an index in brackets. */
  readonly key: string | number | undefined
}

export function stepsOfJsonPath(path: string): JsonPathStep[] {
  const problem = jsonPathProblem(path)
  if (problem) throw badInput(problem)
  return [...rooted(path).slice(1).matchAll(new RegExp(STEP, 'g'))].map(([text]) => {
    const [, index, , quoted, name] = /^(?:\.?\[(?:(\d+)|(['"])(.*)\2)\]|\.([^.[*].*))$/s.exec(text) ?? []
    return { text, key: index === undefined ? (quoted ?? name) : Number(index) }
  })
}

/** Every match of a JSONPath. No script is evaluated. */
export function queryJsonPath(document: unknown, path: string): JsonPathMatch[] {
  const problem = jsonPathProblem(path)
  if (problem) throw new ThenwiseError(problem)
  if (path === '$') return [{ value: document, parent: null, key: null }]
  if (typeof document !== 'object' || document === null) return []
  type Found = Omit<JsonPathMatch, 'key'> & { parentProperty: JsonPathMatch['key'] }
  const found = library().JSONPath<Found[]>({ path: rooted(path), json: document, eval: false, resultType: 'all' })
  return found.map(({ value, parent, parentProperty }) => ({ value, parent, key: parentProperty }))
}
