import fc from 'fast-check'
import { delayByAverage, delayByChunks } from 'thenwise'
import { describe, expect, test } from 'vitest'

const EPOCH = 1_797_706_916_000
const at = (times, origin = 0) => times.map((time) => (time === null ? {} : { timestamp: origin + time }))
const chunks = (input, output, { from = {}, to = {}, origin = 0, ...limits } = {}) =>
  delayByChunks({
    input: { items: at(input, origin), ...from },
    output: { items: at(output, origin), ...to },
    maximumDelayMs: 300,
    ...limits,
  })
const cut = (chunkSize, chunkTime) => ({ chunkSize, chunkTime })
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0)

describe.each([0, EPOCH, EPOCH + 0.37])('delayByChunks from time %d', (origin) => {
  test.each([
    [
      1,
      { from: cut(1, 'first'), to: cut(1, 'first') },
      [0, 100, 200],
      [250, 400, 450],
      'passed',
      [250, 300, 250],
      '3 of 3',
    ],
    [2, {}, [0, 100], [200, 401], 'failed', [200, 301], '1 of 2'],
    [3, {}, [0, 100, 200], [50, 150], 'failed', [50, 50], '2 of 3'],
    [4, {}, [0], [40, 9000], 'passed', [40], '1 of 1'],
    [5, { from: cut(2) }, [0, 220], [400], 'passed', [290], '1 of 1'],
    [6, { from: cut(2, 'first') }, [0, 220], [400], 'failed', [400], '0 of 1'],
    [7, { from: cut(2, 'last') }, [0, 200, 1000, 1200, 5000], [450, 1480], 'passed', [250, 280], '2 of 2'],
    [8, { to: cut(3) }, [0], [100, 200, 601], 'failed', [expect.closeTo(300.33)], 'took 300.333 ms'],
    [9, { from: cut(1, 'last'), to: cut(1, 'last') }, [500], [400], 'passed', [0], '1 of 1'],
    [10, {}, [0, 1000], [900, 899], 'broken', [], 'came 101 ms before the input for chunk 2,'],
    [11, { to: cut(0) }, [0], [10, 20], 'failed', [], 'No output was expected'],
    [12, { to: cut(0) }, [], [], 'broken', [], 'no input item'],
    [13, {}, [0], [], 'failed', [], 'no output'],
    [14, { to: cut(2) }, [0], [50], 'failed', [], '0 of 1'],
    [15, { from: cut(3) }, [0, 10], [99999], 'broken', [], 'Nothing was measured'],
    [16, { from: cut(2, 'last') }, [null, 100], [150], 'passed', [50], '1 of 1'],
  ])('case %d', (_, settings, input, output, status, delays, words) => {
    const result = chunks(input, output, { ...settings, origin })
    expect(result).toMatchObject({ status, message: expect.stringContaining(words) })
    expect(Array.from(result.delays?.delaysMs ?? [])).toEqual(delays)
  })
})

describe('delayByChunks', () => {
  test('breaks on a missing timestamp only where it is read', () => {
    for (const time of ['first', 'average'])
      expect(chunks([null, 100], [150], { from: cut(2, time) }).status).toBe('broken')
    expect(chunks([0], [10, null]).message).toContain('output item 2 is undefined')
    expect(chunks([0, 0, null], [10], { from: cut(2) }).status).toBe('passed')
  })

  test.each([NaN, Infinity, '5', new Date(5), null])('breaks on the timestamp %s', (timestamp) => {
    const sides = { input: { items: at([0]) }, output: { items: [{ timestamp }] }, maximumDelayMs: 300 }
    expect([delayByChunks(sides).status, delayByAverage(sides).status]).toEqual(['broken', 'broken'])
  })

  test('chunk size 0 expects silence on the output, and is broken on the input', () => {
    expect(chunks([0], [], { to: cut(0) })).toMatchObject({ status: 'passed', final: false })
    expect(chunks([0], [1], { from: cut(0) }).status).toBe('broken')
  })

  test('a late or forbidden output fails for good, and a missing one only for now', () => {
    expect(chunks([0], [1], { to: cut(0) })).toMatchObject({ status: 'failed', final: true })
    expect(chunks([0, 0, 0], [300, 301, 301])).toMatchObject({
      final: true,
      message: '1 of 3 chunks arrived within 300 ms.\nLate: chunk 2 took 301 ms, chunk 3 took 301 ms.',
    })
    expect(chunks([0, 0], [1, 1, 1], { to: cut(2) })).toMatchObject({
      final: false,
      message: '1 of 2 chunks arrived within 300 ms.\nMissing: 1 chunk, from chunk 2 on; 3 of 4 output items arrived.',
    })
  })

  test('breaks on a delay that is no number, and on an item that is no object', () => {
    const huge = [-Number.MAX_VALUE, Number.MAX_VALUE]
    expect(chunks(huge, huge, { from: cut(2), to: cut(2) }).message).toContain('too large to subtract')
    expect(chunks([0], [], { to: { items: [null] } }).status).toBe('broken')
  })

  test('is exact on the bound for long chunks of epoch times', () => {
    const input = Array.from({ length: 30_001 }, (_, index) => (index * 7919) % 1013)
    const settings = { from: cut(input.length), to: cut(input.length), origin: EPOCH + 0.1 }
    const output = input.map((time) => time + 300).reverse()
    expect(chunks(input, output, settings).delays.delaysMs[0]).toBe(300)
    expect(chunks(input, output.with(0, output[0] + 0.001), settings).status).toBe('failed')
  })

  test('names the worst chunks first, and the missing ones', () => {
    expect(chunks(Array(18).fill(0), [301, 900, 10, 500, 400, 700, 302, 800], { from: cut(2) }).message).toBe(
      '1 of 9 chunks arrived within 300 ms.\n' +
        'Late: chunk 2 (input items 3-4) took 900 ms, chunk 8 (input items 15-16) took 800 ms, ' +
        'chunk 6 (input items 11-12) took 700 ms, chunk 4 (input items 7-8) took 500 ms, ' +
        'chunk 5 (input items 9-10) took 400 ms and 2 more.\n' +
        'Missing: 1 chunk, from chunk 9 (input items 17-18) on; 8 of 9 output items arrived.',
    )
  })

  test.each([
    [{ maximumDelay: 1 }, 'Did you mean "maximumDelayMs"'],
    [{ maximumDelayMs: NaN }, 'maximumDelayMs must be'],
    [{ maximumDelayMs: undefined }, 'maximumDelayMs must be'],
    [{ maximumNegativeDelayBufferMs: -1 }, 'maximumNegativeDelayBufferMs must be'],
    [{ from: { chunksize: 2 } }, 'Did you mean "chunkSize"'],
    [{ from: cut(1.5) }, 'input.chunkSize must be a whole number'],
    [{ to: cut(1, 'Last') }, 'Did you mean "last"'],
    [{ to: { items: 'text' } }, 'output.items must be'],
    [{ input: [] }, 'input must be given { items'],
  ])('refuses %j', (settings, words) => {
    expect(() => chunks([0], [1], settings)).toThrow(words)
  })

  test('agrees with a naive version in whole numbers', () => {
    const cuts = fc.record({
      chunkSize: fc.integer({ min: 1, max: 3 }),
      chunkTime: fc.constantFrom('first', 'last', 'average'),
    })
    const times = (max) => fc.array(fc.nat(max), { minLength: 3, maxLength: 12 })
    // Six times the chunk's time, which is whole for every size up to 3.
    const sixths = (list, { chunkSize, chunkTime }) =>
      Array.from({ length: Math.floor(list.length / chunkSize) }, (_, index) => {
        const chunk = list.slice(index * chunkSize, (index + 1) * chunkSize)
        return { first: 6 * chunk[0], last: 6 * chunk.at(-1), average: (6 * sum(chunk)) / chunkSize }[chunkTime]
      })
    const seen = new Set()
    const agrees = (input, output, from, to) => {
      const [sent, received] = [sixths(input, from), sixths(output, to)]
      const delays = received.slice(0, sent.length).map((time, index) => time - sent[index])
      const onTime = delays.filter((delay) => delay <= 18).length
      const status = delays.some((delay) => delay < -12) ? 'broken' : onTime === sent.length ? 'passed' : 'failed'
      const limits = { maximumDelayMs: 3, maximumNegativeDelayBufferMs: 2 }
      expect(chunks(input, output, { from, to, origin: EPOCH + 0.3, ...limits }).status).toBe(status)
      seen.add(status)
    }
    fc.assert(fc.property(times(4), times(7), cuts, cuts, agrees), { seed: 1, numRuns: 2000 })
    expect(seen.size).toBe(3)
  })
})

describe('delayByAverage', () => {
  const average = (input, output) =>
    delayByAverage({ input: { items: at(input, EPOCH) }, output: { items: at(output, EPOCH) }, maximumDelayMs: 300 })

  test.each([
    [[0, 1], [301], 'failed', 'was 301 ms'],
    [[0.9], [300.9, 301.9], 'passed', 'was 300 ms'],
    [[100], [0], 'passed', 'was 0 ms'],
    [[101], [0], 'broken', '101 ms before'],
    [[0], [], 'failed', 'no output'],
    [[], [0], 'broken', 'no input'],
  ])('%j to %j is %s', (input, output, status, words) => {
    expect(average(input, output)).toMatchObject({ status, message: expect.stringContaining(words) })
  })

  test('an average that is too early can still be mended by later output', () => {
    expect(average([101], [0])).toMatchObject({ status: 'broken', final: false })
  })

  test('agrees with a naive version in big integers', () => {
    const times = (min) =>
      fc.array(
        fc.integer({ min, max: min + 4000 }).map((n) => n / 4),
        { minLength: 1 },
      )
    const mean = (list) => list.reduce((a, time) => a + BigInt(Math.floor(EPOCH + time)), 0n) / BigInt(list.length)
    const agrees = (input, output) => {
      const delay = Number(mean(output) - mean(input))
      const { status, delays } = average(input, output)
      expect(status).toBe(delay < -100 ? 'broken' : delay <= 300 ? 'passed' : 'failed')
      expect(delays?.delaysMs[0]).toBe(delay < -100 ? undefined : Math.max(0, delay))
    }
    fc.assert(fc.property(times(0), times(500), agrees), { seed: 2, numRuns: 500 })
  })
})
