import fc from 'fast-check'
import * as t from 'thenwise'
import { describe, expect, test } from 'vitest'
import { byBody, heard, judge, outcome, sent } from './captures.ts'

const itself = (item) => item
const sides = (inputs, outputs, copies) => ({
  input: { items: inputs, key: itself },
  output: { items: outputs, key: itself },
  copies,
})
const keyed = (options) => [
  t.isDeliveredExactlyOnce(options),
  t.isDeliveredAtLeastOnce(options),
  t.keepsOrderPerKey({ ...options, orderKey: () => 'all' }),
  t.hasLatencyPercentiles({ ...options, maximumDelayMs: { p100: 200 } }),
]
const outcomes = (options, input, output) => keyed(options).map((one) => outcome(one, sent(input), heard(output)))

describe('atLeastOnce', () => {
  test('counts duplicates, and passes', () => {
    expect(t.atLeastOnce(sides([...'abc'], [...'abbcbc']))).toEqual({
      status: 'passed',
      message:
        "3 of 3 items arrived at least once, with 3 duplicates.\nDuplicated, which is allowed: 'b' (3 times), 'c' (2 times).",
      final: false,
      lost: [],
      duplicated: ['b', 'c'],
      duplicates: 3,
      unexpected: [],
    })
  })

  test('names what is lost, and fails for good on an output of no input', () => {
    const lossy = t.atLeastOnce(sides([...'abc'], [...'aaa']))
    expect(lossy).toMatchObject({ status: 'failed', final: false, lost: ['b', 'c'] })
    expect(lossy.message).toContain("Lost: 'b', 'c'.")
    expect(t.atLeastOnce(sides(['a'], [...'ax']))).toMatchObject({ status: 'failed', final: true, unexpected: ['x'] })
  })
})

test('with batches and copies, both delivery assertions agree with counting', () => {
  const batches = fc.array(fc.oneof(fc.nat(3), fc.array(fc.nat(3), { maxLength: 3 })), { maxLength: 4 })
  const passes = { exactly: 0, atLeast: 0 }
  fc.assert(
    fc.property(fc.array(fc.nat(2), { minLength: 1, maxLength: 4 }), batches, (wanted, outputs) => {
      const traffic = sides([...wanted.keys()], outputs, (key) => wanted[key])
      const seen = (key) => outputs.flat().filter((other) => other === key).length
      const belong = outputs.flat().every((key) => wanted[key] > 0) && outputs.every((batch) => batch.length !== 0)
      const exactly = belong && wanted.every((copies, key) => seen(key) === copies)
      const atLeast = belong && wanted.every((copies, key) => seen(key) >= copies)
      passes.exactly += exactly
      passes.atLeast += atLeast && !exactly
      expect(t.exactlyOnce(traffic).status).toBe(exactly ? 'passed' : 'failed')
      expect(t.atLeastOnce(traffic)).toMatchObject({
        status: atLeast ? 'passed' : 'failed',
        lost: [...wanted.keys()].filter((key) => seen(key) < wanted[key]),
      })
    }),
    { numRuns: 2000, seed: 1 },
  )
  expect(Math.min(passes.exactly, passes.atLeast)).toBeGreaterThan(3)
})

describe('batches', () => {
  const letters = { ...byBody, outputKey: ({ body }) => [...body] }

  test('keep the order of their keys, and give each their time', () => {
    expect(outcomes(letters, 'abc', ['ab', 'c'])).toEqual(['passed', 'passed', 'passed for good', 'passed for good'])
    expect(outcomes(letters, 'abc', ['ba', 'c'])[2]).toBe('failed for good')
    const { delays } = judge(keyed(letters)[3], sent('abc'), heard(['ab', [250, 'c']]))
    expect([[...delays.delaysMs], [...delays.inputTimes]]).toEqual([
      [100, 99, 148],
      [100, 101, 102],
    ])
  })

  test('an empty one belongs to no input, and is named', () => {
    expect(outcomes(letters, 'ab', ['ab', '']).slice(0, 2)).toEqual(['failed for good', 'failed for good'])
    for (const matcher of keyed(letters)) {
      expect(judge(matcher, sent('ab'), heard(['ab', ''])).message).toContain('empty list of keys: output item 2.')
    }
  })

  test('one with something other than a key cannot be judged', () => {
    expect(t.exactlyOnce(sides(['a'], ['a', ['b', undefined]])).message).toContain('of output item 2 is undefined')
  })
})

describe('copies', () => {
  const twice = { ...byBody, copies: () => 2 }
  const dropsB = { ...byBody, copies: ({ body }) => (body === 'b' ? 0 : 1) }

  test('an input is complete at its last expected copy', () => {
    expect(outcomes(twice, 'ab', 'abab')).toEqual(['passed', 'passed', 'passed for good', 'passed for good'])
    expect(outcomes(twice, 'ab', 'aba')).toEqual(Array(4).fill('failed'))
    expect(outcomes(twice, 'ab', 'abba')[2]).toBe('failed for good')
    expect(outcomes(twice, 'ab', [...'aba', [400, 'b']])[3]).toBe('failed for good')
    expect(outcomes(twice, 'ab', [...'abab', [400, 'b']]).join()).toBe(
      'failed for good,passed,passed for good,passed for good',
    )
    expect(judge(keyed(twice)[0], sent('ab'), heard('abaa')).message).toContain(
      "Lost: 'b' (1 of 2 came).\nDuplicated: 'a' (3 times, not 2).",
    )
  })

  test('none is an absence, which never passes for good', () => {
    expect(outcomes(dropsB, 'abc', 'ac')).toEqual(Array(4).fill('passed'))
    expect(outcomes(dropsB, 'abc', 'abc')).toEqual(Array(4).fill('failed for good'))
    expect(outcomes(dropsB, 'b', '')).toEqual(['passed', 'passed', 'broken for good', 'broken for good'])
    expect(judge(keyed(dropsB)[1], sent('ab'), heard('abb')).message).toContain("Should have no output: 'b'.")
  })

  test.each([[true], [-1], [1.5], [undefined], ['2'], [2 ** 32]])('%o is no number of copies', (given) => {
    const { status, message } = t.atLeastOnce(sides(['a'], ['a'], () => given))
    expect(`${status}: ${message}`).toMatch(/^broken: The number of copies of input item 1 is .*, not a whole number/)
  })

  test('must be a function', () => {
    expect(() => t.isDeliveredAtLeastOnce({ ...byBody, copies: 3 })).toThrow('such as () => 3, but is 3')
  })
})

test('keys of bytes match equal bytes, and UTF-8 matches its text', () => {
  const inputs = [Buffer.of(0xff), Buffer.of(0xfe), Buffer.from('é'), '0xff']
  expect(t.exactlyOnce(sides(inputs, [Uint8Array.of(0xfe), [Buffer.of(0xff), 'é'], '0xff'])).status).toBe('passed')
  const result = t.exactlyOnce(sides(inputs, [Buffer.of(0xfd), Buffer.of(0xfe), 'é', '0xff']))
  expect(result).toMatchObject({ lost: ['0xff'], unexpected: ['0xfd'] })
  expect(result.message).toContain('Lost: 0xff.')
})
