import { checkArguments, checkMilliseconds, isPlainObject, show, ThenwiseError } from '@thenwise/base/support'
import { DELAY_OPTIONS } from './delay-by-chunks.ts'
import { clampNegatives, countAbove, nameWorst, valueAtRank } from './delays.ts'
import type { Timed } from './items.ts'
import { NONE } from './key-index.ts'
import { showKey } from './keys.ts'
import { checkOptions, negativeBufferOf, refuse, type ClockTolerance } from './options.ts'
import { checkKeyedSides, lossLines, pair, verdictOn, type KeyedTraffic, type Pairing } from './pairing.ts'
import { broken, type AssertionResult, type Finding } from './result.ts'
import { judgingTraffic } from './sides.ts'
import { judgingTimes, type Clocks } from './times.ts'
import { ms, share } from './wording.ts'

/** The limits of `latencyPercentiles`. */
export interface LatencyLimits extends ClockTolerance {
  /** The longest delay at each percentile, such as `{ p50: 20, 'p99.9': 200, p100: 500 }`. */
  readonly maximumDelayMs: Readonly<Record<`p${number}`, number>>
}

/** What `latencyPercentiles` found. */
export interface LatencyResult extends AssertionResult {
  /** The delay at each percentile that was asked for. Absent until every item has arrived. */
  readonly percentilesMs?: Readonly<Record<`p${number}`, number>>
}

interface Limit {
  readonly name: string
  readonly percent: number
  readonly boundMs: number
}

/** Checks that every input arrives, and that the delays to its last expected output keep each percentile's limit. */
export function latencyPercentiles<TIn extends Timed, TOut extends Timed>(
  options: KeyedTraffic<TIn, TOut> & LatencyLimits,
): LatencyResult {
  checkArguments('latencyPercentiles', arguments, 1)
  checkOptions('latencyPercentiles', options, [...DELAY_OPTIONS, 'copies'])
  checkKeyedSides(options)
  const limits = limitsOf(options.maximumDelayMs)
  const bufferMs = negativeBufferOf(options)

  return judgingTraffic(options, (input, output) => {
    const pairing = pair(options, input, output)
    if (pairing.expecting === 0) return broken('Nothing was measured: no input item should have output.')
    return judgingTimes(input, output, bufferMs, (clocks) => judgeLatency(pairing, input.unconfirmed, limits, clocks))
  })
}

function judgeLatency(
  pairing: Pairing,
  unconfirmed: readonly Timed[],
  limits: readonly Limit[],
  { sentAt, cameAt, bufferMs }: Clocks,
): Finding<LatencyResult> {
  const { keys, certain, expecting, arrivals, outputAt, otherTries, lost } = pairing
  const delaysMs = new Float64Array(expecting - lost.length)
  const inputTimes = new Float64Array(delaysMs.length)
  for (let index = 0, arrived = 0; index < certain; index++) {
    let sent = sentAt(index)
    if (arrivals[index] === NONE) continue
    const came = cameAt(outputAt(arrivals[index]!))
    // An output from before the confirmed try is that of an unanswered one.
    if (came < sent) {
      const tries = otherTries.get(index)?.map((tried) => unconfirmed[tried]!.timestamp!)
      sent = tries?.findLast((time) => time <= came) ?? sent
    }
    inputTimes[arrived] = sent
    delaysMs[arrived++] = came - sent
  }
  // A search, since few delays are ever named.
  const name = (index: number): string => {
    let before = 0
    return `key ${showKey(keys[arrivals.findIndex((arrival) => arrival !== NONE && before++ === index)]!)}`
  }
  clampNegatives(delaysMs, bufferMs, name)

  // Nearest rank. The rounding drops binary noise, which would move an exact rank up by one.
  const rankOf = ({ percent }: Limit): number => Math.ceil(Number(((expecting * percent) / 100).toPrecision(15)))
  const exceeded = limits.filter((limit) => countAbove(delaysMs, limit.boundMs) > expecting - rankOf(limit))
  const measured =
    lost.length === 0
      ? Object.fromEntries(limits.map((limit) => [limit.name, valueAtRank(delaysMs, rankOf(limit))]))
      : undefined
  const lines = [`${share(delaysMs.length, expecting, 'item')} arrived.`]
  for (const limit of measured ? limits : exceeded) {
    const value = measured ? ` ${ms(measured[limit.name]!)},` : ''
    lines.push(`${limit.name} was${value} ${exceeded.includes(limit) ? 'over' : 'within'} ${ms(limit.boundMs)}.`)
  }
  if (exceeded[0]) lines.push(`Slowest: ${nameWorst(delaysMs, exceeded[0].boundMs, name)}.`)
  const message = [...lines, ...lossLines(pairing)].join('\n')
  return {
    ...verdictOn(pairing, message, exceeded.length > 0),
    delays: { delaysMs, boundMs: limits.at(-1)!.boundMs, inputTimes },
    ...(measured && { percentilesMs: measured }),
  }
}

function limitsOf(given: LatencyLimits['maximumDelayMs']): Limit[] {
  if (!isPlainObject(given) || Object.keys(given).length === 0) {
    refuse('maximumDelayMs', 'limits by percentile, such as { p99: 200 }', given)
  }
  const limits = Object.entries(given).map(([name, boundMs]): Limit => {
    const percent = /^p\d+(?:\.\d+)?$/.test(name) ? Number(name.slice(1)) : 0
    if (percent === 0 || percent > 100) {
      throw new ThenwiseError(`${show(name, 60)} is no percentile. Write p50, 'p99.9', or p100 for the slowest item.`)
    }
    return { name, percent, boundMs: checkMilliseconds(`maximumDelayMs.${name}`, boundMs) }
  })
  return limits.sort((a, b) => a.percent - b.percent)
}
