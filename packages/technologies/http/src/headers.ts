import {
  checkOptionNames,
  isPlainObject,
  isSecretName,
  MASK,
  registerSecret,
  ThenwiseError,
} from '@thenwise/base/support'
import type { HttpAuth } from './settings.ts'
import { fieldText } from './urls.ts'

/** Headers by lower-case name. Repeated ones are joined with a comma. */
export type HttpHeaders = Readonly<Record<string, string>>

export const HTTP_TOKEN: RegExp = /^[\w!#$%&'*+.^`|~-]+$/

/** Lays `given` over `headers`, whatever its letter case. `undefined` removes a header. */
export function setHeaders(
  headers: Record<string, string>,
  given: Readonly<Record<string, string | undefined>> = {},
): Record<string, string> {
  if (!isPlainObject(given)) throw new ThenwiseError('headers must be a plain object of names and values.')
  for (const [name, value] of Object.entries(given)) {
    if (!HTTP_TOKEN.test(name)) throw new ThenwiseError(`${JSON.stringify(name)} is not a valid header name.`)
    if (value === undefined) delete headers[name.toLowerCase()]
    else headers[name.toLowerCase()] = headerText(name, value)
  }
  return headers
}

function headerText(name: string, value: unknown): string {
  const text = fieldText(name, value, 'headers')
  if (!/[^\t\x20-\x7e\x80-\xff]/.test(text)) return text
  throw new ThenwiseError(`The header "${name}" has a line break or a character outside Latin-1. Encode its value.`)
}

export function authorization(auth: HttpAuth): string {
  checkOptionNames('auth', auth, 'bearer' in auth ? ['bearer'] : ['username', 'password', 'bearer'])
  if ('bearer' in auth) {
    if (!auth.bearer) throw new ThenwiseError('The bearer token is empty.')
    return headerText('authorization', `Bearer ${auth.bearer}`)
  }
  if (typeof auth.username !== 'string' || typeof auth.password !== 'string' || auth.username.includes(':')) {
    throw new ThenwiseError('Basic authentication needs a username without a colon, and a password.')
  }
  registerSecret(auth.password)
  return headerText('authorization', `Basic ${Buffer.from(`${auth.username}:${auth.password}`).toString('base64')}`)
}

export function joinHeaders(raw: Readonly<Record<string, string | string[] | undefined>>): HttpHeaders {
  const headers: Record<string, string> = {}
  for (const [name, value] of Object.entries(raw)) {
    if (value !== undefined) headers[name.toLowerCase()] = typeof value === 'string' ? value : value.join(', ')
  }
  return headers
}

export function maskHeaders(headers: HttpHeaders): HttpHeaders {
  const masked = { ...headers }
  for (const name of Object.keys(masked)) if (isSecretName(name)) masked[name] = MASK
  return masked
}

/** Removes what must not reach another origin. */
export function dropCredentials(headers: Record<string, string>): void {
  for (const name of Object.keys(headers)) {
    if (name === 'host' || isSecretName(name) || /auth(?:entication)?$|session|[-_]key$/.test(name))
      delete headers[name]
  }
}
