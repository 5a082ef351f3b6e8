import { castToText, compare, isArray, numberOf, type Numeric, textOf } from './php-values.ts'
import type { ParsedRule, Rule, RuleTable, Subject } from './rule.ts'

function sizeOf(value: unknown, numeric: boolean): Numeric {
  if (isArray(value)) return Object.keys(value).length
  return (numeric ? numberOf(value) : undefined) ?? [...castToText(value)].length
}

const isMarkedNumeric = ({ sibling }: Subject): boolean =>
  sibling('numeric', 'integer', 'gt', 'gte', 'lt', 'lte') !== undefined

function notNumbers({ parameters }: ParsedRule): string | undefined {
  const bad = parameters.find((parameter) => numberOf(parameter) === undefined)
  return bad === undefined ? undefined : `"${bad}" is not a number`
}

/** `holds` gets the size compared with each parameter. */
function sizeRule(needs: number, holds: (...orders: number[]) => boolean): Rule {
  return {
    needs,
    problem: notNumbers,
    test(subject) {
      const size = sizeOf(subject.value, isMarkedNumeric(subject))
      if (holds(...subject.parameters.map((bound) => compare(size, numberOf(bound))))) return true
      if (numberOf(subject.value) === undefined) return `its size is ${size}`
      return !isMarkedNumeric(subject) && `its length is ${size}; add the rule numeric to compare the number`
    },
  }
}

function digitsRule(needs: number, holds: (...orders: number[]) => boolean): Rule {
  return {
    needs,
    problem: notNumbers,
    test({ value, parameters }) {
      const text = textOf(value) ?? ''
      return /^\d+$/.test(text) && holds(...parameters.map((bound) => compare(text.length, numberOf(bound))))
    },
  }
}

function comparison(holds: (order: number) => boolean): Rule {
  return {
    needs: 1,
    test({ value, argument, other }) {
      const bound = other(argument) ?? numberOf(argument)
      if (bound === undefined) return `there is nothing at ${argument}`
      if (numberOf(value) !== undefined && numberOf(bound) !== undefined) {
        return holds(compare(numberOf(value), numberOf(bound)))
      }
      if (value === null || typeof value !== typeof bound) return 'the two are not of one type'
      return holds(compare(sizeOf(value, true), sizeOf(bound, true)))
    },
  }
}

// Decimal fractions are scaled to whole numbers, since 0.3 % 0.1 is not 0.
function isMultiple({ value, argument }: Subject): boolean {
  if (numberOf(value) === undefined) return false
  const sides = [castToText(value), argument].map((text) => {
    const [mantissa = '', exponent = '0'] = text.trim().toLowerCase().split('e')
    const [whole, fraction = ''] = mantissa.split('.')
    return { digits: BigInt(whole + fraction), power: Number(exponent) - fraction.length }
  })
  if (sides.some(({ power }) => Math.abs(power) > 1000)) return false
  const least = Math.min(...sides.map(({ power }) => power))
  const [amount, step] = sides.map(({ digits, power }) => digits * 10n ** BigInt(power - least))
  return step !== 0n && amount! % step! === 0n
}

const equal = (order: number): boolean => order === 0
const atLeast = (order: number): boolean => order >= 0
const atMost = (order: number): boolean => order <= 0
const within = (low: number, high: number): boolean => atLeast(low) && atMost(high)

export const SIZE_RULES: RuleTable = {
  size: sizeRule(1, equal),
  min: sizeRule(1, atLeast),
  max: sizeRule(1, atMost),
  between: sizeRule(2, within),
  digits: digitsRule(1, equal),
  digits_between: digitsRule(2, within),
  gt: comparison((order) => order > 0),
  gte: comparison(atLeast),
  lt: comparison((order) => order < 0),
  lte: comparison(atMost),
  multiple_of: { needs: 1, problem: (rule) => notNumbers({ ...rule, parameters: [rule.argument] }), test: isMultiple },
}
