import fc from 'fast-check'
import { exactlyOnce, latencyPercentiles, orderPerKey, registerSecret } from 'thenwise'
import { describe, expect, test } from 'vitest'

const itself = (items) => ({ items, key: (item) => item })
const once = (input, output) => exactlyOnce({ input: itself(input), output: itself(output) })
const range = (length) => Array.from({ length }, (_, index) => index)

describe('exactlyOnce', () => {
  test('names what was lost, duplicated and unexpected', () => {
    expect(once(['a', 'b', 'c', 'd', 1], ['d', 'b', 'b', 'c', 'c', 'c', '1', '1']).message).toBe(
      "1 of 5 items arrived exactly once.\nLost: 'a', 1.\nDuplicated: 'c' (3 times), 'b' (2 times).\nUnexpected: '1'.",
    )
  })

  test('names no fault when there is none', () => {
    expect(once([1, 2], [2, 1]).message).toBe('2 of 2 items arrived exactly once.')
  })

  test.each([undefined, null, NaN, {}, true])('breaks on the key %s', (key) => {
    expect(once([key], [key])).toMatchObject({ status: 'broken', message: expect.stringContaining('input item 1') })
    expect(once([1], [1, key])).toMatchObject({ status: 'broken', message: expect.stringContaining('output item 2') })
  })

  test('breaks on no input, a repeated input key and a key function that throws', () => {
    expect(once([], []).status).toBe('broken')
    expect(once([7, 8, 7], [7, 8, 7]).message).toContain('Input items 1 and 3 have the same key, 7')
    expect(exactlyOnce({ input: itself([1]), output: { items: ['{'], key: JSON.parse } })).toMatchObject({
      status: 'broken',
      message: expect.stringContaining('output item 1 could not be read'),
    })
  })

  test('pairs many keys of every kind in any order, as a Set does', () => {
    const keys = range(5000).flatMap((n) => [n, `${n}`, 2n ** 53n + BigInt(n), n + 0.5, -n - 1, 2 ** 40 + n])
    expect(once(keys, keys.toReversed()).status).toBe('passed')
    expect(once(keys, [5000, -0, ...keys.slice(2)])).toMatchObject({ lost: ['0'], duplicated: [], unexpected: [5000] })
  })

  test('keeps its message short and free of secrets', () => {
    registerSecret('hunter2-hunter2')
    const { message, lost } = once(
      range(5000).map((n) => `hunter2-hunter2 ${n} ${'x'.repeat(500)}`),
      [],
    )
    expect(lost).toHaveLength(5000)
    expect(message).toContain('and 4,995 more')
    expect(message).not.toContain('hunter2')
    expect(message.length).toBeLessThan(600)
    expect(once([{ password: 'open sesame' }], []).message).not.toContain('sesame')
  })

  test('agrees with a naive version', () => {
    const agrees = (input, output) => {
      const copies = (key) => output.filter((other) => other === key).length
      const lost = input.filter((key) => copies(key) === 0)
      const duplicated = input.filter((key) => copies(key) > 1).sort((a, b) => copies(b) - copies(a))
      const unexpected = [...new Set(output.filter((key) => !input.includes(key)))]
      const surplus = duplicated.length + unexpected.length > 0
      const status = surplus || lost.length > 0 ? 'failed' : 'passed'
      expect(once(input, output)).toMatchObject({ status, final: surplus, lost, duplicated, unexpected })
    }
    const outputs = fc.array(fc.nat(3), { maxLength: 5 })
    fc.assert(fc.property(fc.uniqueArray(fc.nat(3), { minLength: 1 }), outputs, agrees), { seed: 4, numRuns: 1000 })
  })
})

describe('orderPerKey', () => {
  const order = (input, output) =>
    orderPerKey({ input: { ...itself(input), orderKey: (item) => item[0] }, output: itself(output) })

  test('lets different keys interleave, and names who overtook whom', () => {
    expect(order(['a1', 'b1', 'a2'], ['b1', 'a1', 'z', 'a2'])).toMatchObject({
      status: 'passed',
      message: '3 of 3 items arrived in order.',
    })
    expect(order(['a1', 'b1', 'a2'], ['a2', 'a1']).message).toBe(
      "1 of 3 items arrived in order.\nOut of order: 'a2' overtook 'a1' under 'a'.\nLost: 'b1'.",
    )
  })

  test('breaks when there is nothing to compare, or no order key', () => {
    expect(order(['a1', 'b1'], ['a1', 'b1']).status).toBe('broken')
    expect(order([1, 2], [1, 2]).message).toContain('The order key of input item 1 is undefined')
  })

  test('agrees with a naive version', () => {
    const input = ['a1', 'b1', 'a2', 'a3', 'b2']
    const seen = new Set()
    const agrees = (output) => {
      const swapped = (a, b) => a[0] === b[0] && output.includes(b) && output.indexOf(b) < output.indexOf(a)
      const disorder = input.some((a, index) => input.slice(index + 1).some((b) => swapped(a, b)))
      const complete = input.every((key) => output.includes(key))
      const status = complete && !disorder ? 'passed' : 'failed'
      expect(order(input, output)).toMatchObject({ status, final: disorder || complete })
      seen.add(status)
    }
    fc.assert(fc.property(fc.shuffledSubarray([...input, 'a1', 'z'], { minLength: 3 }), agrees), {
      seed: 5,
      numRuns: 1000,
    })
    expect(seen.size).toBe(2)
  })
})

describe('latencyPercentiles', () => {
  const EPOCH = 1_797_706_916_000.3
  const key = (item) => item.id
  const latency = (delays, maximumDelayMs, extra = []) => {
    const input = delays.map((_, id) => ({ id, timestamp: EPOCH + id }))
    const output = delays.flatMap((delay, id) => (delay === null ? [] : [{ id, timestamp: EPOCH + id + delay }]))
    return latencyPercentiles({
      input: { items: input, key },
      output: { items: [...output.reverse(), ...extra], key },
      maximumDelayMs,
    })
  }

  test('names the percentiles and the slowest keys', () => {
    const result = latency([10, 500, 20, 300], { p75: 100, p50: 20 })
    expect(result.message).toBe(
      '4 of 4 items arrived.\np50 was 20 ms, within 20 ms.\np75 was 300 ms, over 100 ms.\nSlowest: key 1 took 500 ms, key 3 took 300 ms.',
    )
    expect(result.delays).toMatchObject({ delaysMs: new Float64Array([10, 500, 20, 300]), boundMs: 100 })
  })

  test('a lost item fails, and an output long before its input breaks', () => {
    expect(latency([1, null], { p50: 9 })).toMatchObject({
      status: 'failed',
      final: false,
      message: '1 of 2 items arrived.\nLost: 1.',
    })
    expect(latency([10, null], { p100: 9 })).toMatchObject({ status: 'failed', final: true })
    expect([-100, -101, NaN].map((delay) => latency([delay], { p50: 9 }).status)).toEqual([
      'passed',
      'broken',
      'broken',
    ])
  })

  test('reads the name of a percentile whole', () => {
    expect(latency([1, 2], { 'p50.01': 1 })).toMatchObject({ status: 'failed', percentilesMs: { 'p50.01': 2 } })
    for (const name of ['p99ms', 'top99']) expect(() => latency([1], { [name]: 1 })).toThrow('is no percentile')
  })

  test('measures to the first copy', () => {
    expect(latency([5], { p100: 5 }, [{ id: 0, timestamp: EPOCH + 999 }]).status).toBe('passed')
  })

  test.each([{}, 200, { P99: 1 }, { p0: 1 }, { p999: 1 }, { p99: NaN }, { p99: undefined }])('refuses %j', (limits) => {
    expect(() => latency([1], limits)).toThrow(/percentile|milliseconds/)
  })

  test('agrees with a naive version', () => {
    const agrees = (delays, tenths, bound) => {
      const covers = (delay) => delays.filter((other) => other <= delay).length * 1000 >= tenths * delays.length
      const value = Math.min(...delays.filter(covers))
      const name = `p${tenths / 10}`
      const status = value <= bound ? 'passed' : 'failed'
      expect(latency(delays, { [name]: bound })).toMatchObject({ status, percentilesMs: { [name]: value } })
    }
    const delays = fc.array(fc.nat(20), { minLength: 1, maxLength: 50, size: 'max' })
    fc.assert(fc.property(delays, fc.integer({ min: 1, max: 1000 }), fc.nat(20), agrees), { seed: 6, numRuns: 500 })
  })
})

test('keys with the same hash stay apart', () => {
  const side = (...items: string[]) => ({ items, key: (item: string) => item })
  const input = side('costarring', 'liquid', 'declinate')
  const result = exactlyOnce({ input, output: side('liquid', 'macallums', 'costarring') })
  expect(result).toMatchObject({ lost: ['declinate'], duplicated: [], unexpected: ['macallums'] })
})
