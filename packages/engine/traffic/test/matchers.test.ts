import { CaptureWriter } from '@thenwise/base/capture'
import { onTrafficResult, trafficResultOf } from '@thenwise/engine/traffic'
import * as t from 'thenwise'
import { describe, expect, onTestFinished, test } from 'vitest'

const capture = (name, bodies, timestamp) => {
  const writer = new CaptureWriter({ name })
  for (const body of bodies) writer.append(body, {}, timestamp)
  return writer
}
const traffic = (output, delay = 10) => ({
  input: capture('orders', 'ab', 0),
  output: capture('invoices', output, delay),
})
const keys = { inputKey: (item) => item.body, outputKey: (item) => item.body }
const outcome = (matcher, actual) => {
  const { status, final } = trafficResultOf(matcher.evaluate(actual))
  return `${status}${final ? ' for good' : ''}`
}

describe.each(
  [
    [
      t.hasDelayByChunks({ input: { chunkSize: 2 }, maximumDelayMs: 10 }),
      'passed for good',
      traffic('a', 11),
      'failed for good',
    ],
    [t.hasDelayByAverage({ maximumDelayMs: 10 }), 'passed', traffic('a', 11), 'failed'],
    [t.hasOutputCount(2), 'passed', traffic('abc'), 'failed for good'],
    [
      t.hasOutputCountInRange({ expectedMinimumCount: 1, expectedMaximumCount: 2 }),
      'passed',
      traffic('abc'),
      'failed for good',
    ],
    [t.hasOutputPercentage({ expectedPercentage: 100 }), 'passed', traffic('abc'), 'failed for good'],
    [
      t.hasOutputPercentageInRange({ expectedMinimumPercentage: 50, expectedMaximumPercentage: 100 }),
      'passed',
      traffic('abc'),
      'failed for good',
    ],
    [t.isDeliveredExactlyOnce(keys), 'passed', traffic('aa'), 'failed for good'],
    [t.isDeliveredAtLeastOnce(keys), 'passed', traffic('abc'), 'failed for good'],
    [t.keepsOrderPerKey({ ...keys, orderKey: () => 'all' }), 'passed for good', traffic('ba'), 'failed for good'],
    [
      t.hasLatencyPercentiles({ ...keys, maximumDelayMs: { p99: 10 } }),
      'passed for good',
      traffic('a', 11),
      'failed for good',
    ],
  ].map((row) => [row[0].description, ...row]),
)('%s', (description, matcher, good, faulty, bad) => {
  test('passes, fails, and waits for output', () => {
    expect([traffic('ab'), faulty, traffic('')].map((actual) => outcome(matcher, actual))).toEqual([
      good,
      bad,
      'failed',
    ])
    expect(() => t.assertThat(faulty, matcher)).toThrow(`Expected: ${description}`)
    expect(t.not(matcher).evaluate(faulty).matched).toBe(true)
  })

  test('does not pass on no data', () => {
    expect(matcher.evaluate({ input: [], output: [] }).matched).toBe(false)
  })

  test.each(['input', 'output'])('is broken by a failed %s capture, also under not()', (side) => {
    const actual = traffic('ab')
    actual[side].fail(new Error('lost amqp://app:s3cr3t@localhost'))
    expect(outcome(matcher, actual)).toBe('broken for good')
    expect(() => t.assertThat(actual, t.not(matcher))).toThrow('is incomplete: lost amqp://app:***@localhost')
  })
})

test('a delay matcher says what it expects', () => {
  const byChunks = (sides) => t.hasDelayByChunks({ ...sides, maximumDelayMs: 10 }).description
  expect(byChunks({ input: { chunkSize: 2 } })).toBe('1 output for every 2 inputs within 10 ms')
  expect(byChunks({ output: { chunkSize: 3 } })).toBe('3 outputs for every 1 input within 10 ms')
  expect(byChunks({ output: { chunkSize: 0 } })).toBe('no output for the input')
  expect(t.hasDelayByAverage({ maximumDelayMs: 10 }).description).toBe('an average delay of at most 10 ms')
})

test('a count or keyed matcher says what it expects', () => {
  const matchers = [
    t.hasOutputCountInRange({ expectedMinimumCount: 1, expectedMaximumCount: 2 }),
    t.hasOutputPercentage({ expectedPercentage: 50 }),
    t.hasOutputPercentageInRange({ expectedMinimumPercentage: 5, expectedMaximumPercentage: 9 }),
    t.keepsOrderPerKey({ ...keys, orderKey: () => 'all' }),
    t.hasLatencyPercentiles({ ...keys, maximumDelayMs: { p50: 1, p99: 10 } }),
  ]
  expect(matchers.map(({ description }) => description)).toEqual([
    '1 to 2 output items',
    'an output count of 50% of the input',
    'an output count of 5% to 9% of the input',
    'every item delivered in order per key',
    'every item delivered, p50 within 1 ms, p99 within 10 ms',
  ])
})

test('a share of an input that was left out is broken', () => {
  expect(outcome(t.hasOutputPercentage({ expectedPercentage: 100 }), { output: [1] })).toBe('broken for good')
})

test('a generator is not taken for silence the second time', () => {
  const output = (function* () {
    yield 1
  })()
  expect(t.hasOutputCount(1).evaluate({ output }).matched).toBe(true)
  expect(t.hasOutputCount(0).evaluate({ output }).matched).toBe(false)
})

test('a collection is read afresh', () => {
  const output = new Set([1])
  expect(t.hasOutputCount(2).evaluate({ output }).matched).toBe(false)
  expect(t.hasOutputCount(2).evaluate({ output: output.add(2) }).matched).toBe(true)
})

test('the sink hears of results that allOf hides', () => {
  const heard = []
  onTrafficResult((name, result) => heard.push([name, result.status]))
  onTestFinished(() => onTrafficResult(() => {}))
  const verdict = t.allOf(t.hasOutputCount(2), t.isDeliveredExactlyOnce(keys)).evaluate(traffic('aa'))
  expect(trafficResultOf(verdict)).toBeUndefined()
  expect(heard).toEqual([
    ['2 output items', 'passed'],
    ['every item delivered exactly once', 'failed'],
  ])
})

test('bad options are refused when the matcher is made', () => {
  expect(() => t.hasDelayByChunks({ output: { chunkTime: 'lats' }, maximumDelayMs: 1 })).toThrow('Did you mean "last"')
  expect(() => t.hasDelayByAverage({})).toThrow('maximumDelayMs must be')
  expect(() => t.isDeliveredExactlyOnce({ ...keys, outputkey: 1 })).toThrow('Did you mean "outputKey"')
  expect(() => t.keepsOrderPerKey(keys)).toThrow('orderKey must be a function')
  expect(() => t.hasOutputCount(NaN)).toThrow('expectedCount must be')
})

test('traffic of the wrong shape is refused', () => {
  for (const actual of [[], undefined, {}, { ouptut: [] }, Promise.resolve({ output: [] })]) {
    expect(() => t.hasOutputCount(0).evaluate(actual)).toThrow(/must be|no option/)
  }
})
