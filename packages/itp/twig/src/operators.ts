import { messageOf, show } from '@thenwise/base/support'
import { compare } from './comparison.ts'
import { fail, interruptibly, spendItems } from './limits.ts'
import { fromInteger, isInteger, parseNumber, truncate, type Numeric } from './numbers.ts'
import {
  arrowOf,
  collect,
  entriesOf,
  isCollection,
  isNumeric,
  isTruthy,
  itemsOf,
  joinTexts,
  memberOf,
  toNumber,
  toText,
  type Value,
} from './values.ts'

type Operator = (left: Value, right: Value) => Value

/** Exact for integers, unless `exact` gives no result. */
function arithmetic(exact: (a: bigint, b: bigint) => bigint | undefined, float: (a: number, b: number) => number) {
  return (left: Value, right: Value): Numeric => {
    const [a, b] = [toNumber(left), toNumber(right)]
    const result = isInteger(a) && isInteger(b) ? exact(BigInt(a), BigInt(b)) : undefined
    return result === undefined ? float(Number(a), Number(b)) : fromInteger(result)
  }
}

function integral(operate: (a: bigint, b: bigint) => bigint): Operator {
  return (left, right) => fromInteger(operate(truncate(toNumber(left)), truncate(toNumber(right))))
}

function divisor<T extends Numeric>(number: T): T {
  return Number(number) === 0 ? fail('Division by zero.') : number
}

const add = arithmetic(
  (a, b) => a + b,
  (a, b) => a + b,
)
const divide = arithmetic(
  (a, b) => (a % divisor(b) === 0n ? a / b : undefined),
  (a, b) => a / divisor(b),
)
export const subtract = arithmetic(
  (a, b) => a - b,
  (a, b) => a - b,
)
export const modulo = integral((a, b) => a % divisor(b))

export function range(low: Value, high: Value, step: Value = 1): Value[] {
  const letters = [low, high].every((end) => typeof end === 'string' && end && parseNumber(end, 'whole') === undefined)
  const position = (end: Value): number => (letters ? toText(end).charCodeAt(0) : Number(toNumber(end)))
  const [from, to] = [position(low), position(high)]
  const stride = Math.abs(Number(toNumber(step))) || fail('The step of a range cannot be 0.')
  const length = Math.floor(Math.abs(to - from) / stride + 1e-9) + 1
  spendItems(length)
  const numbers = Array.from({ length }, (_, index) => from + Math.sign(to - from) * index * stride)
  return letters ? numbers.map((code) => String.fromCharCode(code)) : numbers
}

function isIn(part: Value, whole: Value): boolean {
  if (isCollection(whole)) return itemsOf(whole).some((item) => compare(part, item) === 0)
  return typeof whole === 'string' && (typeof part === 'string' || isNumeric(part)) && whole.includes(toText(part))
}

const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}', '<': '>' }
const ANCHORS: Record<string, string> = { '\\A': '(?<![^])', '\\z': '(?![^])', '\\Z': '(?=\\n?(?![^]))' }

function matches(subject: Value, pattern: Value): number {
  const source = toText(pattern)
  const opener = source.charAt(0)
  const end = source.lastIndexOf(CLOSERS[opener] ?? opener)
  const flags = source.slice(end + 1)
  if (end < 1 || /[a-z\d\\]/i.test(opener) || /[^imsuD]/.test(flags)) {
    fail(`Write the pattern ${show(source, 60)} between delimiters, as in "/^a/i". The flags are i, m, s, u and D.`)
  }
  // JavaScript would read what it does not know of PCRE as plain letters.
  const body = source.slice(1, end).replace(/\\.|\[:\w+:\]/gs, (part) => {
    const unknown = /^\\[hHRKQGX]|^\[/.test(part) || (/^\\[pP]/.test(part) && !flags.includes('u'))
    return unknown ? fail(`${part} is not supported in a pattern.`) : (ANCHORS[part] ?? part)
  })
  let expression: RegExp
  try {
    expression = new RegExp(body, flags.replace('D', ''))
  } catch (error) {
    return fail(`${messageOf(error)}.`)
  }
  const text = toText(subject)
  return Number(interruptibly(`The pattern ${show(source, 60)}`, () => expression.test(text)))
}

/** By the type of twing's node. `and`, `or` and `??` are not here, since they may skip their right side. */
export const OPERATORS = new Map<string, Operator>(
  Object.entries<Operator>({
    add: (a, b) =>
      isCollection(a) && isCollection(b)
        ? collect([...entriesOf(a), ...entriesOf(b).filter(([key]) => memberOf(a, key) === undefined)])
        : add(a, b),
    subtract,
    multiply: arithmetic(
      (a, b) => a * b,
      (a, b) => a * b,
    ),
    divide,
    divide_and_floor: (a, b) => {
      const quotient = divide(a, b)
      return typeof quotient === 'bigint' ? quotient : Math.floor(quotient)
    },
    modulo,
    power: arithmetic((a, b) => (b >= 0n && b < 64n ? a ** b : undefined), Math.pow),
    bitwise_and: integral((a, b) => a & b),
    bitwise_or: integral((a, b) => a | b),
    bitwise_xor: integral((a, b) => a ^ b),
    concatenate: (a, b) => joinTexts([toText(a), toText(b)]),
    range: (a, b) => range(a, b),
    spaceship: (a, b) => compare(a, b),
    is_equal_to: (a, b) => compare(a, b) === 0,
    is_not_equal_to: (a, b) => compare(a, b) !== 0,
    is_less_than: (a, b) => compare(a, b) < 0,
    is_less_than_or_equal_to: (a, b) => compare(a, b) <= 0,
    is_greater_than: (a, b) => compare(b, a) < 0,
    is_greater_than_or_equal_to: (a, b) => compare(b, a) <= 0,
    is_in: isIn,
    is_not_in: (a, b) => !isIn(a, b),
    starts_with: (a, b) => typeof a === 'string' && typeof b === 'string' && a.startsWith(b),
    ends_with: (a, b) => typeof a === 'string' && typeof b === 'string' && a.endsWith(b),
    matches,
    has_some: (a, b) => entriesOf(a).some(([key, item]) => isTruthy(arrowOf(b)(item, key))),
    has_every: (a, b) => entriesOf(a).every(([key, item]) => isTruthy(arrowOf(b)(item, key))),
  }),
)
