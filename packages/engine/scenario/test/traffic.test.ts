import { scenarioOf } from '@thenwise/engine/scenario'
import {
  allOf,
  createCapture,
  GenericSteps,
  hasDelayByChunks,
  hasOutputCount,
  isDeliveredExactlyOnce,
  not,
  satisfying,
} from 'thenwise'
import { expect, test } from 'vitest'
import { failureOf } from '../../../../test-support/failures.ts'

const listened = () => ({
  input: createCapture({ name: 'in', from: 'broker' }),
  output: createCapture({ name: 'out' }),
})
const byBody = { inputKey: (item) => item.body, outputKey: (item) => item.body }

test('a pass does not stand while more input can arrive', async () => {
  const traffic = listened()
  for (const capture of Object.values(traffic)) capture.append('a', {})
  setTimeout(() => traffic.input.append('lost', {}), 10)
  const chain = new GenericSteps().theTraffic(traffic, hasDelayByChunks({ maximumDelayMs: 1000 }), {
    timeoutMs: 0,
    watchMs: 20_000,
  })
  expect((await failureOf(chain)).message).toContain('1 of 2')
})

test('an output that is seen before its input is no failure', async () => {
  const traffic = listened()
  traffic.input.append('a', {})
  for (const body of 'ab') traffic.output.append(body, {})
  setTimeout(() => traffic.input.append('b', {}), 10)
  await new GenericSteps().theTraffic(traffic, isDeliveredExactlyOnce(byBody), { watchMs: 0 })
  expect(traffic.input.length).toBe(2)
})

test('plain lists are judged at once', async () => {
  const chain = new GenericSteps().theTraffic(
    { input: [{ body: 1 }].values(), output: [] },
    isDeliveredExactlyOnce(byBody),
    { timeoutMs: 1e6 },
  )
  expect((await failureOf(chain)).message).toMatch(/lost/i)
})

const NEVER = 1e7
const sentByTest = (...bodies) => {
  const input = createCapture({ name: 'in', from: 'test' })
  for (const body of bodies) input.append(body, {}, 0)
  return input
}

test('a final pass ends the watch when the input is complete', async () => {
  for (const input of [sentByTest('a'), [{ timestamp: 0 }]]) {
    const output = createCapture({ name: 'out' })
    output.append('a', {}, 1)
    const steps = new GenericSteps()
    await steps.theTraffic({ input, output }, hasDelayByChunks({ maximumDelayMs: 1 }), { watchMs: NEVER })
    expect(scenarioOf(steps).journal.traffic).toContain(output)
  }
})

test('an input that has not begun is waited for', async () => {
  const traffic = { input: sentByTest(), output: createCapture({ name: 'out' }) }
  const chain = new GenericSteps().theTraffic(traffic, isDeliveredExactlyOnce(byBody), { timeoutMs: 0 })
  expect((await failureOf(chain)).message).toMatch(/no input item[^]*Gave up/)
})

test.each([
  ['a count', hasOutputCount(1)],
  ['a combination', allOf(hasOutputCount(1), not(hasOutputCount(0)))],
])('%s that a later output breaks does not pass', async (_, matcher) => {
  const output = createCapture({ name: 'out' })
  output.append('a', {})
  output.catchUp = async () => output.append('a', {})
  const chain = new GenericSteps().theTraffic({ output }, matcher, { timeoutMs: 0, watchMs: 0 })
  expect((await failureOf(chain)).message).toContain('Got 2 output items')
})

test('each matcher of a step keeps only its latest delays', async () => {
  const traffic = { input: sentByTest('a', 'b'), output: createCapture({ name: 'out' }) }
  traffic.output.append('a', {}, 1)
  setTimeout(() => traffic.output.append('b', {}, 2))
  const within = (maximumDelayMs) => hasDelayByChunks({ maximumDelayMs })
  const steps = new GenericSteps()
  await steps.theTraffic(traffic, allOf(within(5), within(9), hasOutputCount(2)), { timeoutMs: NEVER, watchMs: 0 })
  const delaysMs = new Float64Array([1, 2])
  expect(scenarioOf(steps).journal.delays).toMatchObject([
    { boundMs: 5, delaysMs },
    { boundMs: 9, delaysMs },
  ])
})

test('an iterator is not taken for silence by a matcher of your own', async () => {
  const silent = satisfying('no output', ({ output }) => [...output].length === 0)
  const traffic = { input: sentByTest('a'), output: ['a'].values() }
  const chain = new GenericSteps().theTraffic(traffic, silent, { timeoutMs: 0 })
  expect((await failureOf(chain)).message).toContain('Expected: no output')
})

test('a matcher also works outside a step', () => {
  const items = [{ timestamp: 0 }]
  expect(hasDelayByChunks({ maximumDelayMs: 0 }).evaluate({ input: items, output: items }).matched).toBe(true)
})

test('traffic without an output is refused', async () => {
  const chain = new GenericSteps().theTraffic({}, hasOutputCount(0))
  expect((await failureOf(chain)).message).toContain('output.items must be')
})
