import { tagOf } from '@thenwise/base/support'
import { envelopeAdvice, isObject, looksLikeJson } from './kinds.ts'

const PART = /\[(\w[\w -]*)\]|\[(["'])(.*?)\2\]|(?:^|\.)([^.[\]]+)/gy
// Of JSONPath, JSON Pointer, globs and JavaScript.
const OTHER_SYNTAX = /[?*/#]|\.\.|\.-\d/
const MOST_SEARCHED = 100_000

/** Where a path led. */
export type Found =
  | { readonly present: true; readonly value: unknown }
  /** With `slip`, it could not have been found there, so its absence shows nothing. */
  | { readonly present: false; readonly slip: string | undefined }

/** A way to a property, with each reading of it: `a.b[0]` may also be one key, or two. */
export class Path {
  readonly text: string
  readonly #keys: readonly string[]
  /** With its brackets read as steps, if it is well formed. */
  readonly #steps: readonly string[] | undefined
  readonly #isText: boolean

  constructor(path: string | readonly string[]) {
    this.#isText = typeof path === 'string'
    this.text = typeof path === 'string' ? path : path.join('.')
    this.#keys = typeof path === 'string' ? path.split('.') : path
    this.#steps = typeof path === 'string' ? stepsOf(path) : /[[\]]/.test(this.text) ? undefined : path
  }

  follow(object: unknown): Found {
    const found = walk(object, this.#keys, this.#isText)
    if (found.present) return found
    const stepped = this.#steps && this.#isText ? walk(object, this.#steps, false) : found
    if (stepped.present || (this.#steps && !OTHER_SYNTAX.test(this.text))) return stepped
    // It may be an odd key that is truly absent. If its last name is somewhere, it was meant as a query.
    const name = this.text.match(/[\p{L}_][\p{L}\p{N}_-]*/gu)?.at(-1)
    const slip = 'A path has names and indexes, as in a.b[0], and no queries. Use yieldsItem() for any item.'
    return name !== undefined && holdsAnywhere(object, name) ? { present: false, slip } : stepped
  }
}

function stepsOf(path: string): string[] | undefined {
  const bare = path.replace(/^\$(?:\.|(?=\[))/, '')
  const parts = [...bare.matchAll(PART)]
  const whole = parts.reduce((length, [text]) => length + text.length, 0) === bare.length
  return whole ? parts.map(([, index, , quoted, name]) => (index ?? quoted ?? name)!) : undefined
}

/** With `joining`, neighbouring keys may be one that has dots in it. */
function walk(holder: unknown, keys: readonly string[], joining: boolean, holderName?: string): Found {
  if (keys.length === 0) return { present: true, value: holder }
  let missed: Found | undefined
  for (let taken = 1; holder != null && taken <= (joining ? keys.length : 1); taken++) {
    const key = keys.slice(0, taken).join('.')
    if (!(key in Object(holder))) continue
    const found = walk((holder as Record<string, unknown>)[key], keys.slice(taken), joining, key)
    if (found.present) return found
    missed ??= found
  }
  return missed ?? { present: false, slip: slipAt(holder, keys, holderName) }
}

function slipAt(holder: unknown, keys: readonly string[], holderName: string | undefined): string | undefined {
  const key = keys[0]!
  const asked = `"${key}" was asked of`
  if (Array.isArray(holder)) {
    const isInside = !/^\d+$/.test(key) && holdsAnywhere(holder, keys.at(-1)!)
    return isInside ? `${asked} a list, but is in its items. Ask them, with yieldsItem() or an index.` : undefined
  }
  if (looksLikeJson(holder)) return `${asked} text. Parse the JSON first.`
  if (typeof holder === 'function' && holderName !== undefined) return `${asked} a method. Use adapted() to call it.`
  if (!isObject(holder)) return undefined
  if (
    Symbol.iterator in holder ||
    Symbol.asyncIterator in holder ||
    /^(?:Request|Response|Blob|Promise|ArrayBuffer)$/.test(tagOf(holder))
  ) {
    return `${asked} a ${tagOf(holder) === 'Object' ? 'collection' : tagOf(holder)}, whose contents are no properties. Use adapted() to read them.`
  }
  const header =
    holderName === 'headers' && Object.keys(holder).find((name) => name.toLowerCase() === key.toLowerCase())
  if (header) return `The header is spelt "${header}" here.`
  return isCapturedWith(holder, key) ? 'A captured item has what was sent under "body".' : envelopeAdvice(holder)
}

function isCapturedWith(item: Record<PropertyKey, unknown>, key: string): boolean {
  if (!('timestamp' in item && 'metadata' in item)) return false
  const { body } = item
  return ArrayBuffer.isView(body) || looksLikeJson(body) || (isObject(body) && key in body)
}

/** Also true of a value that is too large to search. */
function holdsAnywhere(root: unknown, name: string): boolean {
  const seen = new Set([root])
  for (const value of seen) {
    if (looksLikeJson(value) && (value as string).includes(`"${name}"`)) return true
    if (!isObject(value) || ArrayBuffer.isView(value)) continue
    if (Object.hasOwn(value, name) || seen.size > MOST_SEARCHED) return true
    for (const inner of Object.values(value)) if (isObject(inner) || looksLikeJson(inner)) seen.add(inner)
  }
  return false
}
