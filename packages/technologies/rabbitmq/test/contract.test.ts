import { RabbitMqConfiguration, RabbitMqSteps, RabbitMqTests } from 'thenwise/rabbitmq'
import { scenarios } from 'thenwise/vitest'
import { beforeAll } from 'vitest'
import { BROKER_START_MS, describeWith, sharedRabbitMq } from '../../../../test-support/brokers.ts'
import { messagingContract } from '../../../../test-support/messaging-contract.ts'

let uri: string

class Configuration extends RabbitMqConfiguration {
  override get rabbitMqOptions() {
    return { uri }
  }
}

class Tests extends RabbitMqTests {
  readonly stepsType = RabbitMqSteps
  readonly configuration = new Configuration()
}

const test = scenarios(Tests)

describeWith('rabbitmq', 'the messaging contract on RabbitMQ', () => {
  beforeAll(async () => void (uri = (await sharedRabbitMq()).url), BROKER_START_MS)
  messagingContract({
    test,
    open: (tests, options) => tests.queueHandler(options),
    given: (steps, handler) => steps.given.aQueueHandler(handler),
  })
})
