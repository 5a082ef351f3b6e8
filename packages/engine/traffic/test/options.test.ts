import * as t from 'thenwise'
import { describe, expect, test } from 'vitest'

const key = () => 1
const side = { items: [] }
const sides = { input: side, output: side }
const keyedSides = { input: { ...side, key }, output: { ...side, key } }
const keys = { inputKey: key, outputKey: key }
const counts = { expectedMinimumCount: 1, expectedMaximumCount: 1 }
const shares = { expectedMinimumPercentage: 0, expectedMaximumPercentage: 0 }

/** Every copy of the options in which one value, at any depth, is replaced. */
const spoiled = (options, spoil) =>
  Object.entries(options).flatMap(([name, value]) => [
    { ...options, ...spoil(name) },
    ...(['input', 'output'].includes(name) ? spoiled(value, spoil).map((bad) => ({ ...options, [name]: bad })) : []),
  ])

describe.each(
  Object.entries({
    hermeticByExpectedOutputCount: { output: side, expectedCount: 0 },
    hermeticByExpectedOutputCountInRange: { output: side, ...counts },
    hermeticByInputOutputPercentage: { ...sides, expectedPercentage: 0 },
    hermeticByInputOutputPercentageInRange: { ...sides, ...shares },
    delayByAverage: { ...sides, maximumDelayMs: 0 },
    delayByChunks: { ...sides, maximumDelayMs: 0 },
    exactlyOnce: keyedSides,
    orderPerKey: { ...keyedSides, input: { ...keyedSides.input, orderKey: key } },
    latencyPercentiles: { ...keyedSides, maximumDelayMs: { p100: 0 } },
    hasOutputCountInRange: counts,
    hasOutputPercentage: { expectedPercentage: 0 },
    hasOutputPercentageInRange: shares,
    hasDelayByAverage: { maximumDelayMs: 0 },
    hasDelayByChunks: { input: { chunkSize: 1 }, output: { chunkSize: 1 }, maximumDelayMs: 0 },
    isDeliveredExactlyOnce: keys,
    keepsOrderPerKey: { ...keys, orderKey: key },
    hasLatencyPercentiles: { ...keys, maximumDelayMs: { p100: 0 } },
  }),
)('%s', (name, options) => {
  test('refuses each bad value by its name, and an unknown option', () => {
    expect(() => t[name](options)).not.toThrow()
    for (const value of [-1, null, 'text']) {
      expect(() => t[name](value)).toThrow(`${name} must be given`)
      for (const bad of spoiled(options, (option) => ({ [option]: value }))) {
        expect(() => t[name](bad)).toThrow(/^[\w.]+ must be /)
      }
    }
    for (const bad of spoiled(options, () => ({ surplus: 1 }))) {
      expect(() => t[name](bad)).toThrow('has no option "surplus"')
    }
  })
})
