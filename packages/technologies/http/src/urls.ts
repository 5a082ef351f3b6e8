import { isPlainObject, registerSecretsIn, show, ThenwiseError } from '@thenwise/base/support'
import { types } from 'node:util'

export type FieldValue = string | number | boolean | bigint | Date

/** A query or a form. A date goes as ISO text, a list repeats its name, and `undefined` leaves it out. */
export type Fields = Readonly<Record<string, FieldValue | readonly FieldValue[] | undefined>> | URLSearchParams

const ABSOLUTE = /^[a-z][a-z\d+.-]*:\/\//i

/** Reads an http or https URL. `what` begins the message about a bad one. */
export function parseHttpUrl(text: string, what: string, base?: URL): URL {
  if (text.includes('@')) registerSecretsIn('url', text)
  const url = URL.parse(text, base?.href)
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url
  throw new ThenwiseError(`${what} must be a URL that starts with http:// or https://, but is ${show(text)}.`)
}

/** Appends a path to a base URL, whose own path and query are kept. A full URL stands for itself. */
export function resolveUrl(base: URL | undefined, path: string): URL {
  if (ABSOLUTE.test(path)) return parseHttpUrl(path, 'The path of a request')
  if (!base) throw new ThenwiseError(`There is no base URL for the path ${show(path)}. Set one, or give a full URL.`)
  const [, pathname = '', search = '', hash = ''] = /^([^?#]*)(?:\?([^#]*))?(.*)$/s.exec(path) ?? []
  const url = new URL(base)
  if (pathname !== '') url.pathname = `${base.pathname.replace(/\/$/, '')}/${pathname.replace(/^\/+/, '')}`
  appendQuery(url, search)
  if (hash !== '') url.hash = hash
  return url
}

/** Unlike `searchParams`, leaves what is already there as it was typed. */
export function appendQuery(url: URL, query: string): void {
  if (query !== '') url.search = url.search === '' ? query : `${url.search}&${query}`
}

export function encodeFields(fields: Fields, what: string): string {
  if (!isPlainObject(fields) && !(Symbol.iterator in Object(fields) && typeof fields === 'object')) {
    throw new ThenwiseError(`${what} must be an object of names and values, but is ${show(fields)}.`)
  }
  const encoded = new URLSearchParams()
  for (const [name, values] of isPlainObject(fields) ? Object.entries(fields) : fields) {
    for (const value of [values].flat()) {
      if (value !== undefined) encoded.append(name, fieldOrDateText(name, value, what))
    }
  }
  return encoded.toString()
}

/** Not for headers, whose dates have another format. */
export function fieldOrDateText(name: string, value: unknown, what: string): string {
  if (!types.isDate(value)) return fieldText(name, value, what)
  if (Number.isNaN(value.getTime())) throw new ThenwiseError(`"${name}" in ${what} is an invalid date.`)
  return value.toISOString()
}

/** Refuses what would go out as `[object Object]` or `null`. */
export function fieldText(name: string, value: unknown, what: string): string {
  if (!['string', 'number', 'boolean', 'bigint'].includes(typeof value)) {
    throw new ThenwiseError(`"${name}" in ${what} must be text, a number or a boolean, but is ${show(value)}.`)
  }
  registerSecretsIn(name, String(value))
  return String(value)
}

/** Whether a `no_proxy` list names this URL's host or one of its parent domains. */
export function bypassesProxy(url: URL, noProxy: string): boolean {
  const port = url.port || (url.protocol === 'https:' ? '443' : '80')
  return noProxy.split(/[\s,]+/).some((entry) => {
    if (entry === '*' || `[${entry}]` === url.hostname) return true
    const [, host, onlyPort = port] = /^(?:\*?\.)?(.+?)(?::(\d+))?$/.exec(entry.toLowerCase()) ?? []
    return host !== undefined && onlyPort === port && (url.hostname === host || url.hostname.endsWith(`.${host}`))
  })
}
