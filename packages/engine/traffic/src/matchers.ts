import { checkArguments, count } from '@thenwise/base/support'
import type { Matcher } from '@thenwise/engine/matchers'
import {
  COUNT_RANGE,
  countIs,
  countIsWithin,
  hermeticByInputOutputPercentage,
  hermeticByInputOutputPercentageInRange,
  PERCENTAGE,
  PERCENTAGE_RANGE,
  type CountRange,
  type Percentage,
  type PercentageRange,
} from './counts.ts'
import { delayByAverage } from './delay-by-average.ts'
import { CHUNKING, DELAY_OPTIONS, delayByChunks, type Chunking, type DelayLimit } from './delay-by-chunks.ts'
import { atLeastOnce, exactlyOnce, type AtLeastOnceResult } from './delivery.ts'
import type { Timed } from './items.ts'
import type { KeyOf, KeysOf } from './keys.ts'
import { latencyPercentiles, type LatencyLimits } from './latency-percentiles.ts'
import { checkFunction, checkOptions } from './options.ts'
import { orderPerKey } from './order-per-key.ts'
import type { Copies, KeyedTraffic } from './pairing.ts'
import { trafficMatcher, type Traffic } from './traffic.ts'
import { ms } from './wording.ts'

/** How a matcher pairs inputs with outputs. */
interface TrafficKeys<TIn, TOut> extends Copies<TIn> {
  /** The key of an input item. No two share one. */
  readonly inputKey: KeyOf<TIn>
  /** The key of the input that an output item belongs to, or a list of keys for a batch. */
  readonly outputKey: KeysOf<TOut>
}

const LIMITS = ['maximumDelayMs', 'maximumNegativeDelayBufferMs']
const WHOLE_STREAM = { wholeStream: true }

/** `delayByChunks` as a matcher. */
export function hasDelayByChunks<TIn extends Timed = Timed, TOut extends Timed = Timed>(
  options: DelayLimit & { readonly input?: Chunking | undefined; readonly output?: Chunking | undefined },
): Matcher<Traffic<TIn, TOut>> {
  checkArguments('hasDelayByChunks', arguments, 1)
  checkOptions('hasDelayByChunks', options, DELAY_OPTIONS)
  const { input: from = {}, output: to = {} } = options
  checkOptions('input', from, CHUNKING)
  checkOptions('output', to, CHUNKING)
  return trafficMatcher(
    () =>
      to.chunkSize === 0
        ? 'no output for the input'
        : `${count(to.chunkSize ?? 1, 'output')} for every ${count(from.chunkSize ?? 1, 'input')} ` +
          `within ${ms(options.maximumDelayMs)}`,
    (input, output) =>
      delayByChunks({ ...options, input: { ...from, items: input }, output: { ...to, items: output } }),
    to.chunkSize === 0 ? { silenceMs: options.maximumDelayMs } : {},
  )
}

/** `delayByAverage` as a matcher. */
export function hasDelayByAverage<TIn extends Timed = Timed, TOut extends Timed = Timed>(
  options: DelayLimit,
): Matcher<Traffic<TIn, TOut>> {
  checkArguments('hasDelayByAverage', arguments, 1)
  checkOptions('hasDelayByAverage', options, LIMITS)
  return trafficMatcher(
    () => `an average delay of at most ${ms(options.maximumDelayMs)}`,
    (input, output) => delayByAverage({ ...options, input: { items: input }, output: { items: output } }),
    WHOLE_STREAM,
  )
}

/** `hermeticByExpectedOutputCount` as a matcher. */
export function hasOutputCount<TIn = unknown, TOut = unknown>(expectedCount: number): Matcher<Traffic<TIn, TOut>> {
  checkArguments('hasOutputCount', arguments, 1)
  return trafficMatcher(
    () => count(expectedCount, 'output item'),
    (items, output) => countIs([{ items }], { items: output }, expectedCount),
  )
}

/** `hermeticByExpectedOutputCountInRange` as a matcher. */
export function hasOutputCountInRange<TIn = unknown, TOut = unknown>(options: CountRange): Matcher<Traffic<TIn, TOut>> {
  checkArguments('hasOutputCountInRange', arguments, 1)
  checkOptions('hasOutputCountInRange', options, COUNT_RANGE)
  return trafficMatcher(
    () => `${options.expectedMinimumCount} to ${count(options.expectedMaximumCount, 'output item')}`,
    (items, output) => countIsWithin([{ items }], { items: output }, options),
  )
}

/** `hermeticByInputOutputPercentage` as a matcher. */
export function hasOutputPercentage<TIn = unknown, TOut = unknown>(options: Percentage): Matcher<Traffic<TIn, TOut>> {
  checkArguments('hasOutputPercentage', arguments, 1)
  checkOptions('hasOutputPercentage', options, PERCENTAGE)
  return trafficMatcher(
    () => `an output count of ${options.expectedPercentage}% of the input`,
    (items, output) => hermeticByInputOutputPercentage({ ...options, input: { items }, output: { items: output } }),
    WHOLE_STREAM,
  )
}

/** `hermeticByInputOutputPercentageInRange` as a matcher. */
export function hasOutputPercentageInRange<TIn = unknown, TOut = unknown>(
  options: PercentageRange,
): Matcher<Traffic<TIn, TOut>> {
  checkArguments('hasOutputPercentageInRange', arguments, 1)
  checkOptions('hasOutputPercentageInRange', options, PERCENTAGE_RANGE)
  return trafficMatcher(
    () =>
      `an output count of ${options.expectedMinimumPercentage}% to ${options.expectedMaximumPercentage}% of the input`,
    (items, output) =>
      hermeticByInputOutputPercentageInRange({ ...options, input: { items }, output: { items: output } }),
    WHOLE_STREAM,
  )
}

/** `exactlyOnce` as a matcher. */
export function isDeliveredExactlyOnce<TIn, TOut>(options: TrafficKeys<TIn, TOut>): Matcher<Traffic<TIn, TOut>> {
  checkArguments('isDeliveredExactlyOnce', arguments, 1)
  const keyed = keying('isDeliveredExactlyOnce', options, [])
  return trafficMatcher(
    () => `every item delivered exactly ${options.copies ? 'as often as expected' : 'once'}`,
    (input, output) => exactlyOnce(keyed(input, output)),
  )
}

/** `atLeastOnce` as a matcher. */
export function isDeliveredAtLeastOnce<TIn, TOut>(options: TrafficKeys<TIn, TOut>): Matcher<Traffic<TIn, TOut>> {
  checkArguments('isDeliveredAtLeastOnce', arguments, 1)
  const keyed = keying('isDeliveredAtLeastOnce', options, [])
  return trafficMatcher(
    () => `every item delivered at least ${options.copies ? 'as often as expected' : 'once'}`,
    (input, output) => atLeastOnce(keyed(input, output)),
    // An absence needs a real quiet: the system may still be working up to the input that it should drop.
    ({ status, checksAbsence }: AtLeastOnceResult) => ({ ignoresCopies: status === 'passed' && !checksAbsence }),
  )
}

/** `orderPerKey` as a matcher. Inputs with the same `orderKey` must keep their order. */
export function keepsOrderPerKey<TIn, TOut>(
  options: TrafficKeys<TIn, TOut> & { readonly orderKey: KeyOf<TIn> },
): Matcher<Traffic<TIn, TOut>> {
  checkArguments('keepsOrderPerKey', arguments, 1)
  const keyed = keying('keepsOrderPerKey', options, ['orderKey'])
  checkFunction('orderKey', options.orderKey)
  return trafficMatcher(
    () => 'every item delivered in order per key',
    (inputs, outputs) => {
      const traffic = keyed(inputs, outputs)
      return orderPerKey({ ...traffic, input: { ...traffic.input, orderKey: options.orderKey } })
    },
  )
}

/** `latencyPercentiles` as a matcher. */
export function hasLatencyPercentiles<TIn extends Timed, TOut extends Timed>(
  options: TrafficKeys<TIn, TOut> & LatencyLimits,
): Matcher<Traffic<TIn, TOut>> {
  checkArguments('hasLatencyPercentiles', arguments, 1)
  const keyed = keying('hasLatencyPercentiles', options, LIMITS)
  const { maximumDelayMs, maximumNegativeDelayBufferMs } = options
  const limits = (): string[] => Object.entries(maximumDelayMs).map(([name, bound]) => `${name} within ${ms(bound)}`)
  return trafficMatcher(
    () => `every item delivered, ${limits().join(', ')}`,
    (input, output) => latencyPercentiles({ ...keyed(input, output), maximumDelayMs, maximumNegativeDelayBufferMs }),
  )
}

function keying<TIn, TOut>(
  owner: string,
  options: TrafficKeys<TIn, TOut>,
  others: readonly string[],
): (input: Iterable<TIn>, output: Iterable<TOut>) => KeyedTraffic<TIn, TOut> {
  checkOptions(owner, options, ['inputKey', 'outputKey', 'copies', ...others])
  const { inputKey, outputKey, copies } = options
  checkFunction('inputKey', inputKey)
  checkFunction('outputKey', outputKey)
  return (input, output) => ({
    input: { items: input, key: inputKey },
    output: { items: output, key: outputKey },
    copies,
  })
}
