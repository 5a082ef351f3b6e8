import { combine, createCapture, GenericSteps, hasLatencyPercentiles, hasOutputCount } from 'thenwise'
import { expect, test } from 'vitest'
import { play } from '../../../../test-support/scenarios.ts'

const shape = ({ name, status, steps }) => [`${name}: ${status}`, ...steps.map(shape)]

function gate() {
  let open
  return { passed: new Promise((resolve) => (open = resolve)), open }
}

test('runs its bodies together, each with its own steps in order, and ends after all', async () => {
  const [order, first, second] = [[], gate(), gate()]
  const { error, journal } = await play((steps) =>
    steps.when
      .concurrently(
        () => steps.step('a', () => (first.open(), second.passed)).and.step('b', () => void order.push('b')),
        async () => {
          await first.passed
          await steps.step('c', () => (order.push('c'), second.open()))
        },
      )
      .then.step('after', () => void order.push('after')),
  )
  expect([error, order]).toEqual([undefined, ['c', 'b', 'after']])
  expect(shape(journal.steps[0])).toEqual([
    'concurrently: passed',
    ['branch 1: passed', ['a: passed'], ['b: passed']],
    ['branch 2: passed', ['c: passed']],
  ])
})

test('a failure stops the others, also in inner branches, and is the one that is told', async () => {
  const ran = []
  const { error, journal } = await play((steps) =>
    steps.when
      .concurrently(
        () => steps.concurrently(() => steps.safely(() => steps.waiting(60_000)).step('late', () => ran.push(1))),
        () => steps.waiting(5).failing('The relay is gone.'),
      )
      .then.step('after', () => ran.push(2)),
  )
  expect(ran).toEqual([])
  expect(error.message).toMatch(/^The relay is gone\.[^]*- branch 1 \(.*stopped, since branch 2 failed\)[^]*✗ branch 2/)
  expect(JSON.stringify(journal.steps[0].steps[0])).not.toMatch(/"status":"(?!skipped)/)
})

test('a body that ignores the signal is left behind, and can add no step', async () => {
  const stuck = gate()
  let late
  const { error } = await play(async (steps) => {
    const ignoring = () => (late = stuck.passed.then(() => steps.step('late', () => {})))
    await steps.safely(() => steps.concurrently(ignoring, () => steps.failing('no')))
    stuck.open()
    await expect(late).rejects.toThrow('stopped, since branch 2 failed')
    await steps.then.waiting(1)
  })
  expect(error).toBeUndefined()
})

test('the end of the test stops every branch', async () => {
  const { error, journal } = await play((steps, tests) => {
    setTimeout(() => tests.scenario.abort(new Error('Timed out.')), 10)
    return steps.concurrently(
      () => steps.waiting(60_000),
      () => steps.waiting(60_000),
    )
  })
  expect(error.message).toMatch(/^Timed out/)
  expect(journal.steps[0].steps.map(({ status }) => status)).toEqual(['failed', 'failed'])
})

test('a check in one branch answers for the input that another sends later', async () => {
  const input = createCapture({ name: 'in', from: 'test' })
  const output = createCapture({ name: 'out' })
  const key = ({ body }) => body
  const inTime = hasLatencyPercentiles({ inputKey: key, outputKey: key, maximumDelayMs: { p99: 60_000 } })
  const checked = gate()
  const { error } = await play((steps) =>
    steps.concurrently(
      () =>
        steps.step('sending', async () => (input.append(1), output.append(1), await checked.passed, input.append(2))),
      () => steps.then.theTraffic({ input, output }, inTime, { timeoutMs: 50 }).and.step('done', checked.open),
    ),
  )
  expect(error.message).toMatch(/Lost: 2[^]*✗ again, the traffic/)
})

test('a check in a branch is judged again when the test ends', async () => {
  const output = createCapture({ name: 'out' })
  const { error } = await play(async (steps) => {
    output.append(1)
    await steps.then.concurrently(() => steps.theTraffic({ output }, hasOutputCount(1), { watchMs: 1 }))
    output.append(2)
  })
  expect(error.message).toContain('changed-later')
})

test.each([[[]], [[() => {}, 'text']]])('refuses the bodies %j', (bodies) => {
  expect(() => new GenericSteps().concurrently(...bodies)).toThrow('function')
})

test('refuses a chain in the place of a body', async () => {
  const { error } = await play((steps) => steps.concurrently(steps.waiting(1), steps.waiting(1)))
  expect(error.message).toContain('needs a function')
})

test("a user's step of the same name wins in a combination", () => {
  class Own extends GenericSteps {
    concurrently() {
      return 'own'
    }
  }
  expect(new (combine(class extends GenericSteps {}, Own))().concurrently()).toBe('own')
})
