import { checkArguments, checkMilliseconds, count } from '@thenwise/base/support'
import { clampNegatives, countAbove, nameWorst } from './delays.ts'
import { requireInput, type Role, type Timed, type TrafficSide } from './items.ts'
import { checkChoice, checkCount, checkOptions, negativeBufferOf, type ClockTolerance } from './options.ts'
import { broken, DESPITE_ALL, failed, passed, type AssertionResult, type Finding } from './result.ts'
import { judgingTraffic } from './sides.ts'
import { judgingTimes, type Clock } from './times.ts'
import { ms, share } from './wording.ts'

/** How one side is cut into chunks. */
export interface Chunking {
  /** Items in a chunk. On the output, 0 expects no output. Default: 1. */
  readonly chunkSize?: number | undefined
  /** Which time stands for a chunk. `first` and `last` go by position. Default: `average`. */
  readonly chunkTime?: 'first' | 'last' | 'average' | undefined
}

/** The limit of a delay assertion. */
export interface DelayLimit extends ClockTolerance {
  /** The longest delay that passes. */
  readonly maximumDelayMs: number
}

/** What `delayByChunks` takes. */
export interface DelayByChunksOptions extends DelayLimit {
  /** What went in. */
  readonly input: TrafficSide<Timed> & Chunking
  /** What came out. */
  readonly output: TrafficSide<Timed> & Chunking
}

export const CHUNKING = ['chunkSize', 'chunkTime'] as const
export const DELAY_OPTIONS = ['input', 'output', 'maximumDelayMs', 'maximumNegativeDelayBufferMs'] as const

/** The items of a chunk that give its time: `width` of them, from `offset` on. */
interface Cut {
  readonly size: number
  readonly offset: number
  readonly width: number
}

/** Cuts both sides into chunks, and checks that output chunk i follows input chunk i within the limit. */
export function delayByChunks(options: DelayByChunksOptions): AssertionResult {
  checkArguments('delayByChunks', arguments, 1)
  checkOptions('delayByChunks', options, DELAY_OPTIONS)
  const inputCut = cutOf('input', options.input)
  const outputCut = cutOf('output', options.output)
  const boundMs = checkMilliseconds('maximumDelayMs', options.maximumDelayMs)
  const allowedMs = negativeBufferOf(options)

  return judgingTraffic(options, (input, output): Finding => {
    const [inputs, outputs] = [input.items, output.items]
    requireInput(inputs.length)
    if (outputCut.size === 0) {
      if (outputs.length === 0)
        return { ...passed('There was no output, as expected.', false), despite: { unconfirmed: true } }
      const message = `No output was expected (its chunkSize is 0), but got ${count(outputs.length, 'item')}.`
      return { ...failed(message, true), despite: DESPITE_ALL }
    }
    if (outputs.length === 0) return noOutputFor(inputs.length)
    if (inputCut.size === 0) return broken('The chunkSize of the input is 0. Make it 1 or more.')
    const expected = Math.floor(inputs.length / inputCut.size)
    if (expected === 0) {
      return broken(`Nothing was measured: the input has ${share(inputs.length, inputCut.size, 'item')} of one chunk.`)
    }

    return judgingTimes(input, output, allowedMs, ({ sentAt, cameAt, bufferMs }): Finding => {
      const sent = timesOf(sentAt, inputs.length, inputCut)
      const delaysMs = delaysBetween(sent, timesOf(cameAt, outputs.length, outputCut))
      const inputTimes = delaysMs.map((_, chunk) => sent.bases[chunk]! + sent.sums[chunk]! / sent.width)
      // The outputs of unconfirmed inputs shift the pairs. Only too few outputs still prove something.
      const isShifted = input.unconfirmed.length > 0
      const name = (chunk: number): string => nameChunk(chunk, inputCut.size)
      clampNegatives(delaysMs, isShifted ? Infinity : bufferMs, name)
      const late = countAbove(delaysMs, boundMs)
      const missing = expected - delaysMs.length
      const lines = [`${share(delaysMs.length - late, expected, 'chunk')} arrived within ${ms(boundMs)}.`]
      if (late > 0) lines.push(`Late: ${nameWorst(delaysMs, boundMs, name)}.`)
      if (missing > 0) {
        const arrived = share(outputs.length, expected * outputCut.size, 'output item')
        lines.push(`Missing: ${count(missing, 'chunk')}, from ${name(delaysMs.length)} on; ${arrived} arrived.`)
      }
      const message = lines.join('\n')
      const result = late + missing === 0 ? passed(message, true) : failed(message, late > 0 && !isShifted)
      // An output that was missed would only have made the later chunks earlier.
      const despite = { outputGap: result.status === 'passed', unconfirmed: missing > 0 }
      return { ...result, delays: { delaysMs, boundMs, inputTimes }, lacksOutput: missing > 0, despite }
    })
  })
}

export function noOutputFor(inputs: number): Finding {
  const message = `There was no output for ${count(inputs, 'input item')}.`
  return { ...failed(message, false), lacksOutput: true, despite: { unconfirmed: true, inputGap: true } }
}

function cutOf(role: Role, side: Chunking): Cut {
  checkOptions(role, side, ['items', ...CHUNKING])
  const { chunkSize = 1, chunkTime = 'average' } = side
  const size = checkCount(`${role}.chunkSize`, chunkSize)
  const time = checkChoice(`${role}.chunkTime`, chunkTime, ['first', 'last', 'average'])
  return { size, offset: time === 'last' ? size - 1 : 0, width: time === 'average' ? size : 1 }
}

/** Chunk i's time is `bases[i] + sums[i] / width`. A sum of whole epoch times would lose their fractions. */
interface ChunkTimes {
  readonly bases: Float64Array
  readonly sums: Float64Array
  readonly width: number
}

function timesOf(timeOf: Clock, amount: number, { size, offset, width }: Cut): ChunkTimes {
  const bases = new Float64Array(Math.floor(amount / size))
  const sums = new Float64Array(bases.length)
  for (let chunk = 0; chunk < bases.length; chunk++) {
    const start = chunk * size + offset
    const base = timeOf(start)
    let sum = 0
    for (let index = start + 1; index < start + width; index++) sum += timeOf(index) - base
    bases[chunk] = base
    sums[chunk] = sum
  }
  return { bases, sums, width }
}

function delaysBetween(input: ChunkTimes, output: ChunkTimes): Float64Array {
  const delays = new Float64Array(Math.min(input.bases.length, output.bases.length))
  const divisor = input.width * output.width
  for (let chunk = 0; chunk < delays.length; chunk++) {
    // One division for both averages: two rounded thirds could push a delay off its bound.
    const spread = (output.sums[chunk]! * input.width - input.sums[chunk]! * output.width) / divisor
    delays[chunk] = output.bases[chunk]! - input.bases[chunk]! + spread
  }
  return delays
}

function nameChunk(chunk: number, size: number): string {
  return `chunk ${chunk + 1}${size === 1 ? '' : ` (input items ${chunk * size + 1}-${(chunk + 1) * size})`}`
}
