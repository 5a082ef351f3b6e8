import { nextTurn, now, sleep } from '@thenwise/base/support'
import { closeShared, ScenarioRun, shared } from '@thenwise/engine/scenario'
import { readFileSync } from 'node:fs'
import { AbstractTestsBase, BaseConfiguration, GenericSteps } from 'thenwise'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'
import { folderWith } from '../../../../test-support/folders.ts'

class PlainTests extends AbstractTestsBase {
  stepsType = GenericSteps
  configuration = new BaseConfiguration()
}

const runOf = (type = PlainTests, timeoutMs = 0) =>
  new ScenarioRun(type, { name: 'a test', suite: [], file: import.meta.filename, timeoutMs })

test('a chain that was never awaited fails the body', async () => {
  const run = runOf()
  const body = run.runBody(() => void run.tests.steps.given.nothing, new Error())
  await expect(body).rejects.toThrow('"nothing" was never awaited')
})

test('a chain that is still running fails the body, and is stopped', async () => {
  const run = runOf()
  let stray
  const body = run.runBody(async () => {
    stray = run.tests.steps.waiting(1e6).then(undefined, (error) => error)
    await new Promise(setImmediate)
  }, new Error())
  await expect(body).rejects.toThrow('Nothing awaited the end of the step "waiting 1000 s"')
  expect((await stray).message).toContain('The test has ended.')
})

test('a chain left by a hook fails the finish, and a step after that is refused', async () => {
  const run = runOf()
  run.tests.steps.step('late', () => {})
  const { errors } = await run.finish('passed')
  expect(errors[0].message).toContain('"late" was never awaited')
  expect(run.scenario.journal.status).toBe('failed')
  expect(() => run.tests.steps.nothing).toThrow('after its test had ended')
})

test('resources close in reverse after a failed set-up, past a failure, without super.teardown()', async () => {
  const closed = []
  const run = runOf(
    class extends PlainTests {
      async setup() {
        this.scenario.onTeardown(() => closed.push('first'))
        this.scenario.onTeardown(() => Promise.reject(new Error('cannot close')))
        this.scenario.onTeardown(async () => closed.push('third'))
        throw new Error('set-up broke')
      }
      async teardown() {
        await this.steps.step('tidying', () => closed.push('teardown'))
      }
    },
  )
  await expect(run.setUp()).rejects.toThrow('set-up broke')
  run.scenario.abort(new Error('timed out'))
  const { errors } = await run.finish('failed')
  expect(closed).toEqual(['teardown', 'third', 'first'])
  expect(errors.map((error) => error.message)).toEqual(['cannot close'])

  run.scenario.onTeardown(() => closed.push('late'))
  await expect.poll(() => closed.at(-1)).toBe('late')
})

test('a test that ends during its set-up says so', async () => {
  class Slow extends PlainTests {
    setup = () => new Promise(() => {})
  }
  const run = runOf(Slow)
  void run.setUp()
  expect((await run.finish('failed')).postscript).toBe('The setup() of Slow had not finished.')
})

test('failure actions run only on failure, and attachments are saved masked', async () => {
  vi.stubEnv('THENWISE_ROOT', folderWith())
  onTestFinished(() => vi.unstubAllEnvs())
  const finish = (status) => {
    const run = runOf()
    run.scenario.onFailure(() => run.scenario.attach('dump', 'one\npassword=hunter22'))
    run.scenario.onFailure(() => Promise.reject(new Error('no browser')))
    return run.finish(status)
  }
  expect((await finish('passed')).postscript).toBe('')
  const { postscript } = await finish('failed')
  expect(postscript).toContain('Not collected: no browser')
  expect(readFileSync(/dump: (.*)/.exec(postscript)[1], 'utf8')).toBe('one\npassword=***')
})

test("the journal gives the test's source", async () => {
  const run = runOf()
  await run.runBody(() => {}, new Error())
  expect(run.scenario.journal.source()).toBe('await run.runBody(() => {}, new Error())')
})

test('a tests class without its two fields is told so', () => {
  expect(() => runOf(class Bare extends AbstractTestsBase {}).context).toThrow('Bare must declare')
})

test('a shared resource opens once, is replaced when unusable, and is not kept after a failed start', async () => {
  const closed = []
  let opened = 0
  const resource = { open: async () => ++opened, close: (id) => closed.push(id) }
  await expect(shared('a', { ...resource, open: () => Promise.reject(new Error('no')) })).rejects.toThrow('no')
  expect(await Promise.all([shared('a', resource), shared('a', resource)])).toEqual([1, 1])
  expect(await shared('a', { ...resource, usable: (id) => id > 1 })).toBe(2)
  await closeShared()
  expect(closed).toEqual([2, 1])
})

describe('the finish', () => {
  const leaving = {
    nothing: () => {},
    'an unawaited chain': (steps) => void steps.nothing,
    'a running step': (steps) => {
      void failureOf(steps.nothing.step('outer', () => steps.step('stuck', () => new Promise(() => {}))))
      return nextTurn()
    },
  }

  test.each([
    ['passed', 'nothing', 'passed', undefined],
    ['passed', 'an unawaited chain', 'failed', 'The chain with the step "nothing" was never awaited'],
    ['passed', 'a running step', 'failed', 'Nothing awaited the end of the step "outer"'],
    ['failed', 'an unawaited chain', 'failed', undefined],
    ['failed', 'a running step', 'failed', 'The test ended during the step "outer"'],
    ['skipped', 'an unawaited chain', 'skipped', undefined],
    ['skipped', 'a running step', 'skipped', undefined],
  ])('of a %s test that left %s is %s', async (given, left, status, problem) => {
    const run = runOf()
    const onFailure = vi.fn()
    run.scenario.onFailure(onFailure)
    await leaving[left](run.tests.steps)
    const { errors } = await run.finish(given)
    const message = problem && expect.stringContaining(problem)
    expect(errors.map((error) => error.message)).toEqual(problem ? [message] : [])
    expect(run.scenario.journal).toMatchObject({ status, message })
    expect(onFailure).toHaveBeenCalledTimes(status === 'failed' ? 1 : 0)
  })

  test('marks the interrupted steps as failed, and no others', async () => {
    const run = runOf()
    await leaving['a running step'](run.tests.steps)
    await run.finish('failed')
    const { steps, durationMs } = run.scenario.journal
    expect(steps).toMatchObject([{ status: 'passed' }, { status: 'failed', steps: [{ status: 'failed' }] }])
    expect(steps[1].durationMs).toBeLessThanOrEqual(durationMs)
    expect(durationMs).toBeLessThan(1e9)
  })

  test('fails a passed test whose teardown() fails, with secrets masked', async () => {
    const run = runOf(
      class extends PlainTests {
        teardown = () => Promise.reject(new Error('password=hunter22'))
      },
    )
    await run.finish('passed')
    expect(run.scenario.journal).toMatchObject({ status: 'failed', message: 'password=***' })
  })

  test.each([
    ['passed', undefined, 'password=***'],
    ['failed', 'its own', 'its own\n\npassword=***'],
  ])('of a %s test reports a resource that does not close', async (status, own, message) => {
    const run = runOf()
    run.scenario.onTeardown(() => Promise.reject(new Error('password=hunter22')))
    await run.finish(status, own)
    expect(run.scenario.journal).toMatchObject({ status: 'failed', message })
  })

  test('of a passed test saves no attachment, and prints its steps only when asked', async () => {
    const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true)
    onTestFinished(() => (write.mockRestore(), vi.unstubAllEnvs()))
    vi.stubEnv('THENWISE_ROOT', folderWith())
    for (const asked of ['', '1']) {
      vi.stubEnv('THENWISE_PRINT_STEPS', asked)
      const run = runOf()
      run.scenario.attach('dump', 'text')
      await run.tests.steps.given.nothing
      expect(await run.finish('passed')).toEqual({ errors: [], postscript: '' })
    }
    expect(write.mock.calls).toEqual([[expect.stringMatching(/^\nScenario: a test\n.*Given nothing/)]])
  })
})

test('a failure of the body tells the story once, whoever threw it', async () => {
  for (const failing of [(steps) => steps.failing('no'), () => Promise.reject(new Error('no'))]) {
    const run = runOf()
    const { steps } = run.tests
    const error = await failureOf(run.runBody(() => steps.given.nothing.then(() => failing(steps)), new Error()))
    expect(error.message.match(/Given nothing/g)).toHaveLength(1)
  }
})

describe('waits end before the test does', () => {
  test.each([
    [200, 150],
    [5000, 4500],
    [60_000, 59_000],
    [0, Infinity],
  ])('of %d ms, after %d ms', async (timeoutMs, allowedMs) => {
    const run = runOf(PlainTests, timeoutMs)
    const before = now()
    await run.runBody(() => {}, new Error())
    expect(run.scenario.deadline).toBeGreaterThanOrEqual(before + allowedMs)
    expect(run.scenario.deadline).toBeLessThanOrEqual(now() + allowedMs)
  })

  test('sooner by the time that the set-up took', async () => {
    const run = runOf(
      class extends PlainTests {
        setup = () => sleep(20)
      },
      60_000,
    )
    const before = now()
    await run.setUp()
    await run.runBody(() => {}, new Error())
    expect(run.scenario.deadline).toBeGreaterThanOrEqual(before + 59_000)
    expect(run.scenario.deadline).toBeLessThanOrEqual(now() + 59_000 - 20)
  })
})

test('a body that outlives its test does not stop the steps of the teardown', async () => {
  let endBody
  const tidied = vi.fn()
  const run = runOf(
    class extends PlainTests {
      teardown = async () =>
        await this.steps.step('waiting for the body', () => (endBody(), body)).step('tidying', tidied)
    },
  )
  const body = run.runBody(() => {
    void failureOf(run.tests.steps.step('stuck', () => new Promise(() => {})))
    return new Promise((resolve) => (endBody = resolve))
  }, new Error())
  await nextTurn()
  expect((await run.finish('failed')).errors).toMatchObject([{ message: expect.stringContaining('"stuck"') }])
  expect(tidied).toHaveBeenCalledOnce()
})
