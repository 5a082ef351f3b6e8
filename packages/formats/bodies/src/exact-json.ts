import { types } from 'node:util'

// Node 20's JSON has no way to reach a number's digits, so long ones pass through it as marked text.
// The mark is not from node:crypto, which every import of the package would then wait for.
const MARK = `digits${Math.random().toString(36).slice(2)}${Math.random().toString(36).slice(2)}:`
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, 'g')
const NUMBER = /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i
const SHORTEST_UNSAFE = String(Number.MAX_SAFE_INTEGER).length

type Holder = Record<string, unknown>

/** As `JSON.parse`, but an integer is a `bigint` where a `number` would hold or print other digits. */
export function parseExactJson(text: string): unknown {
  return withBigIntegers(text, JSON.parse(text), fitsNumber)
}

/** As `JSON.stringify`, but a `bigint` is written as a number. */
export function stringifyExactJson(value: unknown): string {
  try {
    return JSON.stringify(value)
  } catch {
    // Only now, since a replacer makes it several times slower. Any other fault is met again.
    return unmarked(JSON.stringify(value, (_, part: unknown) => marked(part)))
  }
}

/** For a replacer of `JSON.stringify`, whose result goes through `unmarked`. */
export function marked(value: unknown): unknown {
  return typeof value === 'bigint' || types.isBigIntObject(value) ? `${MARK}${value as bigint}` : value
}

export function unmarked(text: string): string {
  return text.replace(MARKED, '$1')
}

/** Takes a text and its parsed value. Of the plain integers past 2^53, only those that `staysNumber` names do. */
export function withBigIntegers(text: string, value: unknown, staysNumber: (token: string) => boolean): unknown {
  if (!holdsUnsafeNumber(value)) return value
  const root: Holder = { value: JSON.parse(markIntegers(text, staysNumber)) }
  for (let holder: Holder | undefined = root, waiting: Holder[] = []; holder; holder = waiting.pop()) {
    for (const key of Object.keys(holder)) {
      const part = holder[key]
      if (typeof part === 'object' && part !== null) waiting.push(part as Holder)
      else if (typeof part === 'string' && part.startsWith(MARK)) holder[key] = BigInt(part.slice(MARK.length))
    }
  }
  return root.value
}

/** With no recursion, because `JSON.parse` reads any depth. */
function holdsUnsafeNumber(root: unknown): boolean {
  const waiting: object[] = []
  const isUnsafe = (part: unknown): boolean => {
    if (typeof part === 'object' && part !== null) waiting.push(part)
    return typeof part === 'number' && Math.abs(part) > Number.MAX_SAFE_INTEGER
  }
  if (isUnsafe(root)) return true
  for (let holder; (holder = waiting.pop());) {
    if (Array.isArray(holder)) {
      for (let index = 0; index < holder.length; index++) if (isUnsafe(holder[index])) return true
    } else for (const key in holder) if (isUnsafe((holder as Holder)[key]) && Object.hasOwn(holder, key)) return true
  }
  return false
}

function markIntegers(json: string, staysNumber: (token: string) => boolean): string {
  const tokens = /"|-?\d[\d.eE+-]*/g
  let [result, copied] = ['', 0]
  for (let found; (found = tokens.exec(json));) {
    const [token] = found
    if (token === '"') tokens.lastIndex = endOfString(json, found.index)
    const digits = token.length < SHORTEST_UNSAFE ? undefined : bigIntegerOf(token, staysNumber)
    if (digits === undefined) continue
    result += `${json.slice(copied, found.index)}"${MARK}${digits}"`
    copied = tokens.lastIndex
  }
  return result + json.slice(copied)
}

/** Not by a pattern, which runs out of stack on a long string with many escapes. */
function endOfString(json: string, start: number): number {
  for (let quote = json.indexOf('"', start + 1); ; quote = json.indexOf('"', quote + 1)) {
    let backslashes = 0
    while (json[quote - backslashes - 1] === '\\') backslashes++
    if (backslashes % 2 === 0) return quote + 1
  }
}

/** The digits of a number that is to be a `bigint`. */
function bigIntegerOf(token: string, staysNumber: (token: string) => boolean): string | undefined {
  if (Math.abs(Number(token)) <= Number.MAX_SAFE_INTEGER) return undefined
  const [, sign, whole, fraction = '', exponent] = NUMBER.exec(token)!
  if (fraction === '' && exponent === undefined) return staysNumber(token) ? undefined : token
  const [written, point] = [whole! + fraction, whole!.length + Number(exponent ?? 0)]
  // Where the exponent stands for digits, as in 6.02e23, the number is a measure and has none to lose.
  if (point > written.length || /[^0]/.test(written.slice(point))) return undefined
  const digits = sign! + written.slice(0, point)
  return fitsNumber(digits) ? undefined : digits
}

/** Whether a `number` both holds and prints these digits. */
function fitsNumber(digits: string): boolean {
  return String(Number(digits)) === digits && BigInt(Number(digits)) === BigInt(digits)
}
