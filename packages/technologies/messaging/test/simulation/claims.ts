import * as thenwise from 'thenwise'

// Each claim has its matcher, and says by its own arithmetic whether it is true of the times at the broker.
// `slackMs` is added to every delay.

const byBody = { inputKey: ({ body }) => body, outputKey: ({ body }) => body }
const mean = (entries) =>
  entries.reduce((sum, { at }) => sum + (at - entries[0].at), 0) / entries.length + entries[0].at
const copiesOf = (key, outputs) => outputs.filter((output) => output.key === key)
const allArrived = (inputs, outputs) => inputs.every(({ key }) => copiesOf(key, outputs).length > 0)
const limitFor = ({ int, pick }, { latencyMs, size }) =>
  pick([latencyMs * 2, latencyMs * size, int(20, 1000), int(1000, 9000)])
const countFor = ({ int, pick }, { size, fates }) => pick([size, fates.flat().length || size, int(1, size + 1)])

export const CLAIMS = {
  hasDelayByChunks(random, pipeline) {
    const maximumDelayMs = limitFor(random, pipeline)
    if (random.chance(0.2)) {
      const silenceMs = Math.min(maximumDelayMs, 3000)
      return {
        matcher: thenwise.hasDelayByChunks({ output: { chunkSize: 0 }, maximumDelayMs: silenceMs }),
        holds: (_, outputs) => outputs.length === 0,
        watchesUntil: (inputs) => inputs.at(-1).at + silenceMs - 1,
      }
    }
    const chunkSize = random.pick([1, 1, 2])
    const chunk = (entries, index) => entries.slice(index * chunkSize, (index + 1) * chunkSize)
    return {
      matcher: thenwise.hasDelayByChunks({ input: { chunkSize }, output: { chunkSize }, maximumDelayMs }),
      timed: true,
      holds: (inputs, outputs, slackMs) =>
        Array.from({ length: Math.floor(inputs.length / chunkSize) }).every(
          (_, index) =>
            chunk(outputs, index).length === chunkSize &&
            mean(chunk(outputs, index)) - mean(chunk(inputs, index)) + slackMs <= maximumDelayMs,
        ),
    }
  },
  hasDelayByAverage(random, pipeline) {
    const maximumDelayMs = limitFor(random, pipeline)
    return {
      matcher: thenwise.hasDelayByAverage({ maximumDelayMs, maximumNegativeDelayBufferMs: 10_000 }),
      timed: true,
      wholeStream: true,
      holds: (inputs, outputs, slackMs) =>
        outputs.length > 0 && mean(outputs) - mean(inputs) + slackMs <= maximumDelayMs,
    }
  },
  hasLatencyPercentiles(random, pipeline) {
    const [percent, limitMs] = [random.pick([50, 90, 100]), limitFor(random, pipeline)]
    return {
      matcher: thenwise.hasLatencyPercentiles({ ...byBody, maximumDelayMs: { [`p${percent}`]: limitMs } }),
      timed: true,
      holds: (inputs, outputs, slackMs) =>
        allArrived(inputs, outputs) &&
        inputs.filter(({ key, at }) => copiesOf(key, outputs)[0].at - at + slackMs <= limitMs).length * 100 >=
          percent * inputs.length,
    }
  },
  hasOutputCount(random, pipeline) {
    const expected = countFor(random, pipeline)
    return { matcher: thenwise.hasOutputCount(expected), holds: (_, outputs) => outputs.length === expected }
  },
  hasOutputCountInRange(random, pipeline) {
    const most = countFor(random, pipeline)
    const least = random.int(1, most)
    return {
      matcher: thenwise.hasOutputCountInRange({ expectedMinimumCount: least, expectedMaximumCount: most }),
      holds: (_, outputs) => outputs.length >= least && outputs.length <= most,
    }
  },
  hasOutputPercentage(random) {
    const percentage = random.pick([50, 100, 100])
    return {
      matcher: thenwise.hasOutputPercentage({ expectedPercentage: percentage }),
      wholeStream: true,
      holds: (inputs, outputs) => outputs.length === Math.round((inputs.length * percentage) / 100),
    }
  },
  hasOutputPercentageInRange(random) {
    const [least, most] = random.pick([
      [40, 60],
      [10, 90],
      [80, 100],
    ])
    return {
      matcher: thenwise.hasOutputPercentageInRange({
        expectedMinimumPercentage: least,
        expectedMaximumPercentage: most,
      }),
      wholeStream: true,
      holds: (inputs, outputs) =>
        outputs.length * 100 >= least * inputs.length && outputs.length * 100 <= most * inputs.length,
    }
  },
  isDeliveredExactlyOnce: () => ({
    matcher: thenwise.isDeliveredExactlyOnce(byBody),
    holds: (inputs, outputs) => outputs.length === inputs.length && allArrived(inputs, outputs),
  }),
  isDeliveredAtLeastOnce: () => ({ matcher: thenwise.isDeliveredAtLeastOnce(byBody), holds: allArrived }),
  keepsOrderPerKey: () => ({
    matcher: thenwise.keepsOrderPerKey({ ...byBody, orderKey: () => 'all' }),
    holds: (inputs, outputs) =>
      String([...new Set(outputs.map(({ key }) => key))]) === String(inputs.map(({ key }) => key)),
  }),
}
