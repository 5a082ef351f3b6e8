import { checkMilliseconds, count } from '@thenwise/base/support'
import { DELAY_OPTIONS, type DelayLimit } from './delay-by-chunks.ts'
import { tooEarly } from './delays.ts'
import { itemsOf, requireInput, timestampAt, type Role, type Timed, type TrafficSide } from './items.ts'
import { checkOptions, negativeBufferOf } from './options.ts'
import { broken, failed, judging, passed, type AssertionResult } from './result.ts'
import { ms } from './wording.ts'

/** What `delayByAverage` takes. */
export interface DelayByAverageOptions extends DelayLimit {
  /** What went in. */
  readonly input: TrafficSide<Timed>
  /** What came out. */
  readonly output: TrafficSide<Timed>
}

/** Checks that the mean output time follows the mean input time within the limit, in whole milliseconds. */
export function delayByAverage(options: DelayByAverageOptions): AssertionResult {
  checkOptions('delayByAverage', options, DELAY_OPTIONS)
  checkOptions('input', options.input, ['items'])
  checkOptions('output', options.output, ['items'])
  const boundMs = checkMilliseconds('maximumDelayMs', options.maximumDelayMs)
  const bufferMs = negativeBufferOf(options)

  return judging(() => {
    const inputs = itemsOf('input', options.input)
    const outputs = itemsOf('output', options.output)
    requireInput(inputs.length)
    const inputMean = wholeMean('input', inputs)
    if (outputs.length === 0) return failed(`There was no output for ${count(inputs.length, 'input item')}.`, false)
    const measured = wholeMean('output', outputs) - inputMean
    const subject = `${count(inputs.length, 'input item')} and ${count(outputs.length, 'output item')}`
    if (measured < -bufferMs) return broken(tooEarly(`the average of ${subject}`, measured, bufferMs), false)
    const delay = Math.max(measured, 0)
    const message = `The average delay over ${subject} was ${ms(delay)}; the limit is ${ms(boundMs)}.`
    return { ...(delay <= boundMs ? passed : failed)(message, false), delays: { delaysMs: [delay], boundMs } }
  })
}

// Summed from the first time: some thousands of epoch times add up to more than a number holds exactly.
function wholeMean(role: Role, items: readonly Timed[]): number {
  const base = Math.floor(timestampAt(role, items, 0))
  let sum = 0
  for (let index = 1; index < items.length; index++) sum += Math.floor(timestampAt(role, items, index)) - base
  return base + Math.floor(sum / items.length)
}
