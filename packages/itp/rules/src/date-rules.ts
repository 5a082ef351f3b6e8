import { instantInFormat, instantOf, isCalendarDate, unreadableLetter } from './dates.ts'
import { textOf } from './php-values.ts'
import type { Rule, RuleTable } from './rule.ts'

/** Compares to the second, with a date or with the date at a path. */
function dateComparison(holds: (secondsLater: number) => boolean): Rule {
  return {
    needs: 1,
    test({ value, argument, other, sibling }) {
      const format = sibling('date_format')?.parameters[0]
      const read = (date: unknown): number | undefined => {
        const text = textOf(date) ?? ''
        return (format === undefined ? undefined : instantInFormat(text, format)) ?? instantOf(text)
      }
      const [own, bound] = [read(value), read(other(argument) ?? argument)]
      if (own === undefined) return 'it is not a date'
      if (bound === undefined) return `${argument} is not a date, nor the path of one`
      return holds(Math.floor(own / 1000) - Math.floor(bound / 1000))
    },
  }
}

export const DATE_RULES: RuleTable = {
  date: { test: ({ value }) => isCalendarDate(textOf(value) ?? '') },
  date_format: {
    needs: 1,
    problem({ parameters }) {
      const letter = parameters.map(unreadableLetter).find(Boolean)
      return letter && `the letter ${letter} is not supported`
    },
    test: ({ value, parameters }) =>
      parameters.some((format) => instantInFormat(textOf(value) ?? '', format) !== undefined),
  },
  date_equals: dateComparison((later) => later === 0),
  after: dateComparison((later) => later > 0),
  after_or_equal: dateComparison((later) => later >= 0),
  before: dateComparison((later) => later < 0),
  before_or_equal: dateComparison((later) => later <= 0),
}
