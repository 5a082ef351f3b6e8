import * as t from 'thenwise'
import { describe, expect, test } from 'vitest'
import { byBody, heard, judge, outcome, sent } from './captures.ts'

const exactly = t.isDeliveredExactlyOnce(byBody)
const atLeast = t.isDeliveredAtLeastOnce(byBody)
const order = t.keepsOrderPerKey({ ...byBody, orderKey: () => 'all' })
const latency = t.hasLatencyPercentiles({ ...byBody, maximumDelayMs: { p100: 150 }, maximumNegativeDelayBufferMs: 0 })
const chunks = t.hasDelayByChunks({ maximumDelayMs: 150 })
const silence = t.hasDelayByChunks({ output: { chunkSize: 0 }, maximumDelayMs: 150 })
const average = t.hasDelayByAverage({ maximumDelayMs: 150 })
const all = t.hasOutputPercentage({ expectedPercentage: 100 })
const percent = (expectedMinimumPercentage, expectedMaximumPercentage) =>
  t.hasOutputPercentageInRange({ expectedMinimumPercentage, expectedMaximumPercentage })
const between = (expectedMinimumCount, expectedMaximumCount) =>
  t.hasOutputCountInRange({ expectedMinimumCount, expectedMaximumCount })
const dropsC = { ...byBody, copies: ({ body }) => (body === 'c' ? 0 : 1) }
const named = (rows) => rows.map(([matcher, ...rest]) => [matcher.description, ...rest, matcher])

describe('unconfirmed inputs', () => {
  function confirmed(entries, unconfirmed) {
    const input = sent(entries)
    input.provenance.unconfirmed = () => sent(unconfirmed).items
    return input
  }

  test.each(
    named([
      [exactly, 'abc', 'passed'],
      [exactly, 'axbc', 'passed'],
      [exactly, 'axxbc', 'failed'],
      [exactly, 'axb', 'failed'],
      [exactly, 'abcy', 'failed'],
      [atLeast, 'axxbc', 'passed'],
      [atLeast, 'axb', 'failed'],
      [order, 'abxc', 'passed'],
      [latency, [...'abc', [900, 'x']], 'passed'],
      [t.hasOutputCount(3), 'axb', 'broken'],
      [t.hasOutputCount(3), 'axbc', 'broken'],
      [t.hasOutputCount(4), 'abc', 'broken'],
      [t.hasOutputCount(3), 'a', 'failed'],
      [t.hasOutputCount(1), 'abc', 'failed'],
      [t.hasOutputCount(0), '', 'passed'],
      [between(2, 3), 'abc', 'passed'],
      [all, 'axb', 'broken'],
      [all, 'axbc', 'broken'],
      [all, 'ab', 'failed'],
      [all, 'aabbc', 'failed'],
      [percent(70, 100), 'abc', 'passed'],
      [percent(80, 90), 'abc', 'broken'],
      [chunks, 'axb', 'broken'],
      [chunks, 'ab', 'failed'],
      [silence, '', 'passed'],
      [average, 'abc', 'broken'],
      [average, '', 'failed'],
    ]),
  )('%s, on %j: %s', (_, output, status, matcher) => {
    const result = judge(matcher, confirmed('abc', 'x'), heard(output))
    expect(result.status).toBe(status)
    if (status === 'broken') expect(result.message).toContain('1 more input item may have reached the system')
  })

  test('an input that was sent again may have the output of each try', () => {
    const input = confirmed('ab', [[90, 'b']])
    const statuses = ['ab', 'bab', 'babb', 'a'].map((output) => judge(exactly, input, heard(output)).status)
    expect(statuses).toEqual(['passed', 'passed', 'failed', 'failed'])
  })

  test('it must follow what was sent before its first try, and precede what was sent after its last', () => {
    const input = confirmed([[90, 'a'], ...'bcd'], [[95, 'c']])
    const statuses = ['acbd', 'abcd', 'cabd', 'abdc'].map((output) => judge(order, input, heard(output)).status)
    expect(statuses).toEqual(['passed', 'passed', 'failed', 'failed'])
  })

  test('an output from before the confirmed try counts, and is timed from the unanswered one', () => {
    const { status, delays } = judge(latency, confirmed('a', [[50, 'a']]), heard([[70, 'a']]))
    expect([status, ...delays.delaysMs]).toEqual(['passed', 20])
  })

  test('with all that was published as the input, a mismatch cannot be told', () => {
    const input = sent('ab')
    input.provenance.unsent.push({ from: 1, to: 2, refused: false, reason: 'No answer.' })
    const { status, message } = judge(atLeast, input, heard('a'))
    expect(`${status}: ${message}`).toMatch(/^broken: .*1 input item may never .*\n.*handler\.confirmed/)
  })

  test('very many runs of refused inputs are left out', () => {
    const keys = Array.from({ length: 200_000 }, (_, index) => `k${index}`)
    const input = sent(keys)
    for (let from = 0; from < keys.length; from += 2) {
      input.provenance.unsent.push({ from, to: from + 1, refused: true, reason: 'Full.' })
    }
    expect(outcome(exactly, input, heard(keys.filter((_, index) => index % 2)))).toBe('passed')
  })
})

describe('gaps', () => {
  function withGap(capture, at = 150, until = 160) {
    capture.provenance.incidents.push({ text: 'The connection was lost.', at, until, isGap: true })
    return capture
  }

  test.each(
    named([
      [exactly, 'abc', 'broken for good'],
      [exactly, 'ab', 'broken'],
      [exactly, 'abb', 'failed for good'],
      [atLeast, 'abbc', 'passed'],
      [atLeast, 'ab', 'broken'],
      [atLeast, 'abx', 'failed for good'],
      [t.isDeliveredAtLeastOnce(dropsC), 'ab', 'broken for good'],
      [t.isDeliveredAtLeastOnce(dropsC), 'abc', 'failed for good'],
      [t.keepsOrderPerKey({ ...dropsC, orderKey: () => 1 }), 'ab', 'broken for good'],
      [order, 'abc', 'passed for good'],
      [order, 'ac', 'broken'],
      [order, 'bac', 'broken for good'],
      [order, [[110, 'b'], [111, 'a'], 'c'], 'failed for good'],
      [latency, 'abc', 'passed for good'],
      [latency, [...'ab', [900, 'c']], 'broken for good'],
      [chunks, 'abc', 'passed for good'],
      [chunks, 'ab', 'broken'],
      [silence, '', 'broken for good'],
      [silence, 'a', 'failed for good'],
      [average, 'abc', 'broken for good'],
      [t.hasOutputCount(3), 'abc', 'broken for good'],
      [t.hasOutputCount(2), 'abc', 'failed for good'],
      [between(2, Infinity), 'abc', 'passed for good'],
      [all, 'abc', 'broken for good'],
      [all, 'abcc', 'failed for good'],
    ]),
  )('%s, on %j: %s', (_, entries, expected, matcher) => {
    const [input, output] = [sent('abc'), withGap(heard(entries))]
    expect(outcome(matcher, input, output)).toBe(expected)
    if (!expected.startsWith('broken')) return
    expect(judge(matcher, input, output).message).toMatch(/output "invoices" has a gap .* The connection was lost\./)
    expect(() => t.assertThat({ input, output }, t.not(matcher))).toThrow('has a gap')
  })

  test('one that was over before the input matters only to a check without input', () => {
    const output = withGap(heard('abc'), 10, 20)
    expect(outcome(exactly, sent('abc'), output)).toBe('passed')
    expect(t.hermeticByExpectedOutputCount({ output: { items: output }, expectedCount: 3 }).status).toBe('broken')
  })

  test('an input that is listened to may have had more items', () => {
    const status = (matcher, output) => judge(matcher, withGap(heard('abc', 100)), heard(output)).status
    expect([status(atLeast, 'abc'), status(atLeast, 'abcx'), status(all, 'abcx')]).toEqual(Array(3).fill('broken'))
    expect([status(exactly, 'abcc'), status(t.hasOutputCount(3), 'abc')]).toEqual(['failed', 'passed'])
  })

  test('a view has those of its capture', () => {
    const output = withGap(heard('axbc')).where(({ body }) => body !== 'x')
    expect(outcome(exactly, sent('abc'), output)).toBe('broken for good')
  })
})

test('the hints of both sides are given once, and only where output is missing', () => {
  const [input, output] = [sent('abc'), heard('ab')]
  input.provenance.lossHints.push('They were transient.')
  output.provenance.lossHints.push('They were transient.', 'The queue was new.')
  for (const matcher of [exactly, atLeast, order, latency, chunks, all, t.hasOutputCount(3)]) {
    expect(judge(matcher, input, output).message).toMatch(/[^t]\.\nThey were transient\.\nThe queue was new\.$/)
  }
  expect(judge(t.hasOutputCount(1), input, output).message).not.toContain('transient')
})

test('with views, the output counts from the first input of the view', () => {
  const isOurs = ({ body }) => body !== 'x'
  const input = sent([[50, 'x'], ...'ab']).where(isOurs)
  const output = heard([[55, 'x'], [60, 'a'], ...'axb']).where(isOurs)
  expect(outcome(exactly, input, output)).toBe('passed')
  expect(judge(t.hasOutputCount(3), input, output).message).toContain('Not counted: 1 output item')
})

test('each delay has the time of its input', () => {
  const timesOf = (matcher) => [...judge(matcher, sent('abcd'), heard('ac')).delays.inputTimes]
  expect(timesOf(latency)).toEqual([100, 102])
  expect(timesOf(t.hasDelayByChunks({ input: { chunkSize: 2 }, maximumDelayMs: 1 }))).toEqual([100.5, 102.5])
  expect(timesOf(average)).toEqual([101])
})
