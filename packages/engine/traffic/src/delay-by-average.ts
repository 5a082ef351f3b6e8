import { checkArguments, checkMilliseconds, count } from '@thenwise/base/support'
import { DELAY_OPTIONS, noOutputFor, type DelayLimit } from './delay-by-chunks.ts'
import { tooEarly } from './delays.ts'
import { requireInput, type Timed, type TrafficSide } from './items.ts'
import { checkOptions, negativeBufferOf } from './options.ts'
import { broken, failed, passed, type AssertionResult } from './result.ts'
import { judgingTraffic } from './sides.ts'
import { judgingTimes, type Clock } from './times.ts'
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
  checkArguments('delayByAverage', arguments, 1)
  checkOptions('delayByAverage', options, DELAY_OPTIONS)
  checkOptions('input', options.input, ['items'])
  checkOptions('output', options.output, ['items'])
  const boundMs = checkMilliseconds('maximumDelayMs', options.maximumDelayMs)
  const allowedMs = negativeBufferOf(options)

  return judgingTraffic(options, (input, output) => {
    const [inputs, outputs] = [input.items.length, output.items.length]
    requireInput(inputs)
    return judgingTimes(input, output, allowedMs, ({ sentAt, cameAt, bufferMs }) => {
      const inputMean = wholeMean(sentAt, inputs)
      if (outputs === 0) return noOutputFor(inputs)
      const measured = wholeMean(cameAt, outputs) - inputMean
      const subject = `${count(inputs, 'input item')} and ${count(outputs, 'output item')}`
      // The outputs of unconfirmed inputs can explain an early mean.
      if (measured < -bufferMs && input.unconfirmed.length === 0)
        return broken(tooEarly(`the average of ${subject}`, measured, bufferMs), false)
      const delay = Math.max(measured, 0)
      const message = `The average delay over ${subject} was ${ms(delay)}; the limit is ${ms(boundMs)}.`
      const delays = { delaysMs: [delay], boundMs, inputTimes: [inputMean] }
      return { ...(delay <= boundMs ? passed : failed)(message, false), delays }
    })
  })
}

// Summed from the first time: some thousands of epoch times add up to more than a number holds exactly.
function wholeMean(timeOf: Clock, amount: number): number {
  const base = Math.floor(timeOf(0))
  let sum = 0
  for (let index = 1; index < amount; index++) sum += Math.floor(timeOf(index)) - base
  return base + Math.floor(sum / amount)
}
