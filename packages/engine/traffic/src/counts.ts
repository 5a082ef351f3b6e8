import { checkArguments, count, ThenwiseError } from '@thenwise/base/support'
import { requireInput, type Role, type TrafficSide } from './items.ts'
import { checkChoice, checkCount, checkOptions, refuse } from './options.ts'
import { failed, passed, type AssertionResult, type Finding } from './result.ts'
import { judgingSides, sizeOf } from './sides.ts'
import { unconfirmedOf } from './unknowns.ts'

/** One side of a count assertion. The counts of several are added. */
export type Counted = TrafficSide | readonly TrafficSide[]

/** How an expected count is made whole. The first two go to the nearest, and differ on halves. */
export type MidpointRounding = 'awayFromZero' | 'toEven' | 'toZero' | 'toNegativeInfinity' | 'toPositiveInfinity'

/** A range of output counts, both ends included. */
export interface CountRange {
  /** The fewest items. 0 accepts no output. */
  readonly expectedMinimumCount: number
  /** The most items. May be `Infinity`. */
  readonly expectedMaximumCount: number
}

/** The output count as a share of the input count. */
export interface Percentage {
  /** May exceed 100. */
  readonly expectedPercentage: number
  /** Default: `awayFromZero`. */
  readonly midpointRounding?: MidpointRounding | undefined
}

/** A range of shares, unrounded, both ends included. */
export interface PercentageRange {
  /** The lowest share. 0 accepts no output. */
  readonly expectedMinimumPercentage: number
  /** The highest share. */
  readonly expectedMaximumPercentage: number
}

const ROUNDINGS: Readonly<Record<MidpointRounding, (amount: number) => number>> = {
  awayFromZero: Math.round,
  toEven: (amount) => (amount % 1 === 0.5 ? 2 * Math.round(amount / 2) : Math.round(amount)),
  toZero: Math.floor,
  toNegativeInfinity: Math.floor,
  toPositiveInfinity: Math.ceil,
}

export const COUNT_RANGE = ['expectedMinimumCount', 'expectedMaximumCount'] as const
export const PERCENTAGE = ['expectedPercentage', 'midpointRounding'] as const
export const PERCENTAGE_RANGE = ['expectedMinimumPercentage', 'expectedMaximumPercentage'] as const

/** Checks that there are exactly `expectedCount` output items. */
export function hermeticByExpectedOutputCount(options: {
  readonly output: Counted
  readonly expectedCount: number
}): AssertionResult {
  checkArguments('hermeticByExpectedOutputCount', arguments, 1)
  checkOptions('hermeticByExpectedOutputCount', options, ['output', 'expectedCount'])
  return countIs([], options.output, options.expectedCount)
}

/** A count needs no input, but one that is given says which output is its own, and whether it was sent at all. */
export function countIs(input: readonly TrafficSide[], output: Counted, expected: number): AssertionResult {
  checkCount('expectedCount', expected)
  return counting(input, output, expected, expected, String(expected))
}

/** Checks that the number of output items is in a range. */
export function hermeticByExpectedOutputCountInRange(
  options: CountRange & { readonly output: Counted },
): AssertionResult {
  checkArguments('hermeticByExpectedOutputCountInRange', arguments, 1)
  checkOptions('hermeticByExpectedOutputCountInRange', options, ['output', ...COUNT_RANGE])
  return countIsWithin([], options.output, options)
}

export function countIsWithin(input: readonly TrafficSide[], output: Counted, range: CountRange): AssertionResult {
  const { expectedMinimumCount: minimum, expectedMaximumCount: maximum } = range
  checkCount('expectedMinimumCount', minimum)
  if (maximum !== Infinity) checkCount('expectedMaximumCount', maximum)
  checkOrder(COUNT_RANGE, minimum, maximum)
  return counting(input, output, minimum, maximum, `${minimum} to ${maximum}`)
}

/** Checks that the output count is a share of the input count, rounded to a whole number. */
export function hermeticByInputOutputPercentage(
  options: Percentage & { readonly input: Counted; readonly output: Counted },
): AssertionResult {
  checkArguments('hermeticByInputOutputPercentage', arguments, 1)
  checkOptions('hermeticByInputOutputPercentage', options, ['input', 'output', ...PERCENTAGE])
  const { expectedPercentage: percentage, midpointRounding = 'awayFromZero' } = options
  checkPercentage('expectedPercentage', percentage)
  const choices = Object.keys(ROUNDINGS) as MidpointRounding[]
  const round = ROUNDINGS[checkChoice('midpointRounding', midpointRounding, choices)]
  return sharing(options, (inputs, outputs) => {
    // Drops binary noise, which would round an exact result up or down by a whole item.
    const expected = round(Number(((inputs * percentage) / 100).toPrecision(15)))
    const reason = `${percentage}% of ${count(inputs, 'input item')}`
    return within(outputs, expected, expected, `Got ${count(outputs, 'output item')}; expected ${expected}, ${reason}.`)
  })
}

/** Checks that the output count, as a share of the input count, is in a range. */
export function hermeticByInputOutputPercentageInRange(
  options: PercentageRange & { readonly input: Counted; readonly output: Counted },
): AssertionResult {
  checkArguments('hermeticByInputOutputPercentageInRange', arguments, 1)
  checkOptions('hermeticByInputOutputPercentageInRange', options, ['input', 'output', ...PERCENTAGE_RANGE])
  const { expectedMinimumPercentage: minimum, expectedMaximumPercentage: maximum } = options
  checkPercentage('expectedMinimumPercentage', minimum)
  checkPercentage('expectedMaximumPercentage', maximum)
  checkOrder(PERCENTAGE_RANGE, minimum, maximum)
  return sharing(options, (inputs, outputs) => {
    const percentage = (outputs * 100) / inputs
    const reason = `${Number(percentage.toFixed(5))}% of ${count(inputs, 'input item')}`
    const message = `Got ${count(outputs, 'output item')}, ${reason}; expected ${minimum}% to ${maximum}%.`
    return within(percentage, minimum, maximum, message)
  })
}

function counting(
  input: readonly TrafficSide[],
  output: Counted,
  minimum: number,
  maximum: number,
  wanted: string,
): AssertionResult {
  return judgingSides(input, sidesOf('output', output), (inputs, outputs): Finding => {
    const got = sizeOf(outputs)
    const finding = within(got, minimum, maximum, `Got ${count(got, 'output item')}; expected ${wanted}.`)
    // An unconfirmed input is taken to give no more outputs than the others do, or else one.
    const leeway = unconfirmedOf(inputs) * Math.max(1, Math.ceil(got / Math.max(1, sizeOf(inputs))))
    const [fewest, most] = [Math.max(0, got - leeway), got + leeway]
    const unconfirmed = finding.status === 'passed' ? fewest >= minimum : fewest > maximum || most < minimum
    return { ...finding, despite: { outputGap: finding.final, inputGap: true, unconfirmed } }
  })
}

function sharing(
  traffic: { readonly input: Counted; readonly output: Counted },
  judge: (inputs: number, outputs: number) => Finding,
): AssertionResult {
  return judgingSides(
    sidesOf('input', traffic.input),
    sidesOf('output', traffic.output),
    (inputs, outputs): Finding => {
      const [sent, got] = [sizeOf(inputs), sizeOf(outputs)]
      requireInput(sent)
      const finding = judge(sent, got)
      const withAll = judge(sent + unconfirmedOf(inputs), got)
      const unconfirmed = withAll.status === finding.status && withAll.lacksOutput === finding.lacksOutput
      return { ...finding, despite: { outputGap: finding.final, inputGap: finding.lacksOutput === true, unconfirmed } }
    },
  )
}

function sidesOf(role: Role, counted: Counted): TrafficSide[] {
  const sides = [counted].flat()
  if (sides.length === 0) refuse(role, '{ items }, or a list of at least one', counted)
  for (const side of sides) checkOptions(role, side, ['items'])
  return sides
}

function within(actual: number, minimum: number, maximum: number, message: string): Finding {
  if (actual >= minimum && actual <= maximum) return passed(message, maximum === Infinity)
  return { ...failed(message, actual > maximum), lacksOutput: actual < minimum }
}

function checkPercentage(name: string, value: number): void {
  if (!Number.isFinite(value) || value < 0) refuse(name, 'a number, 0 or more', value)
}

function checkOrder([low, high]: readonly [string, string], minimum: number, maximum: number): void {
  if (minimum > maximum) throw new ThenwiseError(`${low} (${minimum}) is above ${high} (${maximum}). Swap them.`)
}
