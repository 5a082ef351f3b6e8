import { join } from 'node:path'
import { BaseConfiguration, contains } from 'thenwise'
import { asJson, hasContent, MessagingSteps, MessagingTests } from 'thenwise/messaging'
import { planTests } from 'thenwise/plans'
import { scenarios } from 'thenwise/vitest'
import { afterAll, describe } from 'vitest'
import { hasMosquitto, startMosquitto } from './mosquitto'
import { mqtt } from './mqtt'

interface Reading {
  celsius: number
}

class SensorTests extends MessagingTests<unknown, Reading> {
  readonly stepsType = MessagingSteps<unknown, Reading>
  readonly configuration = new BaseConfiguration()
}

const test = scenarios(SensorTests)
const broker = hasMosquitto ? await startMosquitto() : undefined
if (!broker)
  console.warn('Skipping the MQTT example. Install Mosquitto: "apt install mosquitto" or "brew install mosquitto".')
afterAll(() => broker?.stop())

describe.runIf(broker)('a protocol of your own', () => {
  const url = broker?.url ?? ''

  test('carries a reading over MQTT', async ({ steps, tests }) => {
    const hall = await tests.messageHandler(mqtt, { Url: url, Topic: 'sensors/hall' }, asJson<Reading>())
    await steps.given.aHandler(hall)
    await steps.when.consuming()
    await steps.and.publishing([{ celsius: 21 }])
    await steps.then.theReceivedMessages(contains(hasContent({ celsius: 21 })))
  })

  const here = (name: string): string => join(import.meta.dirname, name)
  const variables = [`variables:broker=${url}`, `variables:readings=${here('readings')}`]
  planTests(scenarios, [here('readings.qaas.yaml'), '-r', ...variables], { hooks: { mqtt } })
})
