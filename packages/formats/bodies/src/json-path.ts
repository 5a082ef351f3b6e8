import { lazyDependency, ThenwiseError } from '@thenwise/base/support'
import type * as JsonPathPlus from 'jsonpath-plus'

const library = lazyDependency<typeof JsonPathPlus>('jsonpath-plus')

const NAME = String.raw`(?:\*|[^\s.[\]()'"*^~@?;,$][^.[\]()'"*^~;,]*)`
const BRACKET = String.raw`\[(?:\*|\d+(?:,\d+)*|-?\d*:-?\d*(?::\d+)?|'[^']*'|"[^"]*")\]`
const WELL_FORMED = new RegExp(String.raw`^\$(?:\.\.?${NAME}|\.{0,2}${BRACKET})*$`)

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
