import { greaterThan, hasLatencyPercentiles, isDeliveredAtLeastOnce, type CapturedItem } from 'thenwise'
import { KafkaConfiguration, KafkaSteps, KafkaTests } from 'thenwise/kafka'
import { missingPrerequisite, startKafka, type KafkaService } from 'thenwise/services'
import { scenarios } from 'thenwise/vitest'
import { afterAll, beforeAll, beforeEach, describe, expect } from 'vitest'
import { Relay } from './relay'

const ORDERS = Array.from({ length: 1200 }, (_, index) => `order-${index}`)
const MINUTE = 60_000
const id = ({ body }: CapturedItem<string>): string => body
const byId = { inputKey: id, outputKey: id }

let kafka: KafkaService
let isDown = false

/** A cluster of its own, so that the test may kill a broker. */
class ClusterConfiguration extends KafkaConfiguration {
  override get kafkaConnection() {
    return { servers: kafka.servers }
  }
}

class RelayTests extends KafkaTests {
  readonly stepsType = KafkaSteps
  readonly configuration = new ClusterConfiguration()
}

const test = scenarios(RelayTests)

describe.skipIf(missingPrerequisite('kafka'))('a relay on three brokers', { timeout: 5 * MINUTE }, () => {
  beforeAll(async () => void (kafka = await startKafka({ brokers: 3, startTimeoutMs: 5 * MINUTE })), 10 * MINUTE)
  beforeEach(() => (isDown ? kafka.restart(2) : undefined), 5 * MINUTE)
  afterAll(() => kafka?.stop(), MINUTE)

  /** Sends the orders through a relay while a broker dies. Each broker leads one partition of each topic. */
  async function failingOver(tests: RelayTests, { commitsFirst = false } = {}) {
    const { steps } = tests
    const orders = await tests.topicHandler({ topic: 'orders', temporary: true, partitions: 3, reconnect: true })
    const copies = await tests.topicHandler({ topic: 'copies', temporary: true, partitions: 3, reconnect: true })
    const relay = new Relay({ servers: kafka.servers, from: orders.topic, to: copies.topic, commitsFirst })
    tests.scenario.onTeardown(() => relay.stop())

    await steps.given.aTopicHandler(copies).and.consuming()
    await steps.when.concurrently(
      () => steps.aTopicHandler(orders).publishing(ORDERS, { pace: { perSecond: 80 } }),
      () =>
        steps
          .eventuallyAssertThat(() => copies.received.length, greaterThan(200), { timeoutMs: MINUTE })
          .step('killing broker 2', () => ((isDown = true), kafka.kill(2))),
    )
    await steps.then.eventuallyAssertThat(() => relay.committed, ORDERS.length, { timeoutMs: 2 * MINUTE })
    return { input: orders.confirmed, output: copies.received }
  }

  test('loses nothing when a broker is killed in mid-stream', async ({ steps, tests }) => {
    const traffic = await failingOver(tests)
    await steps.then.theTraffic(traffic, isDeliveredAtLeastOnce(byId))
    await steps.and.theTraffic(traffic, hasLatencyPercentiles({ ...byId, maximumDelayMs: { p99: 30_000 } }))
  })

  test('is caught if it commits before it forwards', async ({ steps, tests }) => {
    const traffic = await failingOver(tests, { commitsFirst: true })
    const check = steps.then.theTraffic(traffic, isDeliveredAtLeastOnce(byId), { timeoutMs: 3000 })
    await expect(check).rejects.toThrow(/Lost: 'order-\d+'/)
  })
})
