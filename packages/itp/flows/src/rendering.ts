import { fileError, isPlainObject, messageOf, registerSecretsIn, show } from '@thenwise/base/support'
import { stringifyJson } from '@thenwise/formats/bodies'
import { EMPTY_BODY } from '@thenwise/formats/http-message'
import { keyIn, placeOf, setKey } from '@thenwise/formats/yaml'
import type { JwsSettings } from '@thenwise/itp/signatures'
import { renderTemplate } from '@thenwise/itp/twig'
import { unescape } from 'node:querystring'
import { valueAt, type Written } from './flow-case.ts'
import { parseBody, type FlowResponse, type HeaderLists } from './messages.ts'

/** Renders one step's templates. An error names the file and the line. */
export class Renderer {
  readonly #context: Record<string, unknown>

  constructor(context: Record<string, unknown>) {
    this.#context = context
  }

  request(written: Written): { method: string; uri: string; headers: HeaderLists; body: unknown } {
    const method = this.#field(written, 'method').trim().toUpperCase()
    const uri = this.#text(unescape(String(valueAt(written, 'uri'))), written, keyIn(written, 'uri')).trim()
    return { method, uri, ...this.#content(written) }
  }

  response(written: Written): FlowResponse {
    const text = this.#field(written, 'status')
    const status = Number(text)
    if (Number.isInteger(status) && status >= 200 && status <= 599) return { status, ...this.#content(written) }
    throw fileError(placeOf(written, 'status')!, `the status is ${show(text)}. It must be a number from 200 to 599.`)
  }

  /** In seconds: a whole number, and 0 for anything that is no number. */
  delay(written: Written): number {
    return Math.abs(Math.trunc(Number(this.#field(written, 'delay')))) || 0
  }

  jws(written: Written): JwsSettings | undefined {
    const jws = valueAt(written, 'jws')
    if (!isPlainObject(jws)) return undefined
    const [alg, key, public_key, header, transform] = ['alg', 'key', 'public_key', 'header', 'transform'].map((name) =>
      this.#field(jws, name),
    )
    const names = this.#value(jws, keyIn(jws, 'protectedHeaders'), true) ?? []
    return { alg, key, public_key, header, transform, protectedHeaders: [names].flat().map(String) }
  }

  rules(written: Written, path: string): string | string[] {
    const rules = written[path]
    const render = (rule: unknown, owner: object, key: string | number): string =>
      this.#text(String(rule ?? ''), owner, key)
    return Array.isArray(rules) ? rules.map((rule, index) => render(rule, rules, index)) : render(rules, written, path)
  }

  #content(written: Written): { headers: HeaderLists; body: unknown } {
    const [headersKey, bodyKey] = [keyIn(written, 'headers'), keyIn(written, 'body')]
    // The values stay text, since a forwarded signature is JSON; only a template for the whole map is parsed.
    const rendered = this.#value(written, headersKey, typeof written[headersKey] === 'string')
    const headers: HeaderLists = {}
    for (const [name, values] of Object.entries(isPlainObject(rendered) ? rendered : {})) {
      const list = [values]
        .flat()
        .map((value) => (isPlainObject(value) ? stringifyJson(value) : String(value ?? '')).trim())
      for (const value of list) registerSecretsIn(name, value)
      setKey(headers, name, list)
    }
    return { headers, body: Object.hasOwn(written, bodyKey) ? this.#value(written, bodyKey, true) : EMPTY_BODY }
  }

  #field(written: Written, name: string): string {
    return this.#text(String(valueAt(written, name) ?? ''), written, keyIn(written, name))
  }

  #value(owner: object, key: string | number, parsesJson: boolean): unknown {
    const value: unknown = Reflect.get(owner, key)
    if (typeof value === 'string') {
      const text = this.#text(value, owner, key)
      return (parsesJson && /^\s*[[{]/.test(text) ? parseBody(Buffer.from(text)) : null) ?? text
    }
    if (Array.isArray(value)) return value.map((_, index) => this.#value(value, index, parsesJson))
    if (!isPlainObject(value)) return value
    return Object.fromEntries(
      Object.keys(value).map((name) => [this.#text(name, value, name), this.#value(value, name, parsesJson)]),
    )
  }

  #text(source: string, owner: object, key: string | number): string {
    try {
      return renderTemplate(source, this.#context)
    } catch (cause) {
      throw fileError(placeOf(owner, key)!, `the template of "${key}" failed: ${messageOf(cause)}`, cause)
    }
  }
}
