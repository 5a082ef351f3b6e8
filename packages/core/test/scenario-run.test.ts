import { closeShared, ScenarioRun, shared } from '@thenwise/core'
import { readFileSync } from 'node:fs'
import { AbstractTestsBase, BaseConfiguration, GenericSteps } from 'thenwise'
import { expect, onTestFinished, test, vi } from 'vitest'
import { folderWith } from '../../../test-support/folders.ts'

class PlainTests extends AbstractTestsBase {
  stepsType = GenericSteps
  configuration = new BaseConfiguration()
}

const runOf = (type = PlainTests) =>
  new ScenarioRun(type, { name: 'a test', suite: [], file: import.meta.filename, timeoutMs: 0 })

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
