import { fromBytes, toBytes } from '../bytes.ts'
import { checkNesting, fail, interruptibly, LIMITS, spendText } from '../limits.ts'
import { describe, entriesOf, isCollection, isNothing, joinTexts, toInteger, toText, type Value } from '../values.ts'
import { callables, type Callable, type Callables } from './callable.ts'
import { sprintf } from './sprintf.ts'

const HTML_ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#039;' }

function textFilter(change: (text: string) => string): Callable {
  return ['', (value) => change(toText(value))]
}

function capitalize(text: string): string {
  return text.toLowerCase().replace(/^./su, (first) => first.toUpperCase())
}

function trim(value: Value, mask: Value, side: Value = 'both'): string {
  if (side !== 'both' && side !== 'left' && side !== 'right') fail('The side of "trim" is "left", "right" or "both".')
  const text = toText(value)
  const unwanted = new Set(toText(mask ?? ' \t\n\r\0\v'))
  let [start, end] = [0, text.length]
  while (side !== 'right' && start < end && unwanted.has(text.charAt(start))) start++
  while (side !== 'left' && start < end && unwanted.has(text.charAt(end - 1))) end--
  return text.slice(start, end)
}

/** PHP's `strtr`: the longest key wins, and what was put in is not searched again. */
function replace(value: Value, from: Value): string {
  const pairs = new Map(entriesOf(from).map(([key, item]) => [String(key), toText(item)]))
  const keys = [...pairs.keys()].filter(Boolean).sort((a, b) => b.length - a.length)
  if (keys.length === 0) return toText(value)
  const pattern = new RegExp(`(${keys.map((key) => key.replace(/[^\w]/g, '\\$&')).join('|')})`)
  const parts = interruptibly('The filter "replace"', () => toText(value).split(pattern))
  return joinTexts(parts.map((part, index) => (index % 2 ? (pairs.get(part) ?? '') : part)))
}

function split(value: Value, delimiter: Value, limit: Value): string[] {
  const [text, separator, most] = [toText(value), toText(delimiter), toInteger(limit)]
  if (separator === '')
    return text.match(new RegExp(`.{1,${Math.min(Math.max(1, most), LIMITS.textLength)}}`, 'gsu')) ?? ['']
  const parts = text.split(separator)
  if (most < 0) return parts.slice(0, most)
  if (isNothing(limit) || parts.length <= most) return parts
  const rest = parts.splice(Math.max(0, most - 1))
  return [...parts, rest.join(separator)]
}

function percentEncode(text: string): string {
  spendText(text.length)
  return toBytes(text)
    .toString('latin1')
    .replace(/[^\w.~-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`)
}

function queryPairs(value: Value, name: string, depth: number): string[] {
  checkNesting(depth)
  if (isNothing(value)) return []
  if (!isCollection(value)) return [`${percentEncode(name)}=${percentEncode(value === false ? '0' : toText(value))}`]
  return entriesOf(value).flatMap(([key, item]) => queryPairs(item, depth ? `${name}[${key}]` : String(key), depth + 1))
}

function escape(value: Value, strategy: Value = 'html'): string {
  if (strategy === 'url') return percentEncode(toText(value))
  if (strategy !== 'html') fail(`The strategy of "escape" is "html" or "url", but got ${describe(strategy)}.`)
  return toText(value).replace(/[&<>"']/g, (character) => HTML_ENTITIES[character] ?? character)
}

const base64urlEncode = textFilter((text) => toBytes(text).toString('base64url'))
const base64urlDecode = textFilter((text) => fromBytes(Buffer.from(text, 'base64url')))

export const TEXT_FILTERS: Callables = callables({
  base64url_decode: base64urlDecode,
  base64url_encode: base64urlEncode,
  base64_urldecode: base64urlDecode,
  base64_urlencode: base64urlEncode,
  capitalize: textFilter(capitalize),
  e: ['strategy?', escape],
  escape: ['strategy?', escape],
  format: ['...', sprintf],
  lower: textFilter((text) => text.toLowerCase()),
  nl2br: textFilter((text) => text.replace(/\r\n|\n|\r/g, '<br />$&')),
  replace: ['from', replace],
  spaceless: textFilter((text) => text.replace(/>\s+</g, '><').trim()),
  split: ['delimiter limit?', split],
  striptags: textFilter((text) => text.replace(/<(?!\s)[^>]*>?/g, '')),
  title: textFilter((text) => text.replace(/\p{L}[\p{L}\p{M}']*/gu, capitalize)),
  trim: ['character_mask? side?', trim],
  upper: textFilter((text) => text.toUpperCase()),
  url_encode: [
    '',
    (value) => (isCollection(value) ? joinTexts(queryPairs(value, '', 0), '&') : percentEncode(toText(value))),
  ],
})
