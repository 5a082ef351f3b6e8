import { Unjudgeable } from './result.ts'
import { listed, MOST_NAMED, ms } from './wording.ts'

type Namer = (index: number) => string

export function tooEarly(subject: string, delayMs: number, bufferMs: number): string {
  return (
    `The output came ${ms(-delayMs)} before the input for ${subject}, and maximumNegativeDelayBufferMs allows ` +
    `${ms(bufferMs)}. Check the clocks, and that this output belongs to this input.`
  )
}

/** Turns negative delays within the buffer into 0, in place. */
export function clampNegatives(delays: Float64Array, bufferMs: number, name: Namer): void {
  let lowest = 0
  let lowestAt = 0
  for (let index = 0; index < delays.length; index++) {
    const delay = delays[index]!
    if (delay >= 0) continue
    if (Number.isNaN(delay)) throw new Unjudgeable(`The timestamps of ${name(index)} are too large to subtract.`)
    if (delay < lowest) [lowest, lowestAt] = [delay, index]
    delays[index] = 0
  }
  if (lowest < -bufferMs) throw new Unjudgeable(tooEarly(name(lowestAt), lowest, bufferMs))
}

export function countAbove(delays: Float64Array, boundMs: number): number {
  let above = 0
  for (let index = 0; index < delays.length; index++) if (delays[index]! > boundMs) above++
  return above
}

/** Names the longest of the delays above the bound, longest first. */
export function nameWorst(delays: Float64Array, boundMs: number, name: Namer): string {
  const worst: number[] = []
  let threshold = boundMs
  for (let index = 0; index < delays.length; index++) {
    const delay = delays[index]!
    if (delay <= threshold) continue
    let place = Math.min(worst.length, MOST_NAMED - 1)
    for (; place > 0 && delays[worst[place - 1]!]! < delay; place--) worst[place] = worst[place - 1]!
    worst[place] = index
    if (worst.length === MOST_NAMED) threshold = delays[worst[MOST_NAMED - 1]!]!
  }
  return listed(worst, countAbove(delays, boundMs), (index) => `${name(index)} took ${ms(delays[index]!)}`)
}

/** The delay that would be at this rank, from 1, if they were sorted. Quickselect on a copy. */
export function valueAtRank(delays: Float64Array, rank: number): number {
  const values = delays.slice()
  const target = rank - 1
  let low = 0
  let high = values.length - 1
  while (low < high) {
    // A random pivot keeps every order of delays linear on average. The result does not depend on it.
    const pivot = values[low + Math.floor(Math.random() * (high - low + 1))]!
    let left = low
    let right = high
    while (left <= right) {
      while (values[left]! < pivot) left++
      while (values[right]! > pivot) right--
      if (left > right) break
      const moved = values[left]!
      values[left++] = values[right]!
      values[right--] = moved
    }
    if (target <= right) high = right
    else if (target >= left) low = left
    else break
  }
  return values[target]!
}
