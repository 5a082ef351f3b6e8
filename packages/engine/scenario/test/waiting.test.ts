import { now, sleep, ThenwiseError } from '@thenwise/base/support'
import { Mismatch } from '@thenwise/engine/matchers'
import { Deadline, durationOf, isTransient, keepTrying, Scenario } from '@thenwise/engine/scenario'
import { BaseConfiguration } from 'thenwise'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'

const NEVER = 1e7
const endingIn = (ms) => Object.assign(new Scenario(), { deadline: now() + ms })
const refuse = () => Promise.reject(new Error('not yet'))

describe('a duration', () => {
  const configured = (setting) => {
    vi.stubEnv('THENWISE_CONFIG', `thenwise:${setting}`)
    onTestFinished(() => vi.unstubAllEnvs())
    return new BaseConfiguration()
  }

  test("is the step's own, else the configured one, else the default", () => {
    const configuration = configured('watch_ms=7')
    expect(durationOf('watchMs', 0, configuration)).toBe(0)
    expect(durationOf('watchMs', undefined, configuration)).toBe(7)
    expect(durationOf('timeoutMs', undefined, configuration)).toBe(10_000)
    expect(durationOf('watchMs', undefined, undefined)).toBe(250)
  })

  test('is refused when negative or misspelt', () => {
    expect(() => durationOf('watchMs', -1, undefined)).toThrow('watchMs must be')
    expect(() => durationOf('watchMs', undefined, configured('watch_ms=-1'))).toThrow('must be 0 or more')
    expect(() => durationOf('watchMs', undefined, configured('wacth_ms=5'))).toThrow('watch_ms')
  })
})

describe('a deadline', () => {
  test("blames the test's timeout only when that ended the wait", () => {
    const blames = (scenario, timeoutMs) => new Deadline(scenario, timeoutMs).gaveUp('no').message.includes('raise it')
    expect(blames(endingIn(0), NEVER)).toBe(true)
    expect(blames(endingIn(NEVER), 0)).toBe(false)
    expect(blames(endingIn(NEVER), 2 * NEVER)).toBe(false)
    expect(new Deadline(new Scenario(), Infinity).cutShort).toBe(false)
  })

  test('says how long was waited', () => {
    expect(new Deadline(new Scenario(), 0).gaveUp('no', 2).message).toMatch(
      /^no\nGave up after \d{1,3}(\.\d+)? m?s and 2 attempts\.$/,
    )
  })

  test('keeps a mismatch a mismatch, and a foreign error as the cause', () => {
    const deadline = new Deadline(new Scenario(), 0)
    const cause = new Error('foreign')
    expect(deadline.gaveUp(new Mismatch('no'))).toBeInstanceOf(Mismatch)
    expect(deadline.gaveUp(cause)).not.toBeInstanceOf(Mismatch)
    expect(deadline.gaveUp(cause)).toMatchObject({ transient: true, cause })
    expect(deadline.gaveUp(new ThenwiseError('ours', { cause })).cause).toBe(cause)
    expect(deadline.gaveUp(new ThenwiseError('ours'))).not.toHaveProperty('cause')
  })
})

test.each([
  ['text', 'not yet', true],
  ['a plain error', new Error(), true],
  ['a permanent error', Object.assign(new Error(), { transient: false }), false],
  ['a type error marked transient', Object.assign(new TypeError(), { transient: true }), true],
  ['a type error with another kind of mark', Object.assign(new TypeError(), { transient: 'yes' }), false],
  ['a fetch that timed out', new TypeError('', { cause: { code: 'UND_ERR_HEADERS_TIMEOUT' } }), true],
  ['a fetch of a bad URL', new TypeError('', { cause: { code: 'ERR_INVALID_URL' } }), false],
])('whether to try again after %s', (_, error, expected) => expect(isTransient(error)).toBe(expected))

describe('trying again', () => {
  const trying = (attempt, policy, scenario = new Scenario()) =>
    keepTrying(scenario, attempt, { timeoutMs: NEVER, ...policy })

  test('gives the result, be it awaited or not', async () => {
    expect([await trying(() => 1), await trying(async () => 2)]).toEqual([1, 2])
  })

  test.each([
    [{ delayMs: 4, backoff: 3, attempts: 4 }, 4 + 12 + 36],
    [{ delayMs: 300, attempts: 2 }, 300],
  ])('with %j pauses at least %d ms', async (policy, leastMs) => {
    const startedAt = now()
    await failureOf(trying(refuse, policy))
    expect(now() - startedAt).toBeGreaterThanOrEqual(leastMs)
  })

  test.each([
    { delayMs: NEVER, maxDelayMs: 1, attempts: 2 },
    { delayMs: NEVER, timeoutMs: 5 },
  ])('with %j cuts its pause short', async (policy) => {
    expect((await failureOf(trying(refuse, policy))).message).toContain('Gave up')
  })

  test('lets an attempt at the deadline answer', async () => {
    const slow = () => new Promise((resolve) => setTimeout(resolve, 5, 'late'))
    expect(await trying(slow, { timeoutMs: 0 })).toBe('late')
  })

  test("abandons an attempt at the test's deadline, unless attempts must finish", async () => {
    const hanging = trying(() => new Promise(() => {}), {}, endingIn(0))
    expect((await failureOf(hanging)).message).toContain('never answered')
    expect(await trying(() => sleep(40).then(() => 'done'), { finishAttempts: true }, endingIn(0))).toBe('done')
  })

  test('makes no attempt once aborted, and gives the reason in place of what the abort caused', async () => {
    const scenario = new Scenario()
    const attempt = vi.fn(() => {
      scenario.abort(new Error('stopped'))
      throw new TypeError('closed')
    })
    expect((await failureOf(trying(attempt, {}, scenario))).message).toBe('stopped')
    expect((await failureOf(trying(attempt, {}, scenario))).message).toBe('stopped')
    expect(attempt).toHaveBeenCalledOnce()
  })
})
