import { castToText, isArray, isFilled, looselyEqual } from './php-values.ts'
import type { Rule, RuleTable, Subject } from './rule.ts'

type Condition = (subject: Subject) => boolean

const always: Condition = () => true
const not =
  (condition: Condition): Condition =>
  (subject) =>
    !condition(subject)

/** Whether the path in the first parameter has one of the values that follow. */
function otherIsListed({ parameters: [path = '', ...values], other }: Subject): boolean {
  const value = other(path) ?? null
  if (value === null) return values.some((item) => item.toLowerCase() === 'null')
  if (typeof value === 'boolean') return values.includes(String(value))
  return !isArray(value) && values.some((item) => looselyEqual(castToText(value), item))
}

const otherIsPresentAndListed: Condition = (subject) =>
  subject.other(subject.parameters[0]!) !== undefined && otherIsListed(subject)
const anyFilled: Condition = ({ parameters, other }) => parameters.map(other).some(isFilled)
const allFilled: Condition = ({ parameters, other }) => parameters.map(other).every(isFilled)

const filled: Condition = ({ value }) => isFilled(value)
const present: Condition = ({ value }) => value !== undefined
const among =
  (...values: unknown[]): Condition =>
  ({ value }) =>
    values.includes(value)
const accepted = among('yes', 'on', '1', 1, true, 'true')
const declined = among('no', 'off', '0', 0, false, 'false')

function demand(demanded: Condition, when: Condition = always, needs = 0): Rule {
  return { implicit: true, needs, test: (subject) => !when(subject) || demanded(subject) }
}

/** When each of these takes a path out of the check. */
export const EXCLUSIONS: ReadonlyMap<string, Condition> = new Map([
  ['exclude', always],
  ['exclude_if', otherIsPresentAndListed],
  ['exclude_unless', not(otherIsListed)],
  ['exclude_without', not(allFilled)],
])

export const PRESENCE_RULES: RuleTable = {
  required: demand(filled),
  required_if: demand(filled, otherIsPresentAndListed, 2),
  required_unless: demand(filled, not(otherIsListed), 2),
  required_with: demand(filled, anyFilled, 1),
  required_with_all: demand(filled, allFilled, 1),
  required_without: demand(filled, not(allFilled), 1),
  required_without_all: demand(filled, not(anyFilled), 1),
  present: demand(present),
  filled: demand(filled, present),
  accepted: demand(accepted),
  accepted_if: demand(accepted, otherIsListed, 2),
  declined: demand(declined),
  declined_if: demand(declined, otherIsListed, 2),
  prohibited: demand(not(filled)),
  prohibited_if: demand(not(filled), otherIsListed, 2),
  prohibited_unless: demand(not(filled), not(otherIsListed), 2),
  prohibits: { needs: 1, test: ({ parameters, other }) => parameters.every((path) => other(path) === undefined) },
  // These steer the other rules of their path.
  bail: { test: always },
  nullable: { test: always },
  sometimes: { test: always },
  exclude: { test: always },
  exclude_if: { needs: 2, test: always },
  exclude_unless: { needs: 2, test: always },
  exclude_without: { needs: 1, test: always },
}
