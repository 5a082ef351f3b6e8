import {
  delayByChunks,
  exactlyOnce,
  hasDelayByChunks,
  hasLatencyPercentiles,
  isDeliveredExactlyOnce,
  keepsOrderPerKey,
  orderPerKey,
  yieldsItem,
  type CapturedItem,
} from 'thenwise'
import { hasContent } from 'thenwise/messaging'
import { scenarios } from 'thenwise/vitest'
import { expect } from 'vitest'
import { FAULT_DELAY_MS, type Order } from './service/pipeline'
import { OrderTests } from './shop-tests'
import { ShopConfiguration } from './shop_configuration'

const test = scenarios(OrderTests).runIf(new ShopConfiguration().hasBrokers)

const ORDERS = Array.from({ length: 6 }, (_, index): Order => ({
  id: `order-${index}`,
  customer: 'shopper',
  item: 'Dog lead',
}))
const id = ({ body }: CapturedItem<Order>): string => body.id
const customer = ({ body }: CapturedItem<Order>): string => body.customer
const byId = { inputKey: id, outputKey: id }
const pairs = { chunkSize: 2, chunkTime: 'last' } as const
const maximumDelayMs = FAULT_DELAY_MS - 500
// Both sides are stamped by our consumers, so an invoice can be seen just before its order.
const maximumNegativeDelayBufferMs = 2000

test('invoices every order once, in order and in time', async ({ steps, tests }) => {
  const { orders, invoices } = await tests.startShop({ batchSize: 2 })
  const traffic = { input: orders.received, output: invoices.received }
  await steps.when.placing(ORDERS)
  await steps.and.aQueueHandler(orders)
  await steps.then.theReceivedMessages(yieldsItem(hasContent(ORDERS[5]!)))
  await steps.and.theTraffic(traffic, isDeliveredExactlyOnce(byId))
  await steps.and.theTraffic(traffic, keepsOrderPerKey({ ...byId, orderKey: customer }))
  await steps.and.theTraffic(
    traffic,
    hasDelayByChunks({ input: pairs, output: pairs, maximumDelayMs, maximumNegativeDelayBufferMs }),
  )
  await steps.and.theTraffic(
    traffic,
    hasLatencyPercentiles({ ...byId, maximumDelayMs: { p99: maximumDelayMs }, maximumNegativeDelayBufferMs }),
  )
})

test.each([
  { fault: 'drop', failing: ['exactlyOnce', 'orderPerKey', 'delayByChunks'], says: /lost.*order-3/is },
  { fault: 'duplicate', failing: ['exactlyOnce'], says: /duplicated.*order-3/is },
  { fault: 'reorder', failing: ['orderPerKey'], says: /order-2/ },
  { fault: 'delay', failing: ['delayByChunks'], says: /1 of 3/ },
] as const)('notices the fault $fault', async ({ fault, failing, says }, { steps, tests }) => {
  const { orders, invoices } = await tests.startShop({ batchSize: 2, fault })
  const last = yieldsItem(hasContent<Order>(ORDERS[5]!))
  await steps.when.placing(ORDERS)
  await steps.then.theReceivedMessages(last)
  await steps.and.aQueueHandler(orders)
  await steps.and.theReceivedMessages(last)

  // The same assertions as pure functions.
  const [input, output] = [
    { items: orders.received, key: id },
    { items: invoices.received, key: id },
  ]
  const results = {
    exactlyOnce: exactlyOnce({ input, output }),
    orderPerKey: orderPerKey({ input: { ...input, orderKey: customer }, output }),
    delayByChunks: delayByChunks({
      input: { items: orders.received, ...pairs },
      output: { items: invoices.received, ...pairs },
      maximumDelayMs,
      maximumNegativeDelayBufferMs,
    }),
  }
  const failed = Object.entries(results).filter(([, result]) => result.status !== 'passed')
  expect(failed.map(([name]) => name)).toEqual(failing)
  expect(results[failing[0]].message).toMatch(says)
})
