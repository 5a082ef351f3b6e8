import { createCapture, GenericSteps, hasDelayByChunks, isDeliveredExactlyOnce } from 'thenwise'
import { expect, test } from 'vitest'
import { failureOf } from '../../../test-support/failures.ts'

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
