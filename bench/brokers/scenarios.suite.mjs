import { randomUUID } from 'node:crypto'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { yieldsItem } from '../../dist/index.mjs'
import { hasContent } from '../../dist/messaging.mjs'
import { scenarios } from '../../dist/vitest.mjs'
import { median } from '../measure.mjs'
import { sized } from '../size.mjs'
import * as byHand from './by-hand.mjs'
import { publishThenConsume, testsFor } from './ours.mjs'
import { givenBroker, report } from './setting.mjs'

const broker = givenBroker()
const ROUNDS = sized(3, 1)
const COUNTS = sized(
  { ours: 100, tuned: 100, untuned: broker.kind === 'kafka' ? 5 : 30 },
  { ours: 2, tuned: 2, untuned: 1 },
)
const ARRIVALS = sized({ ours: 500, polled: 50 }, { ours: 3, polled: 3 })
const WARM_UP_ARRIVALS = sized(20, 1)
const POLL_INTERVAL_MS = 50
const POLL_PATIENCE = { timeout: sized(1000, 30_000) }

const handWritten = (tuned) => async () => {
  const text = randomUUID()
  expect(await byHand[broker.kind].roundTrip(broker, text, tuned)).toBe(text)
}
const ours = async ({ tests }) => {
  const [handler, text] = [await tests.handler(), randomUUID()]
  await publishThenConsume(tests, handler, text)
  expect(handler.received.items.at(-1)?.body).toBe(text)
}
const msEach = { ours: [], tuned: [], untuned: [] }

// Round 0 warms up. In every round we pay for one connection, as a file of 100 scenarios does.
for (let round = 0; round <= ROUNDS; round++) {
  const sides = [
    ['ours', scenarios(testsFor(broker, round)), ours],
    ['tuned', test, handWritten(true)],
    ['untuned', test, handWritten(false)],
  ]
  for (const [side, declare, body] of round % 2 ? sides.reverse() : sides) {
    if (round === 0 && side === 'untuned') continue
    describe(`${side}, round ${round}`, () => {
      beforeAll(() => {
        const startedAt = performance.now()
        return () => round > 0 && msEach[side].push((performance.now() - startedAt) / COUNTS[side])
      })
      for (let index = 0; index < COUNTS[side]; index++) declare(`scenario ${index}`, body)
    })
  }
}

const p99 = {}

/** Each message is published when `wait` is already waiting for it. */
async function measureArrivals(handler, count, delayMs, wait) {
  const lags = []
  for (let index = 0; index < count + WARM_UP_ARRIVALS; index++) {
    const text = randomUUID()
    const published = new Promise((resolve) => setTimeout(() => resolve(handler.publish([text])), delayMs(index)))
    await wait(text)
    const endedAt = performance.timeOrigin + performance.now()
    const { body, timestamp } = handler.received.items.at(-1)
    expect(body).toBe(text)
    if (index >= WARM_UP_ARRIVALS) lags.push(endedAt - timestamp)
    await published
  }
  return lags.sort((a, b) => a - b)[Math.ceil(lags.length * 0.99) - 1]
}

scenarios(testsFor(broker))('arrivals', async ({ steps, tests }) => {
  const handler = await tests.handler()
  await tests.using(handler).when.consuming()
  const step = (text) => steps.then.theReceivedMessages(yieldsItem(hasContent(text)))
  const poll = (text) => expect.poll(() => handler.received.items.at(-1).body, POLL_PATIENCE).toBe(text)
  p99.ours = await measureArrivals(handler, ARRIVALS.ours, () => 2, step)
  p99.polled = await measureArrivals(handler, ARRIVALS.polled, (index) => index % POLL_INTERVAL_MS, poll)
})

afterAll(() => {
  const medians = Object.fromEntries(Object.entries(msEach).map(([side, values]) => [side, median(values)]))
  report({ msEach: medians, counts: COUNTS, p99 })
})
