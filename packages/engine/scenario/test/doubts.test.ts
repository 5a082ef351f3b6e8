import { sleep } from '@thenwise/base/support'
import { join } from 'node:path'
import {
  BaseConfiguration,
  createCapture,
  equalTo,
  exactlyOnce,
  GenericSteps,
  greaterThan,
  hasOutputCount,
  isEmpty,
} from 'thenwise'
import { describe, expect, test, vi } from 'vitest'
import { folderWith } from '../../../../test-support/folders.ts'
import { leniently, play } from '../../../../test-support/scenarios.ts'

class Steps extends GenericSteps {
  #total = 2
  returning(value) {
    return this.step('the total', () => value)
  }
  theTotal(matcher) {
    return this.eventuallyAssertThat(() => this.#total, matcher)
  }
  theTotalIn(matcher, ...more) {
    return more.reduce((steps, other) => steps.theTotal(other), this.theTotal(matcher))
  }
  eager() {
    return this
  }
  async helping() {}
  isOdd() {
    return this.#total % 2 === 1
  }
  listener = vi.fn()
}
const run = (body, options) => play(body, { stepsType: Steps, ...options })
const byBody = (items) => ({ items, key: (item) => item })

const DOUBTS = [
  ['returned-false', 'false after then', (steps) => steps.then.returning(false)],
  ['returned-false', 'false after then and', (steps) => steps.then.nothing.and.returning(Promise.resolve(false))],
  ['returned-false', 'false from a nested step', (steps) => steps.then.step('outer', () => steps.returning(false))],
  ['returned-false', 'false from a retried body', (steps) => steps.then.retrying(() => false)],
  ['returned-false', 'a mismatch', (steps) => steps.then.returning(equalTo(1).evaluate(2))],
  [
    'returned-false',
    'a failed result',
    (steps) => steps.then.returning(exactlyOnce({ input: byBody([1]), output: byBody([]) })),
  ],
  ['returned-false', 'a list with false', (steps) => steps.then.returning([true, false])],
  ['returned-false', 'a matcher that is not called', (steps) => steps.then.returning(isEmpty)],
  ['returned-false', 'false from a method that is no step', (steps) => steps.then.isOdd()],
  ['dropped-matcher', 'a matcher that an action returns', (steps) => steps.given.returning(equalTo(3))],
  [
    'short-watch',
    'traffic judged at one moment',
    (steps) => steps.then.eventuallyAssertThat(() => ({ output: createCapture({ name: 'out' }) }), hasOutputCount(0)),
  ],
  ['no-step', 'a misspelt step that is not called', async (steps) => void (await steps.then.theTotl)],
  ['no-step', 'the same after and', async (steps) => void (await steps.and.theTotl)],
  ['no-step', 'a method that runs too early', (steps) => steps.given.nothing.then.eager()],
  ['dropped-matcher', "a second matcher for a user's step", (steps) => steps.then.theTotal(equalTo(2), greaterThan(5))],
  [
    'lost-race',
    'a failure that lost a race',
    (steps) => Promise.race([steps.waiting(5).then.failing('late'), 1]).then(() => sleep(100)),
  ],
  ['lost-race', 'a failure in Promise.any', (steps) => Promise.any([steps.then.failing('one'), sleep(50)])],
  [
    'short-watch',
    'an absence with no time',
    (steps) => steps.then.theTraffic({ output: createCapture({ name: 'out' }) }, hasOutputCount(0)),
  ],
]

describe.each(DOUBTS)('%s: %s', (kind, _, body) => {
  test('fails in strict mode', async () => {
    const { error, journal } = await run(body)
    expect(error).toMatchObject({
      code: 'THENWISE_DOUBT',
      message: expect.stringContaining(`expectingDoubt('${kind}')`),
    })
    expect(journal).toMatchObject({ status: 'failed', doubts: [] })
  })

  test('passes otherwise, with a warning that names its line', async () => {
    const warnings = leniently()
    const { error, journal } = await run(body)
    expect(error).toBeUndefined()
    expect(journal.doubts).toEqual([{ kind, message: expect.stringMatching(/doubts\.test\.ts:\d+\)/) }])
    expect(warnings()).toEqual([expect.stringContaining(`WARN a test\n  Doubt (${kind}): `)])
  })

  test('passes in silence once it is expected, and only then', async () => {
    const expecting = (expected) => run(async (steps) => (await steps.given.expectingDoubt(expected), body(steps)))
    expect(await expecting(kind)).toMatchObject({ error: undefined, journal: { doubts: [] } })
    expect((await expecting('backlog')).error.code).toBe('THENWISE_DOUBT')
  })
})

test.each([
  ['false from an action', (steps) => steps.given.returning(false).then.nothing.when.returning(false)],
  ['false from a step with no keyword', async (steps) => (await steps.then.nothing, steps.returning(false))],
  [
    'true, and a passing result',
    (steps) => steps.then.returning(true).and.returning(exactlyOnce({ input: byBody([1]), output: byBody([1]) })),
  ],
  ["a runner's assertion", (steps) => steps.then.step('x', () => expect(1).toBe(1))],
  ['an object that can evaluate', (steps) => steps.then.returning({ evaluate() {}, description() {} })],
  ['a rest parameter', (steps) => steps.then.theTotalIn(equalTo(2), greaterThan(1))],
  ['a field that holds a function', (steps) => steps.given.listener.mockReturnValue(1)()],
  ['a helper that is no step', (steps) => steps.when.helping()],
  ['a race that a chain loses and then passes', (steps) => Promise.race([steps.waiting(5), 1]).then(() => sleep(100))],
  ['a failure that is caught on purpose', (steps) => steps.then.failing('planned').then(undefined, () => {})],
])('%s is no doubt', async (_, body) => {
  expect((await run(body)).error).toBeUndefined()
})

test.each([
  ['a matcher given to then', (steps) => steps.when.nothing.then(equalTo(1)), /then\(\) was given the matcher "1"/],
  ['a value given to then', (steps) => steps.when.nothing.then('ok'), /then\(\) was given 'ok'/],
  ['an uncalled matcher given to then', (steps) => steps.when.nothing.then(isEmpty), /then\(\) was given the matcher/],
  ['a returned matcher', (steps) => steps.returning(equalTo(3)), /"the total" returned the matcher "3"/],
  ['one that is promised', (steps) => steps.then.returning(Promise.resolve(equalTo(3))), /returned the matcher/],
  ["one of the runner's", (steps) => steps.then.returning(expect.any(Number)), /returned the matcher/],
  [
    'a step that is not called',
    async (steps) => void (await steps.and.theTotal),
    /"theTotal" was awaited but not called/,
  ],
  ['a misspelt doubt', (steps) => steps.expectingDoubt('back-log'), /Did you mean "backlog"/],
])('%s fails outside strict mode too', async (_, body, says) => {
  leniently()
  expect((await run(body)).error.message).toMatch(says)
})

describe('strict', () => {
  const withIni = (text) => {
    const configuration = new BaseConfiguration(join(folderWith({ 'a.ini': text }), 'a.ini'))
    return run((steps) => steps.then.returning(false), { configuration })
  }

  test("is read from the test's own ini, under the overrides", async () => {
    leniently()
    expect((await withIni('[thenwise]\nSTRICT = yes')).error.code).toBe('THENWISE_DOUBT')
    expect((await withIni('[thenwise]\nstrict = maybe')).error.message).toMatch(/a\.ini:2.*must be true or false/)
    expect((await withIni('[thenwise]\nstrcit = true')).error.message).toContain('Did you mean "strict"')
    vi.stubEnv('THENWISE_CONFIG', 'thenwise:strict=false')
    expect((await withIni('[thenwise]\nstrict = true')).error).toBeUndefined()
  })

  test('does not excuse a missing ini file, as other overrides do', () => {
    expect(() => new BaseConfiguration().parser.get('shop', 'size', '1')).toThrow('base_configuration.ini')
  })
})

test('a check that cannot tell is broken, and one that finds otherwise has failed', async () => {
  const checking = (value) =>
    run((steps) => steps.then.eventuallyAssertThat(() => value, greaterThan(5), { timeoutMs: 0 }))
  const outcome = (code, status) => ({ error: { code }, journal: { status, steps: [{ status }] } })
  expect(await checking('6')).toMatchObject(outcome('THENWISE_CANNOT_TELL', 'broken'))
  expect(await checking(4)).toMatchObject(outcome('THENWISE_MISMATCH', 'failed'))
})
