import { isPlainObject, registerSecret, ThenwiseError } from '@thenwise/base/support'
import { yamlValue } from '@thenwise/formats/yaml'
import { createHmac } from 'node:crypto'
import type { z } from 'zod'
import type { jwtAuth } from '../schemas/protocols.ts'

type JwtAuth = z.output<typeof jwtAuth>

// RFC 7519 wants these as numbers, and servers refuse them as text.
const TIMES = ['exp', 'nbf', 'iat']

/** The value of the Authorization header. */
export function authorizationOf(auth: JwtAuth): string {
  const token = auth.BuildJwtConfig ? sign(claimsOf(auth), auth.Secret) : auth.Secret
  registerSecret(token)
  return `${auth.HttpAuthScheme} ${token}`
}

function claimsOf({ Claims = {}, HierarchicalClaims }: JwtAuth): object {
  if (HierarchicalClaims === undefined) {
    const isTime = (name: string, value: string): boolean => TIMES.includes(name) && /^\d+$/.test(value)
    return Object.fromEntries(
      Object.entries(Claims).map(([name, value]) => [name, isTime(name, value) ? Number(value) : value]),
    )
  }
  const claims = yamlValue(HierarchicalClaims, 'HierarchicalClaims')
  if (isPlainObject(claims)) return claims
  throw new ThenwiseError('HierarchicalClaims must be the YAML text of a map, such as "sub: ada".')
}

function sign(claims: object, secret: string): string {
  const parts = [{ alg: 'HS256', typ: 'JWT' }, claims]
  const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')
  return `${signed}.${createHmac('sha256', secret).update(signed).digest('base64url')}`
}
