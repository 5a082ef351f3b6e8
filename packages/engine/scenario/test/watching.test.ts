import { CaptureWriter } from '@thenwise/base/capture'
import { now, sleep } from '@thenwise/base/support'
import { Mismatch } from '@thenwise/engine/matchers'
import { Scenario, watchCaptures, watchList } from '@thenwise/engine/scenario'
import { hasSize, not, yieldsItem } from 'thenwise'
import { describe, expect, test, vi } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'

const NEVER = 1e7
const MATCH = { matched: true, final: false }
const MISS = { matched: false, final: false }

const captureOf = (name = 'orders') => new CaptureWriter({ name, summarize: ({ body }) => `<${body}>` })
const withRejects = (...bodies) => {
  const capture = captureOf()
  capture.rejects = captureOf('rejects')
  for (const body of bodies) capture.rejects.append(body, {})
  return capture
}
const explainMismatch = () => Promise.reject(new Mismatch('No match.'))
const watching = (
  captures,
  look,
  { explain = explainMismatch, scenario = new Scenario(), rescans = false, ...times } = {},
) =>
  watchCaptures(
    scenario,
    { captures, rescans, look, explain },
    { timeoutMs: NEVER, watchMs: 0, watchIsExplicit: true, ...times },
  )

/** Gives the answers in turn, and then the last for ever. An item arrives during each look but the last. */
const answering = (capture, ...answers) =>
  vi.fn(() => {
    if (answers.length === 1) return answers[0]
    capture.append('item', {})
    return answers.shift()
  })

describe('a watch', () => {
  test('ends at once on a final answer', async () => {
    await watching([captureOf()], () => ({ matched: true, final: true }), { watchMs: NEVER })
    const error = await failureOf(watching([captureOf()], () => ({ matched: false, final: true })))
    expect(error.message).toBe('No match.')
  })

  test('sleeps until something arrives', async () => {
    const look = vi.fn(() => MISS)
    const error = await failureOf(watching([captureOf()], look, { timeoutMs: 30 }))
    expect(error).toBeInstanceOf(Mismatch)
    expect(error.message).toMatch(/^No match\.\nGave up after [\d.]+ m?s\.$/)
    expect(look.mock.calls.length).toBeLessThanOrEqual(2)
  })

  test('holds a match for the whole time, also past the timeout', async () => {
    const look = vi.fn(() => MATCH)
    const startedAt = now()
    await watching([captureOf()], look, { timeoutMs: 0, watchMs: 30 })
    expect(now() - startedAt).toBeGreaterThanOrEqual(30)
    expect(look.mock.calls.length).toBeLessThanOrEqual(3)
  })

  test('starts the time afresh when a match was undone', async () => {
    const capture = captureOf()
    let matchedAgainAt
    const answers = answering(capture, MATCH, MISS, MATCH)
    const look = async () => {
      const answer = answers()
      if (answer !== MISS) return answer
      await sleep(40)
      matchedAgainAt = now()
      return answer
    }
    await watching([capture], look, { watchMs: 30 })
    expect(now() - matchedAgainAt).toBeGreaterThanOrEqual(30)
  })

  test('reads what arrived during a stall before its last look', async () => {
    const capture = captureOf()
    setImmediate(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10))
    setTimeout(() => setImmediate(() => capture.append('late', {})))
    const look = () => (capture.length === 0 ? MATCH : { matched: false, final: true })
    expect((await failureOf(watching([capture], look, { watchMs: 5 }))).message).toBe('No match.')
  })

  test('rests after a costly look at everything', async () => {
    const capture = captureOf()
    const answers = answering(capture, MISS, { matched: true, final: true })
    const startedAt = now()
    await watching([capture], () => sleep(10).then(answers), { rescans: true })
    expect(now() - startedAt).toBeGreaterThanOrEqual(10 + 40 + 10)
  })

  test('does not pass on a match that shows only in the explanation', async () => {
    const error = await failureOf(watching([captureOf()], () => MISS, { timeoutMs: 0, explain: () => {} }))
    expect(error.message).toContain('matched only after the wait had ended')
  })

  test('stops when the test is aborted', async () => {
    const scenario = new Scenario()
    const outcome = failureOf(watching([captureOf()], () => MATCH, { scenario, watchMs: NEVER }))
    scenario.abort(new Error('stopped'))
    expect((await outcome).message).toBe('stopped')
  })
})

describe('catching up', () => {
  test('fails if one of the sources dies meanwhile', async () => {
    const dying = captureOf()
    dying.catchUp = async () => dying.fail(new Error('connection lost'))
    expect((await failureOf(watching([captureOf(), dying], () => MATCH))).message).toBe('connection lost')
  })

  test('sees an arrival on any of the captures', async () => {
    const [quiet, late] = [captureOf(), captureOf()]
    late.catchUp = async () => late.append('late', {})
    const look = () => (late.length === 0 ? MATCH : { matched: false, final: true })
    expect((await failureOf(watching([late, quiet], look))).message).toBe('No match.')
  })

  test('is followed by one last look, although items keep coming', async () => {
    const capture = captureOf()
    const look = answering(capture, MATCH, MATCH, MATCH, MATCH)
    await watching([capture], look)
    expect(look).toHaveBeenCalledTimes(2)
  })

  test('happens once for a match, and again for the next', async () => {
    const timesFor = async (...answers) => {
      const capture = captureOf()
      capture.catchUp = vi.fn(async () => {})
      await watching([capture], answering(capture, ...answers))
      return capture.catchUp.mock.calls.length
    }
    expect(await timesFor(MATCH, MATCH)).toBe(1)
    expect(await timesFor(MATCH, MISS, MATCH)).toBe(2)
  })
})

describe('an item that could not be decoded', () => {
  test('fails a match that must see everything, also when it comes last', async () => {
    const capture = withRejects()
    capture.catchUp = async () => capture.rejects.append('{', {})
    expect((await failureOf(watching([withRejects(), capture], () => MATCH))).message).toBe(
      'This check must see every item, but 1 item of orders could not be decoded. The first: <{>',
    )
  })

  test('does not undo a final match', async () => {
    await expect(watching([withRejects('{')], () => ({ matched: true, final: true }))).resolves.toBeUndefined()
  })

  test('is named under a mismatch, and leaves other errors alone', async () => {
    const failing = (explain) =>
      failureOf(watching([withRejects('{', '[')], () => ({ matched: false, final: true }), { explain }))
    expect((await failing(explainMismatch)).message).toBe(
      'No match.\n2 items of orders could not be decoded. The first: <{>',
    )
    const bug = new TypeError('a bug')
    expect(await failing(() => Promise.reject(bug))).toBe(bug)
  })
})

describe('a watched list', () => {
  const watchingList = (capture, matcher, times) =>
    watchList(
      new Scenario(),
      { capture, list: () => capture.items.map(({ body }) => body), matcher },
      { timeoutMs: 0, watchMs: 0, watchIsExplicit: false, ...times },
    )

  test('fails at once when an item that must be absent arrives', async () => {
    const capture = captureOf()
    capture.catchUp = async () => capture.append('poison', {})
    const outcome = watchingList(capture, not(yieldsItem('poison')), { timeoutMs: NEVER, watchIsExplicit: true })
    expect((await failureOf(outcome)).message).toContain('poison')
  })

  test('passes only on a match', async () => {
    const capture = captureOf()
    capture.append('a', {})
    await watchingList(capture, hasSize(1))
    expect((await failureOf(watchingList(capture, hasSize(2)))).message).toContain('had size 1')
  })
})
