import { type HttpMessage, headerValues } from '@thenwise/formats/http-message'
import { type ApiDocument, listOf, mapOf, type Node } from './document.ts'
import { sentPairs } from './parameters.ts'

/** One of the alternatives must be met in full. Only the presence of credentials can be checked. */
export function checkSecurity(document: ApiDocument, operation: Node, message: HttpMessage): string[] {
  const schemes = mapOf(mapOf(document.root.components).securitySchemes)
  const alternatives = listOf(operation.security ?? document.root.security).map((requirement) =>
    Object.keys(mapOf(requirement)).flatMap((name) => {
      if (Object.hasOwn(schemes, name)) return lacking(document.resolve(schemes[name]), message)
      throw document.error(mapOf(requirement), name, `"${name}" is not in components.securitySchemes.`)
    }),
  )
  if (alternatives.length === 0 || alternatives.some((missing) => missing.length === 0)) return []
  return [`security: the request needs ${alternatives.map((missing) => missing.join(' and ')).join(', or ')}`]
}

function lacking(scheme: Node, message: HttpMessage): string[] {
  if (scheme.type === 'apiKey') {
    const name = String(scheme.name)
    const sent = sentPairs(message, scheme.in, name).some(([key, value]) => key === name && value !== '')
    return sent ? [] : [`${name} in the ${String(scheme.in)}`]
  }
  if (scheme.type !== 'http') return []
  const kind = String(scheme.scheme).toLowerCase()
  const sent = headerValues(message, 'authorization').some(
    (value) => /^(\S+) +\S/.exec(value)?.[1]!.toLowerCase() === kind,
  )
  return sent ? [] : [`an Authorization header with ${kind} credentials`]
}
