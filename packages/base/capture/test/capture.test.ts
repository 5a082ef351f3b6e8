import { CaptureWriter, createCapture, nextChange } from '@thenwise/base/capture'
import { expect, test } from 'vitest'

test('keeps duplicates in order and wakes a waiter', async () => {
  const capture = createCapture({ name: 'orders' })
  const woken = nextChange([capture], 60_000)
  capture.append('a', {}, 1.5)
  capture.append('a', {}, 2)
  expect(await woken).toBe(true)
  expect([...capture].map((item) => item.timestamp)).toEqual([1.5, 2])
  expect(await nextChange([capture], 1)).toBe(false)
})

test.each([{ maxItems: 1 }, { maxBytes: 3 }])('fails, and says so, past %j', async (limit) => {
  const capture = new CaptureWriter({ name: 'orders', ...limit })
  capture.append('ab', {})
  const woken = nextChange([capture], 60_000)
  capture.append('cd', {})
  expect(await woken).toBe(true)
  expect(capture.length).toBe(1)
  expect(capture.failure.message).toContain('"orders" is full')
})
