import { show } from '@thenwise/base/support'
import { showFound, valueAt } from '@thenwise/formats/http-message'
import type { ErrorObject } from 'ajv'
import { unescapeKey } from './document.ts'

/** The keyword under which a converted schema holds a function of ours. */
export const OWN_KEYWORD = 'thenwise'

const NAMED_PROPERTIES = ['additionalProperty', 'unevaluatedProperty']

/** Where no branch of a choice fits, keeps only the errors of those that come closest. */
export function withClosestBranches(errors: readonly ErrorObject[]): ErrorObject[] {
  const kept: ErrorObject[] = []
  for (const error of errors) {
    const { keyword, schemaPath, instancePath, params } = error
    if (keyword === 'if') continue
    if (keyword !== 'oneOf' && keyword !== 'anyOf') {
      kept.push(error)
      continue
    }
    const branches = new Map<string, ErrorObject[]>()
    while (kept.at(-1)?.schemaPath.startsWith(`${schemaPath}/`) && isWithin(kept.at(-1)!, instancePath)) {
      const inner = kept.pop()!
      const branch = inner.schemaPath.slice(schemaPath.length).split('/')[1]!
      if (!branches.get(branch)?.push(inner)) branches.set(branch, [inner])
    }
    const message = params.passingSchemas ? 'must match only one schema in oneOf' : `must match a schema in ${keyword}`
    // Under another keyword, it is not taken apart again further out.
    kept.push({ ...error, keyword: 'choice', params: { choice: keyword }, message })
    if (params.passingSchemas) continue
    const isWrongKind = (inner: ErrorObject): boolean => inner.keyword === 'type' && inner.instancePath === instancePath
    const distanceOf = (found: ErrorObject[]): number => (found.some(isWrongKind) ? Infinity : found.length)
    const least = Math.min(...[...branches.values()].map(distanceOf))
    for (const found of [...branches.values()].reverse()) {
      if (distanceOf(found) === least) for (const inner of found.reverse()) kept.push(inner)
    }
  }
  return kept
}

const isWithin = ({ instancePath }: ErrorObject, outer: string): boolean => `${instancePath}/`.startsWith(`${outer}/`)

/** One line on an error in the value, which was found at `root`. */
export function describe(error: ErrorObject, value: unknown, root: readonly string[]): string {
  const { instancePath, keyword, params, message, parentSchema, propertyName } = error
  const inner = instancePath.split('/').slice(1).map(unescapeKey)
  const path = [...root, ...inner]
  const name = path.join('.')
  if (keyword === 'required') return `${name}.${String(params.missingProperty)} is required`
  const surplus = NAMED_PROPERTIES.find((key) => key in params)
  if (surplus) return `${name}.${String(params[surplus])} is not allowed`
  const badName: unknown = propertyName ?? params.propertyName
  if (badName !== undefined) return `${name} must not have a property named ${show(badName, 80)}`
  // What has leaked is not repeated.
  if (keyword === OWN_KEYWORD && params.key !== 'discriminator') return `${name} ${message}`
  const found = valueAt(value, inner)
  if (keyword === 'choice' && typeof found === 'object' && found !== null) return `${name} ${message}`
  let demand = message
  if (keyword === 'enum') demand = `must be one of ${show(parentSchema?.enum, 200)}`
  if (keyword === 'const') demand = `must be ${show(parentSchema?.const, 200)}`
  if (keyword === 'false schema') demand = 'is not allowed'
  return `${name} ${demand}: found ${showFound(path, found)}`
}
