import { randomUUID } from 'node:crypto'
import { join } from 'node:path'
import { planTests } from 'thenwise/plans'
import { scenarios } from 'thenwise/vitest'
import { beforeAll, describe } from 'vitest'
import { ShopConfiguration } from '../orders/shop_configuration'
import * as hooks from './hooks'
import { startRelay } from './relay'

const uri = new ShopConfiguration().parser.get('rabbitmq', 'connection_uri', '')
const here = (name: string): string => join(import.meta.dirname, name)

describe.runIf(uri)('the relay plan', () => {
  const { hostname, port, username, password } = new URL(uri || 'amqp://unused')
  const prefix = `relay-${randomUUID()}`
  beforeAll(async () => (await startRelay(uri, prefix)).stop)

  const broker = { host: hostname, port: port || 5672, username, password }
  const variables = [
    ...Object.entries(broker).map(([key, value]) => `broker:${key}=${value}`),
    `prefix=${prefix}`,
    `testData=${here('TestData')}`,
  ]
  const overwrites = variables.map((pair) => `variables:${pair}`)
  planTests(
    scenarios,
    [here('test.qaas.yaml'), '-w', here('Variables/local.yaml'), '-c', here('Cases'), '-r', ...overwrites],
    { hooks },
  )
})
