import { createHmac, sign, timingSafeEqual, verify, type KeyObject } from 'node:crypto'

export const JWS_ALGORITHMS: readonly string[] = ['RS256', 'RS384', 'RS512', 'HS256', 'HS384', 'HS512']

/** The three parts of a signature, each in base64url. */
export interface Jws {
  readonly protectedHeader: string
  readonly payload: string
  readonly signature: string
}

export const base64Url = (content: string | Buffer): string => Buffer.from(content).toString('base64url')

const hashOf = (alg: string): string => `sha${alg.slice(2)}`

function signatureOf(input: string, alg: string, key: KeyObject): Buffer {
  if (key.type === 'secret') return createHmac(hashOf(alg), key).update(input).digest()
  return sign(hashOf(alg), Buffer.from(input), key)
}

export function signJws(
  header: { readonly alg: string; readonly [name: string]: string },
  content: string,
  key: KeyObject,
): Jws {
  const [protectedHeader, payload] = [base64Url(JSON.stringify(header)), base64Url(content)]
  return {
    protectedHeader,
    payload,
    signature: base64Url(signatureOf(`${protectedHeader}.${payload}`, header.alg, key)),
  }
}

/** `alg` is the one that the caller expects. What the header claims is never trusted. */
export function verifyJws({ protectedHeader, payload, signature }: Jws, alg: string, key: KeyObject): boolean {
  const [input, bytes] = [`${protectedHeader}.${payload}`, Buffer.from(signature, 'base64url')]
  if (key.type !== 'secret') return verify(hashOf(alg), Buffer.from(input), key, bytes)
  const expected = signatureOf(input, alg, key)
  return expected.length === bytes.length && timingSafeEqual(expected, bytes)
}

/** The form of a JWT. */
export function compactJws({ protectedHeader, payload, signature }: Jws): string {
  return `${protectedHeader}.${payload}.${signature}`
}
