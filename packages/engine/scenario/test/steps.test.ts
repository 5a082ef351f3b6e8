import { AbstractTestsBase, BaseConfiguration, GenericSteps, is } from 'thenwise'
import { scenarios } from 'thenwise/vitest'
import { describe, expect, onTestFinished, vi } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'

class NoteSteps extends GenericSteps {
  #notes = []
  get notes() {
    return this.#notes
  }
  noting(text) {
    return this.step(`noting ${text}`, () => void this.#notes.push(text))
  }
  slowlyNoting(text) {
    return this.step(`slowly noting ${text}`, async () => {
      await this.waiting(5)
      await this.noting(text)
    })
  }
  theNotes(expected) {
    return this.step('the notes', () => this.eventuallyAssertThat(() => this.#notes, expected, { timeoutMs: 0 }))
  }
}

class NoteTests extends AbstractTestsBase {
  stepsType = NoteSteps
  configuration = new BaseConfiguration()
}

const test = scenarios(NoteTests)
const outline = (steps) => steps.map((step) => [step.keyword, step.name, step.status, ...outline(step.steps)])

describe('a chain', () => {
  test('runs in order, and only when awaited', async ({ steps }) => {
    const chain = steps.given.slowlyNoting('a').when.noting('b').and.slowlyNoting('c').then.noting('d')
    expect(steps.notes).toEqual([])
    await chain
    expect(steps.notes).toEqual(['a', 'b', 'c', 'd'])
  })

  test('records keywords and nesting', async ({ steps, tests }) => {
    await steps.given.nothing.when.slowlyNoting('a').with.noting('b')
    await steps.noting('c')
    await steps.then.noting('d')
    expect(outline(tests.scenario.journal.steps)).toEqual([
      ['Given', 'nothing', 'passed'],
      ['When', 'slowly noting a', 'passed', [undefined, 'waiting 5 ms', 'passed'], [undefined, 'noting a', 'passed']],
      ['With', 'noting b', 'passed'],
      ['And', 'noting c', 'passed'],
      ['Then', 'noting d', 'passed'],
    ])
    expect(tests.scenario.journal.steps[1].durationMs).toBeGreaterThanOrEqual(5)
  })

  test('runs the steps that a body calls and does not return', async ({ steps }) => {
    await steps.step('sync', () => void steps.slowlyNoting('a')).step('async', async () => void steps.slowlyNoting('b'))
    expect(steps.notes).toEqual(['a', 'b'])
    const error = await failureOf(steps.step('outer', () => void steps.failing('inner')))
    expect(error.message).toMatch(/^inner/)
  })

  test('stops at the first failure and tells the story', async ({ steps }) => {
    const error = await failureOf(steps.given.noting('a').then.theNotes(['b']).and.noting('c'))
    expect(steps.notes).toEqual(['a'])
    expect(error.message).toMatch(
      /✓ Given noting a \(.*ms\)\n {2}✗ Then the notes \(.*\)\n {6}✗ eventually .*\n {2}- And noting c \(not run\)/,
    )
    expect(error.stack.split('\n').find((line) => /^\s+at /.test(line))).toContain('steps.test.ts')
    expect(error.cause).toBeUndefined()
  })

  test('keeps a foreign error as the cause, masked', async ({ steps }) => {
    const thrown = new TypeError('no route to amqp://app:hunter22@broker')
    const error = await failureOf(steps.failing(thrown))
    expect(error.cause).toBe(thrown)
    expect(error.message).toMatch(/^TypeError: no route/)
    expect(error.stack + thrown.stack + thrown.message).not.toContain('hunter22')
  })

  test('fails when a body throws something that is no error', async ({ steps }) => {
    expect((await failureOf(steps.step('odd', () => Promise.reject(undefined)))).message).toMatch(/^undefined\n/)
  })

  test('shares one outcome between two who await it', async ({ steps }) => {
    const outcomes = await Promise.allSettled([steps.slowlyNoting('a'), steps.failing('no')])
    expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'rejected'])
  })

  test('can be handed over by an async function when idle', async ({ steps }) => {
    expect(await (async () => steps)()).toBe(steps)
  })

  test('refuses a step that calls itself, and one with no body', async ({ steps }) => {
    const again = () => steps.step('again', again)
    expect((await failureOf(again())).message).toContain('nest more than 100 deep')
    expect(() => steps.step('empty')).toThrow('needs a function')
  })

  test('shortens a long story around the failure', async ({ steps }) => {
    const error = await failureOf(steps.repeating(100, (index) => index === 60 && steps.failing('sixty')))
    expect(error.message).toMatch(/\(31 more steps\)[^]*✗ round 61/)
  })

  test('made by hand joins the running test', async ({ tests, configuration }) => {
    const other = new NoteSteps(configuration)
    await other.when.noting('a')
    expect(other.configured).toBe(configuration)
    expect(outline(tests.scenario.journal.steps)).toEqual([['When', 'noting a', 'passed']])
    expect(() => new NoteSteps().configured).toThrow('has no configuration')
  })

  test.concurrent.each(['x', 'y', 'z'])('of concurrent test %s sees only its own state', async (text, { steps }) => {
    await steps.repeating(3, () => steps.slowlyNoting(text)).then.theNotes([text, text, text])
  })
})

describe('generic steps', () => {
  test('repeating takes a count or items, and fails on no items', async ({ steps }) => {
    await steps.repeating(2, (index) => steps.noting(index)).repeating(new Set('ab'), (text) => steps.noting(text))
    expect(steps.notes).toEqual([0, 1, 'a', 'b'])
    expect((await failureOf(steps.repeating([], () => {}))).message).toContain('no items')
    expect(() => steps.repeating(1.5, () => {})).toThrow('whole number')
  })

  test('repeating 0 times is allowed, and fewer is not', async ({ steps, tests }) => {
    await steps.repeating(0, () => steps.failing('ran'))
    expect(outline(tests.scenario.journal.steps)).toEqual([['And', 'repeating 0 times', 'passed']])
    expect(() => steps.repeating(-1, () => {})).toThrow('whole number')
  })

  test('failing with a text gives an error of ours, which has no cause', async ({ steps }) => {
    expect(await failureOf(steps.failing('no'))).not.toHaveProperty('cause')
  })

  test('safely does not ignore an abort', async ({ steps, tests }) => {
    const aborting = () => {
      tests.scenario.abort(new Error('stopped'))
      throw new Error('closed')
    }
    expect((await failureOf(steps.safely(aborting))).message).toMatch(/^stopped/)
  })

  test('retrying is limited by its attempts in place of the default timeout, but not of its own', async () => {
    vi.stubEnv('THENWISE_CONFIG', 'thenwise:timeout_ms=0')
    onTestFinished(() => vi.unstubAllEnvs())
    const steps = new NoteSteps(new BaseConfiguration())
    const failure = async (policy) => (await failureOf(steps.retrying(() => steps.failing('no'), policy))).message
    expect(await failure({ attempts: 3, backoff: 1 })).toContain('and 3 attempts.')
    expect(await failure({ attempts: 3, timeoutMs: 0 })).toContain('and 1 attempt.')
    expect(await failure({})).toContain('and 1 attempt.')
  })

  test('retrying lets an attempt finish past the deadline', async ({ steps, tests }) => {
    tests.scenario.deadline = 0
    await steps.retrying(() => steps.waiting(30).noting('done'))
    expect(steps.notes).toEqual(['done'])
  })

  test('safely carries on, and says what it ignored', async ({ steps, tests }) => {
    await steps.safely(() => steps.failing('oops').noting('skipped')).noting('after')
    expect(steps.notes).toEqual(['after'])
    expect(tests.scenario.journal.steps[0].note).toBe('ignored: oops')
    expect(tests.scenario.journal.steps[0].steps.map(({ status }) => status)).toEqual(['failed', 'skipped'])
  })

  test('tracing logs a value as it is when the step runs', async ({ steps, tests }) => {
    await steps
      .noting('a')
      .tracing(() => steps.notes)
      .tracing(7)
    expect(tests.scenario.journal.log.join('\n')).toMatch(/INFO steps: \[ 'a' \]\n.*INFO steps: 7/)
  })

  test('retrying runs the steps again and keeps only the last attempt', async ({ steps, tests }) => {
    await steps.retrying(() => steps.noting('a').theNotes(['a', 'a', 'a']))
    expect(tests.scenario.journal.steps[0]).toMatchObject({ note: '3 attempts', steps: { length: 2 } })
  })

  test('retrying notes the last failure while it pauses', async ({ steps, tests }) => {
    const outcome = failureOf(steps.retrying(() => steps.failing('no'), { attempts: 2, delayMs: 1e6 }))
    await new Promise(setImmediate)
    expect(tests.scenario.journal.steps[0].note).toBe('attempt 1: no')
    tests.scenario.abort(new Error('stopped'))
    await outcome
  })

  test('retrying obeys its policy', async ({ steps }) => {
    const error = await failureOf(steps.retrying(() => steps.noting('a').failing('no'), { attempts: 4, delayMs: 1 }))
    expect(error.message).toMatch(/^no\nGave up after .* and 4 attempts\.\n/)
    await failureOf(steps.retrying(() => steps.noting('b').failing('no'), { retryIf: () => false }))
    await failureOf(steps.retrying(() => steps.noting('c').failing('no'), { timeoutMs: 0 }))
    expect(steps.notes.join('')).toBe('aaaabc')
    expect(() => steps.retrying(() => {}, { attempt: 2 })).toThrow('Did you mean "attempts"?')
    expect(() => steps.retrying(() => {}, { attempts: 0 })).toThrow('1 or more')
    expect(() => steps.retrying(() => {}, { delayMs: -1 })).toThrow('milliseconds')
  })
})

describe('eventuallyAssertThat', () => {
  test('checks until the value matches', async ({ steps }) => {
    let calls = 0
    await steps.then.eventuallyAssertThat(async () => ++calls, is(4))
    expect(calls).toBe(4)
  })

  test('fails with the last mismatch, having backed off', async ({ steps }) => {
    let calls = 0
    const error = await failureOf(steps.eventuallyAssertThat(() => ++calls, is(0), { timeoutMs: 100 }))
    expect(error.message).toMatch(new RegExp(`Expected: .*0[^]*${calls}[^]*Gave up after .* and ${calls} attempts?\\.`))
    expect(calls).toBeLessThan(8)
  })

  test('takes its timeout from the configuration', async () => {
    vi.stubEnv('THENWISE_CONFIG', 'thenwise:timeout_ms=0')
    onTestFinished(() => vi.unstubAllEnvs())
    const error = await failureOf(new NoteSteps(new BaseConfiguration()).eventuallyAssertThat(() => 1, 2))
    expect(error.message).toContain('and 1 attempt.')
  })

  test('surfaces a programming error at once, and retries a refused fetch', async ({ steps }) => {
    let calls = 0
    await failureOf(steps.eventuallyAssertThat(() => (++calls, undefined).name, 'x'))
    expect(calls).toBe(1)
    const refused = new TypeError('fetch failed', { cause: { code: 'ECONNREFUSED' } })
    await steps.eventuallyAssertThat(() => (++calls < 4 ? Promise.reject(refused) : 'up'), 'up')
  })

  test('gives up on a supplier that never answers', async ({ steps }) => {
    const error = await failureOf(steps.eventuallyAssertThat(() => new Promise(() => {}), 1, { timeoutMs: 0 }))
    expect(error.message).toContain('never answered')
  })

  test('gives its mismatch before the test times out', async ({ steps, tests }) => {
    tests.scenario.deadline = Date.now() + 50
    const error = await failureOf(steps.eventuallyAssertThat(() => 1, 2, { timeoutMs: 60_000 }))
    expect(error.message).toContain("The test's timeout left no room for the full 60 s")
  })

  test.for(['eventuallyAssertThat', 'retrying', 'waiting'])('%s stops when aborted', async (name, { steps, tests }) => {
    const chain = {
      eventuallyAssertThat: () => steps.eventuallyAssertThat(() => 1, 2, { timeoutMs: 1e6 }),
      retrying: () => steps.safely(() => steps.retrying(() => steps.failing('no'), { attempts: 1e6 })),
      waiting: () => steps.waiting(1e6),
    }[name]()
    setTimeout(() => tests.scenario.abort(new Error('stopped')), 10)
    expect((await failureOf(chain.noting('later'))).message).toMatch(/^stopped/)
    expect(steps.notes).toEqual([])
  })

  test('works under fake timers', async ({ steps }) => {
    vi.useFakeTimers()
    onTestFinished(() => vi.useRealTimers())
    let calls = 0
    await steps.waiting(2).eventuallyAssertThat(() => ++calls, 3)
    expect((await failureOf(steps.eventuallyAssertThat(() => 1, 2, { timeoutMs: 20 }))).message).toContain('Gave up')
  })

  test('refuses a value in place of a supplier, and a misspelt option', ({ steps }) => {
    expect(() => steps.eventuallyAssertThat(1, 1)).toThrow('needs a function')
    expect(() => steps.eventuallyAssertThat(() => 1, 1, { timeout: 5 })).toThrow('Did you mean "timeoutMs"?')
  })
})

describe('a slip that types would catch', () => {
  test.for(['safely', 'retrying', 'repeating'])('%s refuses a body that is no function', (name, { steps }) => {
    expect(() => steps[name](name === 'repeating' ? 0 : undefined)).toThrow(`"${name}" needs a function`)
  })

  test('a missing matcher, and a bare number for options, are refused', ({ steps }) => {
    expect(() => steps.eventuallyAssertThat(() => undefined)).toThrow('needs a matcher')
    expect(() => steps.eventuallyAssertThat(() => 1, 1, 50)).toThrow('as an object with timeoutMs, but got 50')
  })
})
