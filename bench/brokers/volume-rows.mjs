import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { yieldsItem } from '../../dist/index.mjs'
import { hasContent } from '../../dist/messaging.mjs'
import { counted, inTurn, row } from '../measure.mjs'
import { sized } from '../size.mjs'
import * as byHand from './by-hand.mjs'
import { BODY_BYTES, deliveredOnce, keyOf, numberedTexts, ourRate, PATIENCE, withHandler } from './numbered-texts.mjs'
import { TITLES, withBroker } from './setting.mjs'

const COUNT = sized(100_000, 2000)
// Never tiny: its goal is always judged, and a consumer's fixed megabytes would swamp a small count.
const MEMORY_COUNT = 100_000
const PACED_SECONDS = sized(3, 0.2)
const MOST_BYTES_AN_ITEM = 300

const allTexts = numberedTexts(MEMORY_COUNT)
const texts = allTexts.slice(0, COUNT)
const rateSince = (startedAt) => (COUNT * 1000) / (performance.now() - startedAt)

async function bareRate(broker) {
  const received = []
  let finish
  const finished = new Promise((resolve) => (finish = resolve))
  const onBody = (bytes) => received.push({ text: bytes.toString(), at: performance.now() }) === COUNT && finish()
  const client = await byHand[broker.kind].stream(broker, onBody)
  try {
    const startedAt = performance.now()
    await client.publish(texts)
    await Promise.race([finished, sleep(PATIENCE.timeoutMs, undefined, { ref: false })])
    const awaited = new Set(texts.map(keyOf))
    assert(received.every(({ text }) => awaited.delete(keyOf(text))) && awaited.size === 0, 'Not exactly once.')
    return rateSince(startedAt)
  } finally {
    await client.close()
  }
}

/** The rate between the first and the last message that was handed to the client. */
const pacedRate = (broker, perSecond) =>
  withHandler(broker, async (steps, handler) => {
    const count = perSecond * PACED_SECONDS + 1
    await steps.when.consuming().and.publishing(texts.slice(0, count), { pace: { perSecond } })
    await deliveredOnce(steps, handler)
    assert.equal(handler.received.length, count)
    const { items } = handler.published
    return ((items.length - 1) * 1000) / (items.at(-1).timestamp - items[0].timestamp)
  })

async function heldBytes() {
  // Buffers are freed a little after the collection that finds them.
  globalThis.gc()
  await sleep(50)
  globalThis.gc()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}

/** Of a received message, which holds more than a published one: its metadata, and its `Message` for matchers. */
const bytesAnItem = (broker) =>
  withHandler(broker, async (steps, handler) => {
    await steps.when.publishing(allTexts)
    const before = await heldBytes()
    await steps.when.consuming().then.theReceivedMessages(yieldsItem(hasContent(allTexts.at(-1))), PATIENCE)
    const grown = (await heldBytes()) - before
    assert.equal(handler.messages.length, MEMORY_COUNT)
    return grown / MEMORY_COUNT - BODY_BYTES
  })

export const volumeRows = (kind) =>
  withBroker(kind, async (broker) => {
    const rates = await inTurn({ ours: () => ourRate(broker, texts), theirs: () => bareRate(broker) }, { rounds: 3 })
    const rows = [
      row({
        work: `${counted(COUNT)} messages of 256 bytes published, captured and asserted, ${TITLES[kind]}`,
        beside: 'the bare client, tuned',
        unit: 'a second',
        ...rates,
        goal: 'at least 0.9x',
        holds: ({ ratio }) => ratio >= 0.9,
      }),
      row({
        work: `Memory of a captured message beyond its body, ${TITLES[kind]}`,
        beside: 'the limit',
        unit: 'bytes',
        ours: await bytesAnItem(broker),
        theirs: MOST_BYTES_AN_ITEM,
        goal: 'under the limit',
        holds: ({ ours, ratio }) => ours > 0 && ratio < 1,
      }),
    ]
    for (const perSecond of [50, 5000]) {
      rows.push(
        row({
          work: `Pacing, ${TITLES[kind]}`,
          beside: 'the rate asked for',
          unit: 'a second',
          ours: await pacedRate(broker, perSecond),
          theirs: perSecond,
          goal: 'within 1%',
          holds: ({ ratio }) => Math.abs(ratio - 1) <= 0.01,
        }),
      )
    }
    return rows
  })
