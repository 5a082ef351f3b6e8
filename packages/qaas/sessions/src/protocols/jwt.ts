import { isPlainObject, registerSecret, ThenwiseError } from '@thenwise/base/support'
import { stringifyJson } from '@thenwise/formats/bodies'
import { compactJws, signJws } from '@thenwise/formats/jws'
import { yamlValue } from '@thenwise/formats/yaml'
import { createSecretKey } from 'node:crypto'
import type { z } from 'zod'
import type { jwtAuth } from '../schemas/peers.ts'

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
  return compactJws(signJws({ alg: 'HS256', typ: 'JWT' }, stringifyJson(claims), createSecretKey(secret, 'utf8')))
}
