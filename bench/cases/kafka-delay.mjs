import { bareDelays } from '../brokers/bare-kafka.mjs'
import { deliveredOnce, numberedTexts, withHandler } from '../brokers/numbered-texts.mjs'
import { withBroker } from '../brokers/setting.mjs'
import { counted, inTurn, row } from '../measure.mjs'
import { sized } from '../size.mjs'

const SECONDS = sized(3, 0.1)
const GOALS_MS = new Map([
  [2000, 5],
  [20_000, 25],
])

const p99 = (delays) => Float64Array.from(delays).sort()[Math.ceil(0.99 * delays.length) - 1]

/** Between the stamps that a delay assertion compares. One partition keeps the order. */
async function ourDelays(steps, handler, texts, perSecond) {
  await steps.when.consuming().and.publishing(texts, { pace: { perSecond } })
  await deliveredOnce(steps, handler)
  return handler.received.items.map(({ timestamp }, index) => timestamp - handler.published.items[index].timestamp)
}

export default () =>
  withBroker('kafka', async (broker) => {
    const onNewTopic = (measure) => async () => p99(await withHandler(broker, measure, { temporary: true }))
    const rows = []
    for (const [perSecond, goalMs] of GOALS_MS) {
      const count = perSecond * SECONDS
      const texts = numberedTexts(count)
      const sides = {
        ours: onNewTopic((steps, handler) => ourDelays(steps, handler, texts, perSecond)),
        theirs: onNewTopic((_, { topic }) => bareDelays(broker.servers[0], topic, texts[0], { count, perSecond })),
      }
      rows.push(
        row({
          work: `The delay reported with no system, p99, at ${counted(perSecond)} a second, Kafka`,
          beside: 'the broker alone, over bare sockets',
          unit: 'ms',
          ...(await inTurn(sides)),
          goal: `under ${goalMs} ms`,
          holds: ({ ours }) => ours < goalMs,
        }),
      )
    }
    return rows
  })
