import { combine, hasDelayByChunks, hasProperty, yieldsItem } from 'thenwise'
import { hasContent } from 'thenwise/messaging'
import { PlaywrightTests } from 'thenwise/playwright'
import { scenarios } from 'thenwise/vitest'
import { canRun } from './prerequisites'
import { OrderTests } from './shop-tests'
import { ShopConfiguration } from './shop_configuration'

class ShopTests extends combine(OrderTests, PlaywrightTests) {}

const test = scenarios(ShopTests).runIf(new ShopConfiguration().hasBrokers && canRun('playwright'))

test('an order in the browser reaches REST, RabbitMQ and Kafka', async ({ steps, tests, configuration }) => {
  const { orders, invoices } = await tests.startShop({ batchSize: 1 })
  const theMug = hasProperty('item', 'Hello Kitty mug')
  await steps.given.at()
  await steps.when.loggingInAs(configuration.user)
  await steps.and.ordering('Hello Kitty mug')
  await steps.then.theOrders(yieldsItem(theMug))
  await steps.and.aQueueHandler(orders).theReceivedMessages(yieldsItem(hasContent(theMug)))
  await steps.and.aTopicHandler(invoices).theMessageByKey('shopper', hasContent(theMug))
  await steps.and.theTraffic(
    { input: orders.received, output: invoices.received },
    hasDelayByChunks({ maximumDelayMs: 2000, maximumNegativeDelayBufferMs: 2000 }),
  )
})
