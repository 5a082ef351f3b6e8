import { checkOptionNames, ThenwiseError } from '@thenwise/base/support'
import { HTTP_TOKEN } from '@thenwise/technologies/http'

/** Cookies by name: a value, or a value with attributes. */
export type MockCookies = Record<
  string,
  string | { value: string; domain?: string; path?: string; secure?: boolean; expires?: Date }
>

export function cookieLines(cookies: MockCookies): string[] {
  return Object.entries(cookies).map(([name, given]) => {
    const cookie = typeof given === 'string' ? { value: given } : given
    checkOptionNames(`The cookie "${name}"`, cookie, ['value', 'domain', 'path', 'secure', 'expires'])
    const { value, domain, path = '/', secure, expires } = cookie
    if (!HTTP_TOKEN.test(name) || typeof value !== 'string' || value.includes(';')) {
      throw new ThenwiseError(`The cookie "${name}" needs a plain name, and a text value without a semicolon.`)
    }
    const optional = [domain && `Domain=${domain}`, secure && 'Secure', expires && `Expires=${expires.toUTCString()}`]
    return [`${name}=${value}`, `Path=${path}`, ...optional].filter(Boolean).join('; ')
  })
}
