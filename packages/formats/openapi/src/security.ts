import { type HttpMessage, headerValues } from '@thenwise/formats/http-message'
import { type ApiDocument, listOf, mapOf, type Node, type Problem } from './document.ts'
import { sentPairs } from './parameters.ts'

/** One of the alternatives must be met in full. Only the presence of credentials can be checked. */
export function checkSecurity(document: ApiDocument, operation: Node, message: HttpMessage): Problem[] {
  const { root, version } = document
  const owner = operation.security ? operation : root
  const section = version === '2.0' ? 'securityDefinitions' : 'components.securitySchemes'
  const alternatives = listOf(owner.security).map((requirement) =>
    Object.keys(mapOf(requirement)).flatMap((name) => {
      const schemes = section.split('.').reduce((node, key) => document.resolve(node[key]), root)
      if (Object.hasOwn(schemes, name)) return lacking(document.resolve(schemes[name]), message)
      throw document.error(mapOf(requirement), name, `"${name}" is not in ${section}.`)
    }),
  )
  if (alternatives.length === 0 || alternatives.some((missing) => missing.length === 0)) return []
  const needs = alternatives.map((missing) => missing.join(' and ')).join(', or ')
  return [{ text: `security: the request needs ${needs}`, node: owner, key: 'security' }]
}

function lacking(scheme: Node, message: HttpMessage): string[] {
  if (scheme.type === 'apiKey') {
    const name = String(scheme.name)
    const sent = sentPairs(message, scheme.in, name).some(([key, value]) => key === name && value !== '')
    return sent ? [] : [`${name} in the ${String(scheme.in)}`]
  }
  if (scheme.type !== 'http' && scheme.type !== 'basic') return []
  const kind = String(scheme.scheme ?? scheme.type).toLowerCase()
  const sent = headerValues(message, 'authorization').some(
    (value) => /^(\S+) +\S/.exec(value)?.[1]!.toLowerCase() === kind,
  )
  return sent ? [] : [`an Authorization header with ${kind} credentials`]
}
