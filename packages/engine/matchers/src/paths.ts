import { envelopeAdvice, isObject, tagOf } from './kinds.ts'

const PART = /\[(\w[\w -]*)\]|\[(["'])(.*?)\2\]|(?:^|\.)([^.[\]]+)/gy
const QUERY_SYNTAX = /^(?:\/|\$?\.\.)|\.\.|(?:^|\.)(?:\*|-\d+)(?:\.|$)|\[(?:[*?:-]|\d+[:,]|\])/
const CONTAINERS =
  /^(?:Map|Set|Headers|URLSearchParams|FormData|Request|Response|Blob|Promise|ArrayBuffer|\w+\d+\w*Array)$/

/** Where a path led. */
export type Found =
  | { readonly present: true; readonly value: unknown }
  /** With `slip`, it could not have been found there, so its absence shows nothing. */
  | { readonly present: false; readonly slip: string | undefined }

/** A way to a property, with each reading of it: `a.b[0]` may also be one key, or two. */
export class Path {
  readonly text: string
  readonly #readings: readonly (readonly string[])[]
  readonly #isQuery: boolean

  constructor(path: string | readonly string[]) {
    const written = typeof path === 'string'
    this.text = written ? path : path.join('.')
    this.#readings = written ? [path.split('.'), [path], ...withBrackets(path)] : [path]
    this.#isQuery = written && QUERY_SYNTAX.test(path)
  }

  follow(object: unknown): Found {
    let slip = this.#isQuery
      ? 'A path has names and indexes, as in a.b[0], and no queries. Use yieldsItem() for any item.'
      : undefined
    for (const keys of this.#readings) {
      const found = walk(object, keys)
      if (found.present) return found
      if (!keys.some((key) => /[.[]/.test(key)) || this.#readings.length === 1) slip ??= found.slip
    }
    return { present: false, slip }
  }
}

function withBrackets(path: string): string[][] {
  const bare = path.replace(/^\$(?:\.|(?=\[))/, '')
  const parts = [...bare.matchAll(PART)]
  const whole = parts.reduce((length, [text]) => length + text.length, 0) === bare.length
  return whole ? [parts.map(([, index, , quoted, name]) => (index ?? quoted ?? name)!)] : []
}

function walk(object: unknown, keys: readonly string[]): Found {
  let value = object
  for (const [depth, key] of keys.entries()) {
    if (value == null || !(key in Object(value))) return { present: false, slip: slipAt(value, key, depth) }
    value = (value as Record<string, unknown>)[key]
  }
  return { present: true, value }
}

function slipAt(holder: unknown, key: string, depth: number): string | undefined {
  if (Array.isArray(holder)) {
    return /^\d+$/.test(key) ? undefined : `"${key}" was asked of a list. Ask its items, with yieldsItem() or an index.`
  }
  if (typeof holder === 'string' && /^\s*[{[]/.test(holder)) return `"${key}" was asked of text. Parse the JSON first.`
  if (typeof holder === 'function' && depth > 0) return `"${key}" was asked of a method. Use adapted() to call it.`
  if (isObject(holder) && CONTAINERS.test(tagOf(holder))) {
    return `"${key}" was asked of a ${tagOf(holder)}, whose contents are no properties. Use adapted() to read them.`
  }
  return envelopeAdvice(holder)
}
