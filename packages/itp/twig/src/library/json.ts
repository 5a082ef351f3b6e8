import { hasRawBytes } from '../bytes.ts'
import { formatDate } from '../dates/format.ts'
import { Moment } from '../dates/moment.ts'
import { checkNesting, fail, spendText } from '../limits.ts'
import { floatText, isInteger } from '../numbers.ts'
import { describe, entriesOf, isCollection, isList, isNothing, toInteger, type Value } from '../values.ts'

const FORCE_OBJECT = 16
const UNESCAPED_SLASHES = 64
const PRETTY_PRINT = 128
const UNESCAPED_UNICODE = 256

function quote(text: string, flags: number): string {
  if (hasRawBytes(text)) fail('Raw bytes cannot be JSON. Apply |base64url_encode first.')
  const json = flags & UNESCAPED_SLASHES ? JSON.stringify(text) : JSON.stringify(text).replaceAll('/', '\\/')
  if (flags & UNESCAPED_UNICODE) return json
  return json.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

function scalar(value: Value, flags: number): string {
  if (isNothing(value)) return 'null'
  if (typeof value === 'string') return quote(value, flags)
  if (typeof value === 'boolean' || typeof value === 'bigint') return String(value)
  if (typeof value !== 'number' || !Number.isFinite(value)) return fail(`Cannot write ${describe(value)} as JSON.`)
  return isInteger(value) ? String(value) : floatText(value, 17).toLowerCase()
}

function dateFields(moment: Moment): Value {
  const { name } = moment.zone
  const type = /^[+-]/.test(name) ? 1 : name === 'UTC' || name.includes('/') ? 3 : 2
  return { date: formatDate(moment, 'Y-m-d H:i:s.u'), timezone_type: type, timezone: name }
}

/** PHP's `json_encode`. */
export function jsonEncode(root: Value, options?: Value): string {
  const flags = toInteger(options)
  if (flags & ~(FORCE_OBJECT | UNESCAPED_SLASHES | PRETTY_PRINT | UNESCAPED_UNICODE)) {
    fail('The options of json_encode are a sum of 16, 64, 128 and 256.')
  }
  const lineAt = (depth: number): string => (flags & PRETTY_PRINT ? `\n${'    '.repeat(depth)}` : '')
  let json = ''
  const write = (text: string): void => {
    spendText(json.length + text.length, text.length)
    json += text
  }
  const encode = (value: Value, depth: number): void => {
    checkNesting(depth)
    if (value instanceof Moment) return encode(dateFields(value), depth)
    if (!isCollection(value)) return write(scalar(value, flags))
    const entries = entriesOf(value)
    const list = isList(entries) && !(flags & FORCE_OBJECT)
    write(list ? '[' : '{')
    for (const [index, [key, item]] of entries.entries()) {
      const label = list ? '' : quote(String(key), flags) + (flags & PRETTY_PRINT ? ': ' : ':')
      write((index > 0 ? ',' : '') + lineAt(depth + 1) + label)
      encode(item, depth + 1)
    }
    write((entries.length > 0 ? lineAt(depth) : '') + (list ? ']' : '}'))
  }
  encode(root, 0)
  return json
}
