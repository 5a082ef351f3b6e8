import assert from 'node:assert/strict'
import { isDeliveredExactlyOnce } from '../../dist/index.mjs'
import { testsFor } from './ours.mjs'

export const BODY_BYTES = 256
export const PATIENCE = { timeoutMs: 60_000 }
const KEY_LENGTH = 8

// Through a Buffer, so that no side pays for flattening the padded strings.
export const numberedTexts = (length) =>
  Array.from({ length }, (_, index) =>
    Buffer.from(String(index).padStart(KEY_LENGTH, '0').padEnd(BODY_BYTES, 'x')).toString(),
  )
export const keyOf = (text) => text.slice(0, KEY_LENGTH)

const exactlyOnce = isDeliveredExactlyOnce({
  inputKey: ({ body }) => keyOf(body),
  outputKey: ({ body }) => keyOf(body),
})

export async function withHandler(broker, use, options) {
  const tests = new (testsFor(broker))()
  try {
    const handler = await tests.handler(options)
    await tests.using(handler)
    return await use(tests.steps, handler)
  } finally {
    await tests.teardown()
  }
}

// A bare client does not stay to watch for a late duplicate either.
export const deliveredOnce = (steps, { published, received }) =>
  steps.then.theTraffic({ input: published, output: received }, exactlyOnce, { ...PATIENCE, watchMs: 0 })

/** Texts a second, from the first that is published until all are known to have come exactly once. */
export const ourRate = (broker, texts, options) =>
  withHandler(
    broker,
    async (steps, handler) => {
      await steps.when.consuming()
      const startedAt = performance.now()
      await steps.when.publishing(texts)
      await deliveredOnce(steps, handler)
      const rate = (texts.length * 1000) / (performance.now() - startedAt)
      assert.equal(handler.received.length, texts.length)
      return rate
    },
    options,
  )
